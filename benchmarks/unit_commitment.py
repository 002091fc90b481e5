"""pglib-uc beside Egret, at the same gap and time limit.

python -m benchmarks.unit_commitment [--only ca/] [--no-peer]
"""

import json
import statistics
import subprocess
import tempfile
import venv
from pathlib import Path

import typer

from benchmarks.processes import DATA, edam, heading, passes_of, row, timed

# highspy and OR-Tools cannot share a process, so the peer has an environment of its own.
PEER = Path(__file__).parent / ".venv"
PEER_PACKAGES = ("gridx-egret==0.6.2", "highspy==1.16.1", "pyomo==6.11.0")


def ours(instance, gap, seconds):
    with tempfile.TemporaryDirectory() as folder:
        case, results = Path(folder, "case"), Path(folder, "results")
        steps = (
            edam("import", "pglib-uc", instance, "--out", case),
            edam("run", case, "--out", results, "--local", "--passes", "ifm", "--gap", gap,
                 "--time-limit", seconds),
        )  # fmt: skip
        ifm = passes_of(results)["ifm"]
    return sum(step.seconds for step in steps), ifm["objective"], ifm["bound"]


def egret(instance, gap, seconds):
    python = PEER / "bin" / "python"
    if not python.exists():
        venv.create(PEER, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PEER_PACKAGES], check=True)
    timing = timed(python, Path(__file__).with_name("egret_peer.py"), instance, gap, seconds)
    found = json.loads(timing.output.splitlines()[-1])
    return timing.seconds, found["cost"], found["bound"]


def cells(seconds, cost, bound):
    if cost is None:
        return f"{seconds:.0f}", "none", ""
    return f"{seconds:.0f}", f"{cost:,.2f}", f"{(cost - bound) / cost:.3%}"


def main(only: str = "", gap: float = 0.001, time_limit: float = 300, peer: bool = True):
    heading("instance", "s", "cost", "gap", *(("Egret s", "cost", "gap", "ratio") if peer else ()))
    ratios = []
    for instance in sorted((DATA / "pglib-uc").glob("*/*.json")):
        name = f"{instance.parent.name}/{instance.stem}"
        if only not in name:
            continue
        mine = ours(instance, gap, time_limit)
        if not peer:
            row(name, *cells(*mine))
            continue
        theirs = egret(instance, gap, time_limit)
        ratios.append(theirs[0] / mine[0])
        row(name, *cells(*mine), *cells(*theirs), f"{ratios[-1]:.1f}")
    if ratios:
        print(f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    typer.run(main)
