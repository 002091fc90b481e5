"""Find an incumbent by primal heuristics, then prove its gap.

Each step runs only if the gap is still open: repair of a MIP start, rounding, diving, RENS or
relax-and-fix, local search, the count relaxation, and last branch and bound on the whole problem.
Sub-MIPs have node limits, so the result is deterministic unless a step runs out of time.
"""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.backends.presolve import presolve
from edam_core.solver.model import Point, Problem
from edam_core.solver.model.problem import InfeasibleError, NoSolutionError, SolveError
from edam_core.solver.search.dive import dive
from edam_core.solver.search.goal import Goal
from edam_core.solver.search.local_search import improve, recount
from edam_core.solver.search.proof import prove, prove_by_counts
from edam_core.solver.search.relax_and_fix import relax_and_fix
from edam_core.solver.search.repair import repair
from edam_core.solver.search.rounding import rounded
from edam_core.solver.search.state import SearchState
from edam_core.solver.search.sub_mip import nearby_vertex, restrict

# HiGHS alone is quickest on a problem with no more integers than this.
_FEW_INTEGERS = 150
# Within this many times the allowed gap, a large problem goes straight to local search.
_CLOSE = 3
# On a large problem, RENS first has a cutoff this many allowed gaps above the LP's cost.
_PROMISING = 10
# Sweeps of local search before a proof is tried. HiGHS seldom finishes that of a large problem.
_SWEEPS, _LARGE_SWEEPS = 3, 8


def search(
    problem: Problem,
    relaxation: Point,
    incumbent: Point | None,
    gap_base: Callable[[Floats], float],
    goal: Goal,
) -> Point:
    presolved = presolve(problem)
    root = presolved.shrink(relaxation)
    state = SearchState(presolved.problem, root, lambda x: gap_base(presolved.expanded(x)), goal)
    state.offer(incumbent and presolved.shrink(incumbent), lp_optimal=True)
    with ThreadPoolExecutor(2) as pool:
        many = state.problem.integer.sum() > _FEW_INTEGERS
        if many and not state.done:
            _run_heuristics(state, pool)
        elif goal.integer_solver == "cp_sat":
            state.offer(state.find(state.problem, 1 / 10))
        elif state.basis and not state.done:
            _round_if_close(state)
        if not state.done and (goal.proving or not many or state.incumbent is None):
            prove(state, pool, searching=many)
    if (best := state.incumbent) is None:
        raise NoSolutionError("time ran out")
    bound = min(state.bound, best.objective)
    return presolved.postsolve(Point(best.x, best.objective, bound, best.duals, state.basis))


def _run_heuristics(state: SearchState, pool: Executor) -> None:
    if not state.large:
        repair(state, pool)
    if state.done:
        return
    given = state.incumbent
    _round(state)
    if state.large and not state.done and state.gap > _CLOSE * state.max_gap:
        dive(state)
    close = state.large and state.gap <= _CLOSE * state.max_gap
    if close or (given and state.incumbent is given):
        improve(state, pool, least_sweeps=1)
    if not state.done:
        _search_fractional(state, pool)
    sweeps = _LARGE_SWEEPS if state.large else _SWEEPS
    improve(state, pool, least_sweeps=sweeps if state.goal.proving else 1)
    if state.goal.proving and state.incumbent is not None and not state.large:
        for step in (recount, prove_by_counts):
            if not state.done:
                step(state, pool)


def _round(state: SearchState) -> None:
    """Round the LP relaxation, with and without the MIP start's values fixed."""
    problem, given = state.problem, ~np.isnan(state.problem.suggested)
    values = np.nan_to_num(problem.suggested).clip(problem.lower, problem.upper)
    attempts = [problem, problem.fixing(given, values)] if given.any() else [problem]
    for attempt in attempts if state.large else attempts[::-1]:
        # After PDHG the known basis is another problem's, so a crash basis is the better start.
        basis = None if state.relaxation.pdhg and not state.incumbent else state.basis
        with suppress(SolveError):
            state.offer(rounded(attempt, state.structure, state.relaxation, basis), lp_optimal=True)
        if state.done:
            return


def _round_if_close(state: SearchState) -> None:
    """Try rounding before HiGHS, but only accept it well inside the gap, where HiGHS would end."""
    with suppress(SolveError):
        point = rounded(state.problem, state.structure, state.relaxation, state.basis)
        if point.objective <= state.bound + state.max_gap / 10:
            state.offer(point, lp_optimal=True)


def _search_fractional(state: SearchState, pool: Executor) -> None:
    """Search around the LP's fractional integers: by relax-and-fix if small, else by RENS."""
    if (vertex := nearby_vertex(state.problem, state.structure, state.relaxation)) is None:
        return
    state.lp_ceiling = vertex.objective
    tiered = None
    if not state.large:
        with suppress(SolveError):
            tiered = relax_and_fix(state, vertex, pool)
    state.offer(tiered or _rens(state, vertex), lp_optimal=tiered is not None)


def _rens(state: SearchState, vertex: Point) -> Point | None:
    """Fix the integers that are not near a fractional one. If that fails, fix fewer."""
    whole, fractional = state.problem, state.problem.fractional(vertex.x)
    cutoff = vertex.objective + _PROMISING * state.max_gap
    # A small problem has too little freedom left if continuous columns are fixed as well.
    first = (state.with_cutoff(cutoff), 1, vertex.duals) if state.large else (whole, 1, None)
    for problem, periods, duals in (first, (whole, 4, None)):
        with suppress(InfeasibleError):
            sub = restrict(problem, state.structure.around(fractional, periods), vertex.x, duals)
            if found := state.find(sub.problem, 1 / 3):
                return sub.postsolve(found)
    return None
