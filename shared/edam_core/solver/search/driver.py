"""Find good integers and prove how good they are.

Each step is tried only if those before it have not closed the gap: rounding, a dive, the core that
the relaxation leaves open, neighbourhoods of the best point, counts of like units, and at last the
whole problem. Effort is counted in nodes, so every run in which no step runs out of time gives one
answer.
"""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.backends.reduction import reduce
from edam_core.solver.model.problem import InfeasibleError, NoSolutionError, Point, Problem
from edam_core.solver.search.core import core_of, exact_core
from edam_core.solver.search.dive import dive
from edam_core.solver.search.goal import Goal
from edam_core.solver.search.improvement import improve, recount
from edam_core.solver.search.largest_first import largest_first
from edam_core.solver.search.proof import prove, prove_by_counts
from edam_core.solver.search.repair import mend
from edam_core.solver.search.rounding import rounded
from edam_core.solver.search.state import Standing

# HiGHS alone is quickest on a problem with no more integers than this.
_FEW_INTEGERS = 150
# An earlier search's point is quicker to mend than replace. On a large system, so is one within
# this many times the gap.
_MENDABLE = 3
# At first a large core is searched only for points within this many times the gap.
_PROMISING = 10
# Sweeps before a proof is tried. HiGHS seldom finishes one of a large problem.
_SWEEPS, _LARGE_SWEEPS = 3, 8


def search(
    problem: Problem,
    relaxation: Point,
    incumbent: Point | None,
    gap_base: Callable[[Floats], float],
    goal: Goal,
) -> Point:
    reduction = reduce(problem)
    now = Standing(
        reduction.problem,
        reduction.shrink(relaxation),
        lambda x: gap_base(reduction.expanded(x)),
        goal,
    )
    now.offer(incumbent and reduction.shrink(incumbent), dispatched=True)
    with ThreadPoolExecutor(2) as pool:
        many = now.problem.integer.sum() > _FEW_INTEGERS
        if many and not now.done:
            now.allowed = max(now.allowed, goal.large_gap * now.base)
            _take_shortcuts(now, pool)
        elif goal.integer_solver == "cp_sat":
            now.offer(now.find(now.problem, 1 / 10))
        elif now.basis and not now.done:
            _round_if_close(now)
        if not now.done and (goal.proving or not many or now.best is None):
            prove(now, pool, searching=many)
    if (best := now.best) is None:
        raise NoSolutionError("time ran out")
    bound = min(now.bound, best.objective)
    return reduction.restore(Point(best.x, best.objective, bound, best.duals, now.basis))


def _take_shortcuts(now: Standing, pool: Executor) -> None:
    if not now.large:
        mend(now, pool)
    if now.done:
        return
    given = now.best
    _round(now)
    if now.large and not now.done and now.distance > _MENDABLE * now.allowed:
        dive(now)
    if (now.large and now.distance <= _MENDABLE * now.allowed) or (given and now.best is given):
        improve(now, pool, least_sweeps=1)
    if not now.done:
        _search_core(now, pool)
    sweeps = _LARGE_SWEEPS if now.large else _SWEEPS
    improve(now, pool, least_sweeps=sweeps if now.goal.proving else 1)
    if now.goal.proving and now.best is not None and not now.large:
        for step in (recount, prove_by_counts):
            if not now.done:
                step(now, pool)


def _round(now: Standing) -> None:
    """The relaxation as it is, and with the suggested values in its place."""
    problem, given = now.problem, ~np.isnan(now.problem.suggested)
    values = np.nan_to_num(problem.suggested).clip(problem.lower, problem.upper)
    attempts = [problem, problem.fixing(given, values)] if given.any() else [problem]
    for attempt in attempts if now.large else attempts[::-1]:
        # A first-order relaxation passes on another problem's basis; its own point is nearer.
        basis = None if now.relaxation.resumption and not now.best else now.basis
        with suppress(InfeasibleError, NoSolutionError):
            now.offer(rounded(attempt, now.structure, now.relaxation, basis), dispatched=True)
        if now.done:
            return


def _round_if_close(now: Standing) -> None:
    """From a basis this is quicker than HiGHS, but HiGHS would seldom use up the whole gap."""
    with suppress(InfeasibleError, NoSolutionError):
        point = rounded(now.problem, now.structure, now.relaxation, now.basis)
        if point.objective <= now.bound + now.allowed / 10:
            now.offer(point, dispatched=True)


def _search_core(now: Standing, pool: Executor) -> None:
    """What the relaxation leaves fractional: on a small system tier by tier, else all at once."""
    if (exact := exact_core(now.problem, now.structure, now.relaxation)) is None:
        return
    now.attainable = exact.objective
    tiered = None
    if not now.large:
        with suppress(InfeasibleError, NoSolutionError):
            tiered = largest_first(now, exact, pool)
    now.offer(tiered or _whole_core(now, exact), dispatched=tiered is not None)


def _whole_core(now: Standing, exact: Point) -> Point | None:
    """A core that holds no point is cut wider."""
    fractional = now.problem.fractional(exact.x)
    # A small system has too little left to adapt with, once its dispatch is cut down as well.
    promising = exact.objective + _PROMISING * now.allowed
    close = (now.under(promising), 1, exact.duals) if now.large else (now.problem, 1, None)
    for problem, stages, duals in (close, (now.problem, 4, None)):
        with suppress(InfeasibleError):
            core = core_of(problem, now.structure.around(fractional, stages), exact.x, duals)
            if found := now.find(core.problem, 1 / 3):
                return core.restore(found)
    return None
