"""Clear and settle California ISO's electricity markets.

import edam

results = edam.clear(edam.read_case("example"))
results["ifm/prices"]
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Case", "InputError", "PassError", "Results", "clear", "read_case", "read_results"]

if TYPE_CHECKING:
    from edam.api import Case, InputError, PassError, Results, clear, read_case, read_results
else:
    # Loaded on first use, so that the command line starts quickly.
    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'edam' has no attribute {name!r}")
        return getattr(import_module("edam.api"), name)

    def __dir__():
        return __all__
