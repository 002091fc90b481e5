"""pglib-uc beside Egret, at the same gap and time limit.

python -m benchmarks.unit_commitment [--only ca/] [--no-peer]
"""

import statistics
import tempfile

import typer

from benchmarks.peer import contradict, egret, ours
from benchmarks.processes import DATA, edam, heading, row


def imported_and_cleared(instance, gap, seconds):
    with tempfile.TemporaryDirectory() as case:
        importing = edam("import", "pglib-uc", instance, "--out", case)
        answer = ours(case, gap, seconds)
    return answer._replace(seconds=importing.seconds + answer.seconds)


def main(only: str = "", gap: float = 0.001, time_limit: float = 300, peer: bool = True):
    heading("instance", "s", "cost", "gap", *(("Egret s", "cost", "gap", "ratio") if peer else ()))
    ratios, disputed = [], []
    for instance in sorted((DATA / "pglib-uc").glob("*/*.json")):
        name = f"{instance.parent.name}/{instance.stem}"
        if only not in name:
            continue
        mine = imported_and_cleared(instance, gap, time_limit)
        if not peer:
            row(name, *mine.cells())
            continue
        theirs = egret("pglib", instance, gap, time_limit)
        ratios.append(theirs.seconds / mine.seconds)
        disputed += [name] * contradict(mine, theirs)
        row(name, *mine.cells(), *theirs.cells(), f"{ratios[-1]:.1f}")
    if ratios:
        print(f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):.1f}")
    if disputed:
        raise SystemExit(f"One tool's cost is under the other's bound on {', '.join(disputed)}")


if __name__ == "__main__":
    typer.run(main)
