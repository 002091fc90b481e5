"""Find the least shortfall area by area, since areas share no row."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from edam.rse.problem import SufficiencyProblem
from edam_core.arrays import Bools, Floats
from edam_core.formulation.market_model import MarketModel
from edam_core.results.passes import quiet
from edam_core.solver.backends.effort import Effort
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.reduction import reduce
from edam_core.solver.iteration import Outcome
from edam_core.solver.lp.relaxation import relax
from edam_core.solver.model.builder import Solution
from edam_core.solver.model.problem import ADDED_KEYS, TOLERANCE, InfeasibleError, Point, Problem
from edam_core.solver.search.core import core_of
from edam_core.solver.search.driver import search
from edam_core.solver.search.goal import Goal
from edam_core.solver.search.state import Standing

# A large area's ties are broken to within this part of its demand, and without proof.
_TIE_BREAK_GAP = 0.03
# What a MWh of shortfall weighs beside the tie-breaks, in which a MWh of capacity weighs 1.
_SHORTFALL_WEIGHT = 1e5
# Intervals on each side of a doubtful commitment in which the unit may change too.
_AROUND = 2
# With no more integers than this, all are searched, to the gap asked for.
_FEW_INTEGERS = 150
# Hundreds of batteries make an LP this large, on which the simplex method takes minutes.
_SIMPLEX_ROWS = 80_000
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
        out_of_time=goal.seconds_left <= 0,
    )


def _separate_areas(problem: Problem) -> list[Bools]:
    """The columns of each area that has a commitment to choose, and all the rest together."""
    entries, nodes = problem.matrix.tocoo(), sum(problem.size)
    graph = csr_array((entries.data, (entries.col, entries.row + problem.size[0])), (nodes, nodes))
    component = connected_components(graph, directed=False)[1][: problem.size[0]]
    tested = component[problem.matrix[problem.priced].indices]
    committing = np.intersect1d(tested, component[problem.integer])
    return [~np.isin(component, committing), *(component == area for area in committing)]


def _best_schedule(area: _Area, goal: Goal) -> tuple[Floats, float]:
    """The schedule, and the MWh of its shortfall that are not proven unavoidable."""
    problem = area.problem
    weighted = replace(problem, cost=_SHORTFALL_WEIGHT * problem.cost + area.tie_breaks)
    if problem.size[1] > _SIMPLEX_ROWS and problem.integer.any():
        quick = _approximate_schedule(weighted, area.demand_mwh, goal)
        if problem.objective(quick) <= TOLERANCE:
            return quick, max(problem.objective(quick), 0.0)

    # The tie-breaks put every unit that fits online, so the LP relaxation is often the answer.
    relaxation = solve(weighted.relaxed())
    x = _schedule_near(weighted, relaxation, None, area.demand_mwh, goal)
    if x is not None and problem.objective(x) <= TOLERANCE:
        return x, max(problem.objective(x), 0.0)

    # They may also have bought some shortfall, so only a search without them gives a bound.
    least = _least(area, solve(problem.relaxed(), Effort(basis=relaxation.basis)), x, goal)
    if x is None or least.objective < problem.objective(x) - TOLERANCE:
        held = replace(_holding_cost(problem, least.objective), cost=weighted.cost)
        relaxation = solve(held.relaxed(), Effort(basis=relaxation.basis))
        x = _schedule_near(held, relaxation, least.x, area.demand_mwh, goal)
    assert x is not None
    return x, max(problem.objective(x) - least.bound, 0.0)


def _approximate_schedule(problem: Problem, demand_mwh: float, goal: Goal) -> Floats:
    """A search from a first-order relaxation, which is enough to show that an area passes."""
    relaxation = relax(problem, None, lambda _: _TIE_BREAK_GAP * demand_mwh / 2, goal.deadline)
    goal = replace(goal, gap=max(goal.gap, _TIE_BREAK_GAP), proving=False)
    return search(problem, relaxation, None, lambda _: demand_mwh, goal).x


def _least(area: _Area, relaxation: Point, start: Floats | None, goal: Goal) -> Point:
    """Search to within the gap of the shortfall itself, but prove only that of the demand.

    Else a few MWh that are nothing beside the demand could fail an area that can pass.
    """
    problem, own = area.problem, max(relaxation.bound, TOLERANCE)
    incumbent = None if start is None else Point(start, problem.objective(start), -np.inf)
    found = search(problem, relaxation, incumbent, lambda _: own, replace(goal, proving=False))
    if found.objective - found.bound <= goal.gap * area.demand_mwh + TOLERANCE:
        return found
    return search(problem, relaxation, found, lambda _: area.demand_mwh, goal)


def _schedule_near(
    problem: Problem, relaxation: Point, start: Floats | None, demand_mwh: float, goal: Goal
) -> Floats | None:
    """A short search of the commitments that the LP relaxation or the start leaves in doubt."""
    doubtful = problem.fractional(relaxation.x, _ROUNDING)
    if not doubtful.any():
        return relaxation.x
    if start is not None:
        doubtful |= problem.integer & (np.abs(start - relaxation.x) > _ROUNDING)
    if problem.integer.sum() <= _FEW_INTEGERS:
        doubtful = problem.integer
    else:
        goal = replace(goal, gap=max(goal.gap, _TIE_BREAK_GAP))
    state = Standing(problem, relaxation, lambda _: demand_mwh, goal)
    free, x = state.structure.around(doubtful, _AROUND), start
    with suppress(InfeasibleError):
        core = core_of(problem, free, relaxation.x, None)
        if found := state.find(core.problem, 1, None if start is None else start[core.columns]):
            x = core.expanded(found.x)
    if x is None:
        return None
    return solve(problem.with_integers(x[problem.integer]), Effort(basis=relaxation.basis)).x


def _holding_cost(problem: Problem, most: float) -> Problem:
    return replace(
        problem,
        matrix=csr_array(vstack([problem.matrix, csr_array(problem.cost[None, :])])),
        row_lower=np.append(problem.row_lower, -np.inf),
        row_upper=np.append(problem.row_upper, most + 1e-9 * most),
        priced=np.append(problem.priced, True),
        row_keys=np.append(problem.row_keys, ADDED_KEYS),
    )
