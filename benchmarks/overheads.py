"""What the other passes and NATS add to one IFM, on an RTS-GMLC day.

python -m benchmarks.overheads [--date 2020-07-15]
"""

import tempfile
from pathlib import Path

import typer

from benchmarks.processes import edam, heading, import_rts, row

RUNS = {
    "the IFM alone, no broker": ("--local", "--passes", "ifm"),
    "every pass, no broker": ("--local",),
    "every pass, over NATS": (),
}


def main(date: str = "2020-07-15"):
    heading("run", "s")
    with tempfile.TemporaryDirectory() as folder:
        case = import_rts(folder, date)
        for number, (name, options) in enumerate(RUNS.items()):
            timing = edam("run", case, "--out", Path(folder, str(number)), *options)
            row(name, f"{timing.seconds:.1f}")


if __name__ == "__main__":
    typer.run(main)
