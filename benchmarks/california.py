"""A made-up market day on the California Test System, and on a tenth of it.

python -m benchmarks.california [--fraction 0.1] [--keep FOLDER]
"""

import tempfile
from pathlib import Path

import typer

from benchmarks.processes import CALIFORNIA, edam, heading, passes_of, row


def main(fraction: list[float] | None = None, keep: Path | None = None):
    heading("part of the grid", "s", "GB", "seconds and gap by pass")
    for part in fraction or (0.1, 1.0):
        with tempfile.TemporaryDirectory() as scratch:
            case, results = Path(scratch, "case"), Path(keep or scratch, f"results-{part}")
            edam(
                "import", "matpower", CALIFORNIA, "--market-day", "--fraction", part, "--out", case
            )
            timing = edam("run", case, "--out", results, "--local", "--gap", 0.005)
            passes = passes_of(results).items()
        by_pass = ", ".join(f"{name} {p['seconds']:.0f} ({p['gap']:.2%})" for name, p in passes)
        row(part, f"{timing.seconds:.0f}", f"{timing.peak_gb:.1f}", by_pass)


if __name__ == "__main__":
    typer.run(main)
