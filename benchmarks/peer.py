"""Run our IFM and Egret on the same problem, and set their answers side by side."""

import json
import subprocess
import tempfile
import venv
from pathlib import Path
from typing import NamedTuple

from benchmarks.processes import edam, passes_of, timed

# highspy and OR-Tools cannot share a process, so the peer has an environment of its own.
ENVIRONMENT = Path(__file__).parent / ".venv"
PACKAGES = ("gridx-egret==0.6.2", "highspy==1.16.1", "pyomo==6.11.0")


class Answer(NamedTuple):
    seconds: float
    cost: float | None
    bound: float | None

    def cells(self):
        if self.cost is None:
            return f"{self.seconds:.0f}", "none", ""
        gap = "" if self.bound is None else f"{(self.cost - self.bound) / self.cost:.3%}"
        return f"{self.seconds:.0f}", f"{self.cost:,.2f}", gap


def ours(case, gap, seconds):
    with tempfile.TemporaryDirectory() as results:
        limits = "--gap", gap, "--time-limit", seconds
        timing = edam("run", case, "--out", results, "--local", "--passes", "ifm", *limits)
        ifm = passes_of(Path(results))["ifm"]
    return Answer(timing.seconds, ifm["objective"], ifm["bound"])


def egret(kind, path, gap, seconds):
    python = ENVIRONMENT / "bin" / "python"
    if not python.exists():
        venv.create(ENVIRONMENT, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PACKAGES], check=True)
    timing = timed(python, Path(__file__).with_name("egret_peer.py"), kind, path, gap, seconds)
    return Answer(timing.seconds, **json.loads(timing.output.splitlines()[-1]))


def contradict(one, other):
    """True if either's cost is under the other's bound: the models differ, or a bound is wrong."""
    pairs = (one.cost, other.bound), (other.cost, one.bound)
    return any(None not in pair and pair[0] < pair[1] - 1e-6 * abs(pair[1]) for pair in pairs)
