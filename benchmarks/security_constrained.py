"""An RTS-GMLC day with its network and N-1, beside Egret's security-constrained commitment.

python -m benchmarks.security_constrained [--date 2020-07-15] [--gap 0.001]
"""

import json
import tempfile
from pathlib import Path

import typer

from benchmarks.matching_models import as_egret_has_it, what_egret_can_model
from benchmarks.peer import contradict, egret, ours
from benchmarks.processes import heading, import_rts, row
from edam_core.case.reading.files import read_case, write_case


def main(date: list[str] | None = None, gap: float = 0.001, time_limit: float = 300):
    heading("day", "s", "cost", "gap", "Egret s", "cost", "gap", "ratio")
    for day in date or ["2020-07-15"]:
        with tempfile.TemporaryDirectory() as folder:
            case = what_egret_can_model(read_case(import_rts(folder, day)))
            our_input, its_input = Path(folder, "plain"), Path(folder, "egret.json")
            write_case(case, our_input)
            its_input.write_text(json.dumps(as_egret_has_it(case)))
            mine = ours(our_input, gap, time_limit)
            theirs = egret("network", its_input, gap, time_limit)
        row(day, *mine.cells(), *theirs.cells(), f"{theirs.seconds / mine.seconds:.1f}")
        if contradict(mine, theirs):
            raise SystemExit("One tool's cost is under the other's bound")


if __name__ == "__main__":
    typer.run(main)
