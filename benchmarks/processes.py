"""Time whole processes, as a user would see them."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

DATA = Path(os.environ.get("EDAM_DATA", Path(__file__).parents[2] / "shared" / "data"))
CALIFORNIA = DATA / "cats" / "CaliforniaTestSystem.m"


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_gb: float  # of the largest single process
    output: str


def timed(*command, accepted=(0,)):
    started = time.monotonic()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in accepted:
        raise SystemExit(f"{' '.join(map(str, command))} exited {process.returncode}\n{output}")
    return Timing(time.monotonic() - started, usage.ru_maxrss / 2**20, output)


def edam(*arguments):
    """Run a command. A failed audit exits 1, so it stops the benchmark."""
    return timed(sys.executable, "-m", "edam", *arguments)


def import_rts(folder, day):
    case = Path(folder, "case")
    edam("import", "rts-gmlc", DATA / "rts-gmlc", "--date", day, "--out", case)
    return case


def passes_of(results):
    return json.loads((results / "summary.json").read_text())["passes"]


def row(*cells):
    """A line of a Markdown table, printed at once."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells):
    row(*cells)
    row(*["---"] * len(cells))
