"""A diving heuristic: round and fix a few blocks, the largest first, and solve the LP again.

Rounding all at once can leave a small area short of a requirement, or with a surplus.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from edam_core.arrays import Floats, Ints
from edam_core.solver.backends.basis import guess_basis
from edam_core.solver.backends.mathopt import solve, solve_as_is
from edam_core.solver.backends.options import Options
from edam_core.solver.backends.presolve import Presolved, presolve
from edam_core.solver.model import Point, Problem
from edam_core.solver.model.problem import InfeasibleError, SolveError
from edam_core.solver.search.rounding import nearest
from edam_core.solver.search.state import SearchState

# Below this, a fraction in a PDHG solution is noise.
_NEARLY_INTEGER = 0.01
# Each step rounds a third of the fractional blocks.
_STEP = 3
# A step that costs more than this share of the allowed gap is tried another way.
_COSTLY = 0.2
# With more fractional blocks than this, each matters too little for a dive to pay.
_MOST_BLOCKS = 150


def dive(state: SearchState) -> None:
    problem, structure, x = state.problem, state.structure, state.relaxation.x
    free = np.isin(structure.block, structure.block[problem.fractional(x, _NEARLY_INTEGER)])
    held = problem.fixing(problem.integer & ~free, np.round(x))
    with suppress(SolveError):
        start = presolve(held.relaxed())
        basis = guess_basis(start.problem, start.shrink(state.relaxation))
        point = start.postsolve(solve(start.problem, Options(basis=basis)))
        while len(blocks := _fractional_blocks(state, point.x)):
            hopeless = state.incumbent is not None and point.objective >= state.incumbent.objective
            if hopeless or len(blocks) > _MOST_BLOCKS or state.goal.seconds_left <= 0:
                return
            batch = blocks[: max(len(blocks) // _STEP, _STEP)]
            held, point = _step(state, start, held, point, batch)
        whole = problem.with_integers(point.x[problem.integer])
        state.offer(solve(whole, Options(basis=point.basis)), lp_optimal=True)


def _fractional_blocks(state: SearchState, x: Floats) -> Ints:
    columns = np.flatnonzero(state.problem.fractional(x))
    largest_first = np.argsort(-state.structure.size_class[columns], stable=True)
    blocks = state.structure.block[columns[largest_first]]
    return np.asarray(blocks[np.sort(np.unique(blocks, return_index=True)[1])])


def _step(
    state: SearchState, start: Presolved, held: Problem, point: Point, blocks: Ints
) -> tuple[Problem, Point]:
    """Take the first cheap rounding, else backtrack to half the blocks; of one, the cheapest."""
    tried = []
    for fixed, found in _roundings(state, start, held, point, blocks):
        if found.objective - point.objective <= _COSTLY * state.max_gap:
            return fixed, found
        tried.append((fixed, found))
    if len(blocks) > 1:
        return _step(state, start, held, point, blocks[: len(blocks) // 2])
    if not tried:
        raise InfeasibleError
    return min(tried, key=lambda attempt: attempt[1].objective)


def _roundings(
    state: SearchState, start: Presolved, held: Problem, point: Point, blocks: Ints
) -> Iterator[tuple[Problem, Point]]:
    """Round to the nearest, then up, then down, as far as the blocks' own rows allow."""
    structure = state.structure
    chosen = held.integer & np.isin(structure.block, blocks)
    partly = chosen & (structure.weight > 1) & held.fractional(point.x)
    seen = set()
    for target in (point.x, 1.0, 0.0):
        with suppress(InfeasibleError):
            x = nearest(held, structure, np.where(partly, target, point.x))
            if (key := x[chosen].tobytes()) not in seen:
                seen.add(key)
                fixed = held.fixing(chosen, x)
                yield fixed, _resolved(start, fixed, point)


def _resolved(start: Presolved, fixed: Problem, last: Point) -> Point:
    """Only bounds change. A new presolve would drop rows and columns, and so spoil the basis."""
    lp, kept = start.problem, start.columns
    lower, upper = np.maximum(lp.lower, fixed.lower[kept]), np.minimum(lp.upper, fixed.upper[kept])
    if (lower > upper).any():
        raise InfeasibleError
    return start.postsolve(
        solve_as_is(replace(lp, lower=lower, upper=upper), Options(basis=last.basis))
    )
