"""The part of an IFM's processor time that goes on building models and reading solutions.

python -m benchmarks.modelling [CASE ...]

With no case it takes an RTS-GMLC day, a pglib-uc instance and a tenth of California.
"""

import tempfile
import time
from collections import Counter
from functools import wraps
from pathlib import Path

import typer
from threadpoolctl import threadpool_limits

from benchmarks.processes import CALIFORNIA, DATA, edam, heading, import_rts, row
from edam.ifm import service as ifm_service
from edam.ifm.service import run
from edam_core.case.reading.files import read_case
from edam_core.clearing import forward_tables
from edam_core.clearing.market import Market
from edam_core.process import tune_process
from edam_core.solver.backends import mathopt
from edam_core.solver.model.builder import Model

# None of these calls another.
PARTS = {
    "formulating": [(ifm_service, "forward_market"), (Market, "model"), (Model, "problem")],
    "handing to MathOpt": [(mathopt, "_model_proto"), (mathopt, "basis_text")],
    "reading": [(mathopt, "_point"), (forward_tables, "forward_frames")],
}
seconds = Counter()


def clocked(part, function):
    @wraps(function)
    def wrapper(*arguments):
        started = time.thread_time()
        try:
            return function(*arguments)
        finally:
            seconds[part] += time.thread_time() - started

    return wrapper


def usual_cases(folder):
    instance = DATA / "pglib-uc" / "ca" / "2015-03-01_reserves_3.json"
    edam("import", "pglib-uc", instance, "--out", folder / "pglib-uc")
    tenth = folder / "a tenth of California"
    edam("import", "matpower", CALIFORNIA, "--market-day", "--fraction", 0.1, "--out", tenth)
    rts = import_rts(folder, "2020-07-15").rename(folder / "RTS-GMLC")
    return [rts, folder / "pglib-uc", tenth]


def main(cases: list[Path] = typer.Argument(None)):  # noqa: B008
    tune_process()
    for part, places in PARTS.items():
        for owner, name in places:
            setattr(owner, name, clocked(part, getattr(owner, name)))
    heading("case", "processor s", *PARTS, "together")
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        for path in cases or usual_cases(Path(folder)):
            case = read_case(path)
            seconds.clear()
            started = time.process_time()
            run(case, {})
            whole = time.process_time() - started
            shares = [seconds[part] / whole for part in PARTS]
            row(path.name, f"{whole:.0f}", *(f"{share:.1%}" for share in (*shares, sum(shares))))


if __name__ == "__main__":
    typer.run(main)
