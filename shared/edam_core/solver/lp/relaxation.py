"""The LP relaxation, by the simplex method or, if it is large, by PDHG."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.options import Options
from edam_core.solver.backends.presolve import presolve
from edam_core.solver.model import Point, Problem

# Above this the first-order method is faster than the simplex method.
_SIMPLEX_ROWS = 20_000


def relax(
    problem: Problem,
    warm: Point | None,
    tolerance: Callable[[Floats], float],
    deadline: float,
    enough: float = np.inf,
) -> Point:
    """`warm` solved a similar problem. The bound is always valid; `x` may be approximate."""
    presolved = presolve(problem)
    small = presolved.problem.relaxed()
    if small.size[1] <= _SIMPLEX_ROWS or not problem.integer.any():
        return presolved.postsolve(solve(small, Options(basis=warm.basis if warm else None)))

    # Numba takes a while to load, and small cases never need it.
    from edam_core.solver.lp.first_order import solve_approximately

    def allowed(x: Floats) -> float:
        return tolerance(presolved.expanded(x))

    found = solve_approximately(small, allowed, deadline, warm.pdhg if warm else None, enough)
    # PDHG gives no basis, so the last one known is passed on.
    return presolved.postsolve(replace(found, basis=warm.basis if warm else None))
