"""Find good integers and prove how good they are.

Each step is tried only if those before it have not closed the gap: rounding, the core that the
relaxation leaves open, neighbourhoods of the best point, and at last the whole problem. Effort is
counted in nodes, never in seconds, so every run that ends before its deadline gives one answer.
"""

import logging
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.core import core_of, exact_core
from edam_core.solver.effort import Effort
from edam_core.solver.goal import Goal
from edam_core.solver.largest_first import largest_first
from edam_core.solver.mathopt import solve
from edam_core.solver.neighbourhoods import Neighbourhood, Neighbourhoods, combined
from edam_core.solver.problem import InfeasibleError, NoSolutionError, Point, Problem
from edam_core.solver.reduction import reduce
from edam_core.solver.relaxation import relax
from edam_core.solver.rounding import rounded
from edam_core.solver.standing import Standing
from edam_core.solver.structure import Structure

_log = logging.getLogger(__name__)
# HiGHS alone is quickest on a problem with no more integers than this.
_FEW_INTEGERS = 150
# How near a tier's relaxation is solved, as a part of the cost.
_ROUGH = 1e-3
# A point within this many times the gap is quicker to mend than to replace.
_MENDABLE = 3
# A sweep is repeated while it closes this much of what is left to close.
_WORTHWHILE = 0.1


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
    now.offer(incumbent and reduction.shrink(incumbent))
    with ThreadPoolExecutor(2) as pool:
        around = None
        if now.problem.integer.sum() > _FEW_INTEGERS and not now.done:
            now.allowed = max(now.allowed, goal.large_gap * now.base)
            around = _take_shortcuts(now, pool)
        elif goal.integer_solver == "cp_sat":
            now.offer(now.find(now.problem, 1 / 10))
        if not now.done and (goal.proving or around is None):
            _prove(now, around, pool)
    if (best := now.best) is None:
        raise NoSolutionError("time ran out")
    bound = min(now.bound, best.objective)
    return Point(reduction.expanded(best.x), best.objective, bound, basis=best.basis)


def _take_shortcuts(now: Standing, pool: Executor) -> Neighbourhoods | None:
    """Gives the neighbourhoods that are left to search, if they led to a point but not the goal."""
    structure = Structure.of(now.problem)
    _round(now, structure)
    if now.distance <= _MENDABLE * now.allowed:
        _improve(now, Neighbourhoods(now.problem, structure, now.relaxation), pool, least_sweeps=1)
    if not now.done:
        _search_core(now, structure, pool)
    if now.best is None or now.done:
        return None
    around = Neighbourhoods(now.problem, structure, now.relaxation)
    _improve(now, around, pool, least_sweeps=3 if now.goal.proving else 1)
    return around


def _round(now: Standing, structure: Structure) -> None:
    """The relaxation as it is, and with the suggested values in its place."""
    problem, given = now.problem, ~np.isnan(now.problem.suggested)
    values = np.nan_to_num(problem.suggested).clip(problem.lower, problem.upper)
    attempts = [problem, problem.fixing(given, values)] if given.any() else [problem]
    for attempt in attempts if now.large else attempts[::-1]:
        with suppress(InfeasibleError, NoSolutionError):
            now.offer(rounded(attempt, structure, now.relaxation.x))
        if now.done:
            return


def _search_core(now: Standing, structure: Structure, pool: Executor) -> None:
    """What the relaxation leaves fractional: all at once, and beside that tier by tier."""
    if (exact := exact_core(now.problem, structure, now.relaxation)) is None:
        return
    now.attainable = exact.objective
    if now.large:
        now.offer(_whole_core(now, structure, exact))
        return

    def relaxed(problem: Problem, near: Point) -> Point:
        return relax(problem, near, lambda _: _ROUGH * now.base, now.goal.deadline)

    def while_wanted(problem: Problem) -> Point | None:
        return None if now.done else now.find(problem, 1 / 5)

    tiered = pool.submit(
        largest_first, now.problem, structure, now.relaxation, relaxed, while_wanted
    )
    now.offer(_whole_core(now, structure, exact))
    with suppress(InfeasibleError, NoSolutionError):
        now.offer(None if now.done else tiered.result())


def _whole_core(now: Standing, structure: Structure, exact: Point) -> Point | None:
    """A core that holds no point is cut wider."""
    fractional = now.problem.fractional(exact.x)
    # A small system has too little left to adapt with, once its dispatch is cut down as well.
    for stages, duals in ((1, exact.duals if now.large else None), (4, None)):
        with suppress(InfeasibleError):
            core = core_of(now.problem, structure.around(fractional, stages), exact.x, duals)
            if found := now.find(core.problem, 1 / 3):
                return core.restore(found)
    return None


def _improve(now: Standing, around: Neighbourhoods, pool: Executor, least_sweeps: int) -> None:
    while (before := now.best) is not None and not now.done:
        sweep = around.sweep(before)
        for pair in zip(sweep[::2], [*sweep[1::2], None], strict=False):
            base = now.best or before
            found = list(filter(None, pool.map(partial(_searched, now, base), filter(None, pair))))
            if len(found) == 2:
                found.append(combined(now.problem, base, *found))
            now.offer(min(found, key=lambda point: point.objective, default=None))
            if now.done:
                return
        reached = (now.best or before).objective
        _log.debug("sweep of %d neighbourhoods: %.2f", len(sweep), reached)
        worthwhile = before.objective - reached >= _WORTHWHILE * (now.distance - now.allowed)
        if around.sweeps >= least_sweeps and not worthwhile:
            return


def _searched(now: Standing, base: Point, neighbourhood: Neighbourhood) -> Point | None:
    with suppress(InfeasibleError):
        window = now.problem.fixing(neighbourhood.frozen, base.x)
        core = core_of(window, neighbourhood.free, base.x, now.relaxation.duals)
        if found := now.find(core.problem, 1 / 10, hint=base.x[core.columns]):
            return core.restore(found)
    return None


def _prove(now: Standing, around: Neighbourhoods | None, pool: Executor) -> None:
    """The whole problem. The search goes on beside it, but counts only if time runs out."""
    spare = now.best
    effort = Effort(
        absolute_gap=now.allowed,
        seconds=now.seconds,
        hint=spare.x if spare else None,
        watch=now.report,
    )
    proof = pool.submit(solve, now.problem, effort)
    waiting: list[Neighbourhood] = []
    while around and spare and not proof.done() and now.goal.seconds_left > 0:
        waiting = waiting or around.sweep(spare)
        found = _searched(now, spare, waiting.pop())
        spare = found if found and found.objective < spare.objective else spare
    with suppress(NoSolutionError):
        found = proof.result()
        now.bound = max(now.bound, found.bound)
        now.offer(found)
    if now.goal.seconds_left <= 0:
        now.offer(spare)
