"""Run a market in a process of its own, with or without a bug, and audit it."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field

import polars as pl

# Each process imports the product anew, but is forked with these loaded.
_LIBRARIES = (
    "numpy",
    "ortools.math_opt.python.mathopt",
    "polars",
    "pydantic.main",
    "pytest",
    "rapidfuzz",
    "scipy.optimize",
    "scipy.sparse.csgraph",
    "scipy.sparse.linalg",
)


@dataclass(frozen=True)
class Trial:
    tables: dict[str, str] = field(default_factory=dict)
    violations: tuple[str, ...] = ()
    # Why the product gave no result, or the auditor no verdict.
    refusal: str = ""
    crash: str = ""


def processes(count):
    # On markets this small, threads only wait for each other.
    os.environ.update(OPENBLAS_NUM_THREADS="1", POLARS_MAX_THREADS="1")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(list(_LIBRARIES))
    return ProcessPoolExecutor(count, context, max_tasks_per_child=1)


def trial(market, bug=None):
    if bug:
        bug.plant()
    from benchmarks.planted_bugs.markets import MARKETS
    from edam.audit.auditor import audit

    try:
        run = MARKETS[market]()
    except Exception as error:
        return Trial(refusal=repr(error))
    tables = {
        f"{name}/{table}": _figures(frame)
        for name, result in run.passes.items()
        for table, frame in result.tables.items()
    }
    try:
        return Trial(tables, tuple(map(str, audit(run))))
    except Exception as error:
        return Trial(tables, crash=repr(error))


def _figures(frame):
    """Neither the order of the rows nor the solver's noise counts as a change."""
    return frame.sort(pl.all()).with_columns(pl.col(pl.Float64).round(3).replace(0, 0)).write_csv()
