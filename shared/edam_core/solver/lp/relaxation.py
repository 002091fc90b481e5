"""The linear relaxation, by whichever method suits its size."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.backends.effort import Effort
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.reduction import reduce
from edam_core.solver.model.problem import Point, Problem

# Past this the simplex method's pivots, and their number, cost more than a first-order method.
_SIMPLEX_ROWS = 20_000


def relax(
    problem: Problem,
    near: Point | None,
    tolerance: Callable[[Floats], float],
    deadline: float,
    enough: float = np.inf,
) -> Point:
    """`near` solved a similar problem. The bound is always exact; `x` may be only close."""
    reduction = reduce(problem)
    small = reduction.problem.relaxed()
    if small.size[1] <= _SIMPLEX_ROWS or not problem.integer.any():
        return reduction.restore(solve(small, Effort(basis=near.basis if near else None)))

    # Numba takes a while to load, and small cases never need it.
    from edam_core.solver.lp.first_order import solve_approximately

    def allowed(x: Floats) -> float:
        return tolerance(reduction.expanded(x))

    found = solve_approximately(small, allowed, deadline, near.resumption if near else None, enough)
    # It makes no basis, so the last one known is passed on.
    return reduction.restore(replace(found, basis=near.basis if near else None))
