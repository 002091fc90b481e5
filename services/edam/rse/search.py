"""Minimise the shortfall, and then the tie-breaks, area by area, since areas share no row."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from edam.rse.problem import SufficiencyProblem
from edam_core.arrays import Bools, Floats
from edam_core.formulation import MarketModel
from edam_core.results.passes import quiet
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.options import Options
from edam_core.solver.backends.presolve import presolve
from edam_core.solver.iteration import Outcome
from edam_core.solver.lp.relaxation import relax
from edam_core.solver.model import TOLERANCE, Point, Problem, Solution
from edam_core.solver.model.problem import InfeasibleError
from edam_core.solver.model.structure import independent_parts
from edam_core.solver.search.driver import search
from edam_core.solver.search.goal import Goal
from edam_core.solver.search.state import SearchState
from edam_core.solver.search.sub_mip import restrict

# A large area's tie-breaks are minimised to within this share of its demand, without proof.
_TIE_BREAK_GAP = 0.03
# The weight of a MWh of shortfall beside the tie-breaks, in which a MWh of capacity weighs 1.
_SHORTFALL_WEIGHT = 1e5
# Intervals on each side of a fractional commitment in which the unit may change too.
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
    parts = sorted(independent_parts(whole), key=np.count_nonzero, reverse=True)

    def solved(part: Bools) -> tuple[Floats, float]:
        others = abs(whole.matrix) @ ~part > 0
        alone = presolve(whole.without(others).fixing(~part, np.zeros(len(part))))
        in_mwh = replace(alone.problem, cost=alone.problem.cost / penalty, offset=0.0)
        area = _Area(in_mwh, tie_breaks[alone.columns], max(demand[part].sum(), TOLERANCE))
        x, unproven = _best_schedule(area, replace(goal, progress=quiet))
        return alone.expanded(x), unproven * penalty

    x, gap = np.zeros(model.width), 0.0
    with ThreadPoolExecutor(2) as pool:
        for values, unproven in pool.map(solved, parts):
            goal.progress("searching", None)
            x, gap = x + values, gap + unproven
    objective, base = whole.objective(x), max(1.0, penalty * demand.sum())
    return Outcome(
        model=model,
        solution=Solution(x),
        integers=x[whole.integer],
        objective=objective,
        bound=objective - gap,
        gap=gap / base,
        proven=gap <= goal.gap * base + _ROUNDING * max(base, objective),
        out_of_time=goal.seconds_left <= 0,
    )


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

    # The tie-breaks may have been traded for shortfall, so a bound needs a search without them.
    root = solve(problem.relaxed(), Options(basis=relaxation.basis))
    least = _minimise_shortfall(area, root, x, goal)
    if x is None or least.objective < problem.objective(x) - TOLERANCE:
        capped = replace(_with_cost_cap(problem, least.objective), cost=weighted.cost)
        relaxation = solve(capped.relaxed(), Options(basis=relaxation.basis))
        x = _schedule_near(capped, relaxation, least.x, area.demand_mwh, goal)
    assert x is not None
    return x, max(problem.objective(x) - least.bound, 0.0)


def _approximate_schedule(problem: Problem, demand_mwh: float, goal: Goal) -> Floats:
    """Heuristics from a PDHG relaxation, which are enough to show that an area passes."""
    relaxation = relax(problem, None, lambda _: _TIE_BREAK_GAP * demand_mwh / 2, goal.deadline)
    goal = replace(goal, gap=max(goal.gap, _TIE_BREAK_GAP), proving=False)
    return search(problem, relaxation, None, lambda _: demand_mwh, goal).x


def _minimise_shortfall(area: _Area, relaxation: Point, start: Floats | None, goal: Goal) -> Point:
    """Run the heuristics to a gap relative to the shortfall, but prove one relative to demand.

    With only the looser gap, a few MWh of avoidable shortfall could fail an area that can pass.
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
    """RENS, or RINS if there is a `start`: a sub-MIP around the LP relaxation."""
    candidates = problem.fractional(relaxation.x, _ROUNDING)
    if not candidates.any():
        return relaxation.x
    if start is not None:
        candidates |= problem.integer & (np.abs(start - relaxation.x) > _ROUNDING)
    if problem.integer.sum() <= _FEW_INTEGERS:
        candidates = problem.integer
    else:
        goal = replace(goal, gap=max(goal.gap, _TIE_BREAK_GAP))
    state = SearchState(problem, relaxation, lambda _: demand_mwh, goal)
    free, x = state.structure.around(candidates, _AROUND), start
    with suppress(InfeasibleError):
        sub = restrict(problem, free, relaxation.x, None)
        if found := state.find(sub.problem, 1, None if start is None else start[sub.columns]):
            x = sub.expanded(found.x)
    if x is None:
        return None
    return solve(problem.with_integers(x[problem.integer]), Options(basis=relaxation.basis)).x


def _with_cost_cap(problem: Problem, most: float) -> Problem:
    row, cap = csr_array(problem.cost[None, :]), np.array([most + 1e-9 * most])
    return problem.with_rows(row, np.array([-np.inf]), cap, priced=True)
