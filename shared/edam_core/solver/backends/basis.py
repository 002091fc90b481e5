"""Warm-start the simplex method from the basis of a similar problem.

MathOpt does not pass a starting basis to HiGHS, but it does pass options, and HiGHS can read a
basis from a file.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import polars as pl

from edam_core.arrays import Ints
from edam_core.solver.model import Point, Problem
from edam_core.solver.model.problem import Basis, Keyed

_DUAL_TOLERANCE = 1e-3


class Status(IntEnum):
    """HiGHS's codes."""

    LOWER = 0
    BASIC = 1
    UPPER = 2
    ZERO = 3


@dataclass(frozen=True)
class Names:
    """The file names its columns and rows, so the model must too."""

    columns: pl.Series
    rows: pl.Series

    @classmethod
    def of(cls, problem: Problem) -> "Names":
        columns, rows = (pl.int_range(n, eager=True).cast(pl.String) for n in problem.size)
        return cls("c" + columns, "r" + rows)


def guess_basis(problem: Problem, point: Point) -> Basis:
    """A crash basis from a near-optimal point: basic is far from its bounds, with a small dual."""
    assert point.duals is not None
    x = point.x.clip(problem.lower, problem.upper)
    value = np.append(x, problem.matrix @ x)
    above = value - np.append(problem.lower, problem.row_lower)
    below = np.append(problem.upper, problem.row_upper) - value
    dual = np.append(problem.reduced_costs(point.duals), point.duals)
    at_lower = np.where(np.abs(dual) > _DUAL_TOLERANCE, dual > 0, above <= below)
    status = np.where(at_lower, Status.LOWER, Status.UPPER)
    fixed = np.append(problem.lower == problem.upper, problem.row_lower == problem.row_upper)
    interior = np.minimum(above, below).clip(min=0) - np.abs(dual)
    status[np.lexsort((-interior, fixed))[: problem.size[1]]] = Status.BASIC
    return Keyed(problem.column_keys, status[: len(x)]), Keyed(problem.row_keys, status[len(x) :])


def basis_text(problem: Problem, names: Names, earlier: Basis) -> str:
    columns, rows = _fitted(problem, *earlier)
    lines = [
        "HiGHS_basis_file v2\nValid",
        f"# Columns {len(columns)}",
        _listed(names.columns, columns),
        f"# Rows {len(rows)}",
        _listed(names.rows, rows),
    ]
    return "\n".join(lines) + "\n"


def _listed(names: pl.Series, status: Ints) -> str:
    return str((names + " " + pl.Series(status).cast(pl.String)).str.join("\n").item())


def _fitted(problem: Problem, old_columns: Keyed, old_rows: Keyed) -> tuple[Ints, Ints]:
    """Carry statuses over, with one basic for each row. HiGHS repairs a singular basis itself."""
    free = np.isinf(problem.lower) & np.isinf(problem.upper)
    equality = problem.row_lower == problem.row_upper
    columns = old_columns.at(problem.column_keys, np.where(free, Status.BASIC, Status.LOWER))
    rows = old_rows.at(problem.row_keys, np.where(equality, Status.LOWER, Status.BASIC))
    status = np.concatenate([columns, rows]).astype(np.int64)

    excess = int((status == Status.BASIC).sum()) - len(rows)
    if excess > 0:
        status[np.flatnonzero(status == Status.BASIC)[-excess:]] = Status.LOWER
    elif excess < 0:
        status[np.flatnonzero(status != Status.BASIC)[excess:]] = Status.BASIC

    no_lower = np.isinf(np.append(problem.lower, problem.row_lower))
    no_upper = np.isinf(np.append(problem.upper, problem.row_upper))
    bounded = np.select(
        [no_lower & no_upper, no_lower, no_upper, status == Status.UPPER],
        [Status.ZERO, Status.UPPER, Status.LOWER, Status.UPPER],
        Status.LOWER,
    )
    status = np.where(status == Status.BASIC, status, bounded)
    return status[: len(columns)], status[len(columns) :]
