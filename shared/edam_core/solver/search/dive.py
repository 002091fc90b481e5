"""Round a few units at a time, the largest first, and let the LP relaxation make up for each step.

Rounding all at once can leave a small area short of a requirement, or with a surplus.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from edam_core.arrays import Floats, Ints
from edam_core.solver.backends.basis import basis_near
from edam_core.solver.backends.effort import Effort
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.reduction import reduce
from edam_core.solver.model.problem import InfeasibleError, NoSolutionError, Point, Problem
from edam_core.solver.search.rounding import nearest
from edam_core.solver.search.state import Standing

# Below this a first-order point's fraction is only its noise.
_ROUGHLY_WHOLE = 0.01
# Each step rounds a third of the fractional blocks.
_STEP = 3
# A step that costs more than this part of the allowed distance is tried another way.
_COSTLY = 0.2
# With more fractional blocks than this, each is too small a part of the whole for a dive to pay.
_MOST_BLOCKS = 150


def dive(now: Standing) -> None:
    problem, structure, x = now.problem, now.structure, now.relaxation.x
    free = np.isin(structure.block, structure.block[problem.fractional(x, _ROUGHLY_WHOLE)])
    held = problem.fixing(problem.integer & ~free, np.round(x))
    with suppress(InfeasibleError, NoSolutionError):
        start = reduce(held.relaxed())
        basis = basis_near(start.problem, start.shrink(now.relaxation))
        point = start.restore(solve(start.problem, Effort(basis=basis)))
        while len(blocks := _fractional_blocks(now, point.x)):
            hopeless = now.best is not None and point.objective >= now.best.objective
            if hopeless or len(blocks) > _MOST_BLOCKS or now.goal.seconds_left <= 0:
                return
            held, point = _step(now, held, point, blocks[: max(len(blocks) // _STEP, _STEP)])
        whole = problem.with_integers(point.x[problem.integer])
        now.offer(solve(whole, Effort(basis=point.basis)), dispatched=True)


def _fractional_blocks(now: Standing, x: Floats) -> Ints:
    columns = np.flatnonzero(now.problem.fractional(x))
    blocks = now.structure.block[
        columns[np.argsort(-now.structure.size_class[columns], stable=True)]
    ]
    return np.asarray(blocks[np.sort(np.unique(blocks, return_index=True)[1])])


def _step(now: Standing, held: Problem, point: Point, blocks: Ints) -> tuple[Problem, Point]:
    """The first cheap rounding of the blocks, or of half of them; of one block, the cheapest."""
    tried = []
    for fixed, found in _roundings(now, held, point, blocks):
        if found.objective - point.objective <= _COSTLY * now.allowed:
            return fixed, found
        tried.append((fixed, found))
    if len(blocks) > 1:
        return _step(now, held, point, blocks[: len(blocks) // 2])
    if not tried:
        raise InfeasibleError
    return min(tried, key=lambda attempt: attempt[1].objective)


def _roundings(
    now: Standing, held: Problem, point: Point, blocks: Ints
) -> Iterator[tuple[Problem, Point]]:
    """To the nearest, then up, then down; each as far as the units' run times allow."""
    structure = now.structure
    chosen = held.integer & np.isin(structure.block, blocks)
    partly = chosen & (structure.weight > 1) & held.fractional(point.x)
    seen = set()
    for target in (point.x, 1.0, 0.0):
        with suppress(InfeasibleError):
            x = nearest(held, structure, np.where(partly, target, point.x))
            if (key := x[chosen].tobytes()) not in seen:
                seen.add(key)
                fixed = held.fixing(chosen, x)
                yield fixed, solve(fixed.relaxed(), Effort(basis=point.basis))
