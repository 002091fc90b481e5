"""What the other passes and NATS add to one IFM, on an RTS-GMLC day.

python -m benchmarks.overheads [--date 2020-07-15] [--repeats 5]
"""

import tempfile
from pathlib import Path
from statistics import median

import typer

from benchmarks.processes import edam, heading, import_rts, passes_of, row

RUNS = {
    "the IFM alone, no broker": ("--local", "--passes", "ifm"),
    "every pass, no broker": ("--local",),
    "every pass, over NATS": (),
}


def whole_and_outside_passes(case, options):
    with tempfile.TemporaryDirectory() as results:
        seconds = edam("run", case, "--out", results, *options).seconds
        return seconds, seconds - sum(p["seconds"] for p in passes_of(Path(results)).values())


def main(date: str = "2020-07-15", repeats: int = 5):
    with tempfile.TemporaryDirectory() as folder:
        case = import_rts(folder, date)
        # The runs take turns, so that a slow spell of the machine falls on all of them.
        rounds = [
            [whole_and_outside_passes(case, options) for options in RUNS.values()]
            for _ in range(repeats)
        ]
    heading("run", "median s", "least", "most", "median outside the passes")
    for name, *timings in zip(RUNS, *rounds, strict=True):
        whole, outside = zip(*timings, strict=True)
        row(name, *(f"{s:.1f}" for s in (median(whole), min(whole), max(whole), median(outside))))


if __name__ == "__main__":
    typer.run(main)
