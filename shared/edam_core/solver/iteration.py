"""Solve a model whose rows are found, and whose coefficients settle, as it is being solved."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.effort import Effort
from edam_core.solver.goal import Goal
from edam_core.solver.mathopt import solve
from edam_core.solver.model import Model, Solution
from edam_core.solver.problem import InfeasibleError, Point, Problem
from edam_core.solver.relaxation import relax
from edam_core.solver.search import search
from edam_core.solver.ties import untied

_RELAXED_ROUNDS = 12
# How near a first-order method must come, as parts of the cost: while rows are still being found,
# and for the bound that the search starts with.
_ROUGH, _FINAL = 5e-3, (1e-4, 1e-3)
# Searches that may be repeated only because the linearisation moved the cost.
_RELINEARISED_SEARCHES = 2
_ROUNDING = 1e-8

AnyModel = TypeVar("AnyModel", bound=Model)
Built = TypeVar("Built", bound=Model, covariant=True)


class Refinable(Protocol[Built]):
    """Integer columns keep their order from one model to the next; new ones come last."""

    def model(self) -> Built:
        """The model as it now stands."""

    def tighten(self, solution: Solution, *, relaxed: bool) -> bool:
        """Take in rows of the whole problem that the solution breaks. True if there were any."""

    def relinearise(self, solution: Solution, *, relaxed: bool) -> bool:
        """Move the coefficients to the solution. False once they have settled."""


@dataclass(frozen=True)
class Outcome(Generic[AnyModel]):
    model: AnyModel
    solution: Solution
    integers: Floats
    objective: float
    bound: float
    gap: float
    proven: bool


class _NewIntegersError(Exception):
    """Tightening added integers, so the fixed ones no longer describe a whole solution."""


def optimise(
    subject: Refinable[AnyModel], goal: Goal, start: Floats | None = None
) -> Outcome[AnyModel]:
    """Search, then hold the integers while the rest settles; again if that cost too much."""
    integers, relaxation, repeats = start, None, 0
    while True:
        model, found, relaxation = _searched(subject, integers, relaxation, goal)
        integers, height = found.x[model.problem().integer], model.height
        try:
            model, tight = _tightened(subject, model, integers, found)
            outcome = _outcome(model, tight, found.bound, goal)
            # Only rows that the search did not know of can make another search worth while.
            grown = outcome.objective > found.objective + 1e-6 and model.height > height
            if not outcome.proven and grown and goal.seconds_left > 0:
                continue
            model, settled = _settled(subject, model, integers, tight, goal)
        except _NewIntegersError:
            integers = None
            continue
        # The bound was proven at one linearisation, and moves with the cost to the next.
        drift = settled.objective - outcome.objective
        repeats += 1
        stale = abs(drift) > goal.gap * model.gap_base(settled.x) and len(integers) > 0
        if not stale or repeats > _RELINEARISED_SEARCHES or goal.seconds_left <= 0:
            return _outcome(model, settled, outcome.bound + drift, goal)


def _searched(
    subject: Refinable[AnyModel], integers: Floats | None, near: Point | None, goal: Goal
) -> tuple[AnyModel, Point, Point]:
    """The model, the best point found in it, and its relaxation."""
    goal.progress("relaxation", None)
    model = subject.model()
    problem = model.problem()
    if not problem.integer.any():
        point = _held(model, np.zeros(0), None)
        return model, replace(point, bound=np.inf), point
    for _ in range(_RELAXED_ROUNDS if integers is None else 0):
        nudged = replace(problem, cost=problem.cost + model.tie_breaks)
        near = _relaxed(model, nudged, near, _ROUGH, goal)
        moved = subject.relinearise(Solution(near.x), relaxed=True)
        added = subject.tighten(Solution(near.x), relaxed=True)
        model = subject.model()
        problem = model.problem()
        if not (added or moved) or goal.seconds_left <= 0:
            break
    near = _relaxed(model, problem, near, float(np.clip(goal.gap / 2, *_FINAL)), goal)
    incumbent = None
    if integers is not None:
        with suppress(InfeasibleError):
            incumbent = solve(problem.with_integers(integers))
    return model, search(problem, near, incumbent, model.gap_base, goal), near


def _relaxed(model: Model, problem: Problem, near: Point | None, share: float, goal: Goal) -> Point:
    return relax(problem, near, lambda x: share * model.gap_base(x), goal.deadline)


def _tightened(
    subject: Refinable[AnyModel], model: AnyModel, integers: Floats, point: Point
) -> tuple[AnyModel, Point]:
    if point.duals is None:  # a search's point is not always the best dispatch of its integers
        point = _held(model, integers, point)
    while subject.tighten(Solution(point.x), relaxed=False):
        model = subject.model()
        point = _held(model, integers, point)
    return model, point


def _settled(
    subject: Refinable[AnyModel], model: AnyModel, integers: Floats, point: Point, goal: Goal
) -> tuple[AnyModel, Point]:
    while subject.relinearise(Solution(point.x), relaxed=False):
        goal.progress("linearising", None)
        model = subject.model()
        model, point = _tightened(subject, model, integers, _held(model, integers, point))
    return model, point


def _held(model: Model, integers: Floats, near: Point | None) -> Point:
    problem = model.problem()
    if problem.integer.sum() != len(integers):
        raise _NewIntegersError
    problem = problem.with_integers(integers)
    optimum = solve(problem, Effort(basis=near.basis if near else None))
    return untied(problem, optimum, model.tie_breaks)


def _outcome(model: AnyModel, point: Point, bound: float, goal: Goal) -> Outcome[AnyModel]:
    base, distance = model.gap_base(point.x), max(0.0, point.objective - bound)
    return Outcome(
        model=model,
        solution=Solution(point.x, basis=point.basis),
        integers=point.x[model.problem().integer],
        objective=point.objective,
        bound=point.objective - distance,
        gap=distance / base,
        proven=distance <= goal.gap * base + _ROUNDING * max(base, abs(point.objective), 100.0),
    )
