"""Find the least shortfall area by area, since areas share no row."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import block_array, csr_array, vstack
from scipy.sparse.csgraph import connected_components

from edam.rse.problem import SufficiencyProblem
from edam_core.arrays import Bools, Floats
from edam_core.formulation.market_model import MarketModel
from edam_core.results.passes import quiet
from edam_core.solver.effort import Effort
from edam_core.solver.goal import Goal
from edam_core.solver.iteration import Outcome
from edam_core.solver.mathopt import solve
from edam_core.solver.model import Solution
from edam_core.solver.problem import ADDED_KEYS, TOLERANCE, Basis, Point, Problem
from edam_core.solver.reduction import reduce
from edam_core.solver.search import search

# A large area's ties are broken to within this part of its demand, and without proof.
_TIE_BREAK_GAP = 0.03
# What a MWh of shortfall weighs beside the tie-breaks, in which a MWh of capacity weighs 1.
_SHORTFALL_WEIGHT = 1e5
_ROUNDING = 1e-8


@dataclass(frozen=True)
class _Area:
    """Columns that share no row with the others. The cost is the weighted shortfall, in MWh."""

    problem: Problem
    tie_breaks: Floats
    demand_mwh: float


def least_shortfall(sufficiency: SufficiencyProblem, goal: Goal) -> Outcome[MarketModel]:
    """The gap is the weighted shortfall not proven unavoidable, over the demand tested."""
    model = sufficiency.model
    whole, tie_breaks, demand = model.problem(), model.tie_breaks, sufficiency.demand_by_column
    penalty = model.settings.penalties.sufficiency
    parts = sorted(_separate_areas(whole), key=np.count_nonzero, reverse=True)

    def solved(part: Bools) -> tuple[Floats, float]:
        others = abs(whole.matrix) @ ~part > 0
        alone = reduce(whole.without(others).fixing(~part, np.zeros(len(part))))
        in_mwh = replace(alone.problem, cost=alone.problem.cost / penalty, offset=0.0)
        area = _Area(in_mwh, tie_breaks[alone.columns], max(demand[part].sum(), TOLERANCE))
        x, unproven = _best_schedule(area, replace(goal, progress=quiet))
        return alone.expanded(x), unproven * penalty

    x, distance = np.zeros(model.width), 0.0
    with ThreadPoolExecutor(2) as pool:
        for values, unproven in pool.map(solved, parts):
            goal.progress("searching", None)
            x, distance = x + values, distance + unproven
    objective, base = whole.objective(x), max(1.0, penalty * demand.sum())
    return Outcome(
        model=model,
        solution=Solution(x),
        integers=x[whole.integer],
        objective=objective,
        bound=objective - distance,
        gap=distance / base,
        proven=distance <= goal.gap * base + _ROUNDING * max(base, objective),
    )


def _separate_areas(problem: Problem) -> list[Bools]:
    """The columns of each area that has a commitment to choose, and all the rest together."""
    graph = block_array([[None, problem.matrix.T], [problem.matrix, None]])
    component = connected_components(graph, directed=False)[1][: problem.size[0]]
    tested = component[problem.matrix[problem.priced].indices]
    committing = np.intersect1d(tested, component[problem.integer])
    return [~np.isin(component, committing), *(component == area for area in committing)]


def _best_schedule(area: _Area, goal: Goal) -> tuple[Floats, float]:
    """The schedule, and the MWh of its shortfall that are not proven unavoidable."""
    problem = area.problem
    weighted = replace(problem, cost=_SHORTFALL_WEIGHT * problem.cost + area.tie_breaks)
    relaxation = solve(weighted.relaxed())
    # Only shortfall that the LP relaxation has too widens the tolerance, so an area that could
    # pass is searched for a schedule that does.
    unavoidable = _SHORTFALL_WEIGHT * problem.objective(relaxation.x)
    base = area.demand_mwh + unavoidable * goal.gap / _TIE_BREAK_GAP
    roughly = replace(goal, proving=False, large_gap=_TIE_BREAK_GAP)
    x = _searched(weighted, relaxation, None, base, roughly).x
    if (shortfall := problem.objective(x)) <= TOLERANCE:
        return x, max(shortfall, 0.0)

    # The tie-breaks may have bought some shortfall, so only a search without them gives a bound.
    relaxation = _relaxed(problem, relaxation.basis)
    least = _searched(problem, relaxation, x, area.demand_mwh, goal)
    if least.objective < shortfall - TOLERANCE:
        held = replace(_holding_cost(problem, least.objective), cost=weighted.cost)
        x = _searched(held, _relaxed(held, relaxation.basis), least.x, base, roughly).x
    return x, max(problem.objective(x) - max(least.bound, 0.0), 0.0)


def _relaxed(problem: Problem, basis: Basis | None) -> Point:
    return solve(problem.relaxed(), Effort(basis=basis))


def _searched(
    problem: Problem, relaxation: Point, start: Floats | None, gap_base: float, goal: Goal
) -> Point:
    """The best commitment found, with its optimal dispatch."""

    def dispatched(x: Floats) -> Point:
        return solve(problem.with_integers(x[problem.integer]), Effort(basis=relaxation.basis))

    if not problem.fractional(relaxation.x, TOLERANCE / 1000).any():
        return relaxation
    incumbent = None if start is None else dispatched(start)
    found = search(problem, relaxation, incumbent, lambda _: gap_base, goal)
    return found if found.duals is not None else replace(dispatched(found.x), bound=found.bound)


def _holding_cost(problem: Problem, most: float) -> Problem:
    return replace(
        problem,
        matrix=csr_array(vstack([problem.matrix, csr_array(problem.cost[None, :])])),
        row_lower=np.append(problem.row_lower, -np.inf),
        row_upper=np.append(problem.row_upper, most + 1e-9 * most),
        priced=np.append(problem.priced, True),
        row_keys=np.append(problem.row_keys, ADDED_KEYS),
    )
