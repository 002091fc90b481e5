"""Time the report of a results folder: `python -m benchmarks.report DIR`."""

import sys
import time
from pathlib import Path

from edam.analysis.report.page import render
from edam.runs import read_run
from edam_core.case.tables.network import BUSES


def main(folder: Path) -> None:
    run = read_run(folder)
    started = time.perf_counter()
    page = render(run)
    seconds = time.perf_counter() - started
    print(f"{run.case[BUSES].height:,} buses: {seconds:.2f} s, {len(page.encode()) / 1e6:.1f} MB")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
