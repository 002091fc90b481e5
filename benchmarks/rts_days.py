"""Clear, settle and audit the 15th of each month of RTS-GMLC.

python -m benchmarks.rts_days [--month 1 --month 7] [--time-limit 300]
"""

import tempfile
from pathlib import Path

import typer

from benchmarks.processes import edam, heading, import_rts, passes_of, row


def main(month: list[int] | None = None, time_limit: float = 300):
    heading("day", "s", "IFM objective", "largest gap", "passes at the time limit")
    for number in month or range(1, 13):
        day = f"2020-{number:02}-15"
        with tempfile.TemporaryDirectory() as folder:
            case, results = import_rts(folder, day), Path(folder, "results")
            timing = edam("run", case, "--out", results, "--local", "--time-limit", time_limit)
            passes = passes_of(results)
        late = [name for name, summary in passes.items() if summary["status"] != "optimal"]
        gap = max(summary["gap"] for summary in passes.values())
        cost = passes["ifm"]["objective"]
        row(day, f"{timing.seconds:.0f}", f"{cost:,.0f}", f"{gap:.2%}", ", ".join(late) or "none")


if __name__ == "__main__":
    typer.run(main)
