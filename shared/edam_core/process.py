"""Settings for a process of our own. A program that imports the package keeps its own."""

import gc
import os


def tune_process() -> None:
    """Call before NumPy is imported."""
    # Our dense products are small, and BLAS's waiting threads take a core from the search.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # We make few cycles, and each full collection walks every object that the imports made.
    gc.set_threshold(20_000)
