"""Solve a model whose rows are found, and whose coefficients settle, as it is being solved."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Generic, Literal, Protocol, TypeVar

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.backends.effort import Effort
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.lp.relaxation import relax
from edam_core.solver.lp.ties import still_optimal, untied
from edam_core.solver.model.builder import Model, Solution
from edam_core.solver.model.problem import (
    Basis,
    InfeasibleError,
    Keyed,
    NoSolutionError,
    Point,
    Problem,
)
from edam_core.solver.search.driver import search
from edam_core.solver.search.goal import Goal

_RELAXED_ROUNDS = 8
# How near a first-order method must come, as parts of the cost: while rows are still being found,
# and for the bound that the search starts with.
_ROUGH, _FINAL = 5e-3, (1e-4, 1e-3)
# Searches that may be repeated only because the linearisation moved the cost.
_RELINEARISED_SEARCHES = 4
# The part of the time that is kept to mend a schedule that a late linearisation has spoilt.
_MENDING = 0.2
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
    out_of_time: bool = False

    @property
    def status(self) -> Literal["optimal", "time_limit", "unproven"]:
        if self.proven:
            return "optimal"
        return "time_limit" if self.out_of_time else "unproven"


class _NewIntegersError(Exception):
    """Tightening added integers, so the fixed ones no longer describe a whole solution."""


def optimise(
    subject: Refinable[AnyModel],
    goal: Goal,
    start: Floats | None = None,
    basis: Basis | None = None,
) -> Outcome[AnyModel]:
    """Search, then hold the integers while the rest settles; again if the gap is then open.

    The bound always belongs to the last model, with its rows and its linearisation.
    """
    integers, relinearised = start, 0
    near = Point(np.zeros(0), np.inf, -np.inf, basis=basis) if basis else None
    sparing = replace(goal, deadline=goal.deadline - _MENDING * goal.seconds_left)
    while True:
        first = integers is None
        model, near, moving = (
            _explored(subject, near, goal) if first else (subject.model(), near, False)
        )
        # A proof is wasted on coefficients that are about to move.
        trial = moving and not relinearised
        attempt = sparing if moving or relinearised else goal
        attempt = attempt if attempt.seconds_left > 0 else goal
        attempt = replace(attempt, proving=False) if trial else attempt
        found, near = _searched(model, integers, near, attempt)
        integers, searched = found.x[model.problem().integer], model
        dispatched = None if found.duals is None else found
        try:
            model, tight = _tightened(subject, model, integers, found, dispatched)
            model, point = _settled(subject, model, integers, tight, goal)
        except _NewIntegersError:
            integers = None
            continue
        bound = found.bound
        near = replace(near, basis=point.basis) if near.resumption else near
        if point is not tight and len(integers):
            relinearised += 1
            near = _relaxed(model, model.problem(), near, _final(goal), goal)
            bound = near.bound
        outcome = _outcome(model, point, bound, goal)
        unfinished = model is not searched or trial
        exhausted = relinearised > _RELINEARISED_SEARCHES or goal.seconds_left <= 0
        if outcome.proven or exhausted or not unfinished:
            return outcome


def _explored(
    subject: Refinable[AnyModel], near: Point | None, goal: Goal
) -> tuple[AnyModel, Point, bool]:
    """Find the rows and coefficients near the relaxation. True if any coefficient moved."""
    goal.progress("relaxation", None)
    model, moving = subject.model(), False
    near = near or Point(np.zeros(0), np.inf, -np.inf, resumption=model.expected_start())
    for _ in range(_RELAXED_ROUNDS):
        problem = model.problem()
        if not problem.integer.any():
            break
        nudged = replace(problem, cost=problem.cost + model.tie_breaks)
        near = _relaxed(model, nudged, near, _ROUGH, goal)
        moved = subject.relinearise(Solution(near.x), relaxed=True)
        added = subject.tighten(Solution(near.x), relaxed=True)
        model, moving = subject.model(), moving or moved
        if not (added or moved) or goal.seconds_left <= 0:
            break
    return model, near, moving


def _searched(
    model: Model, integers: Floats | None, near: Point | None, goal: Goal
) -> tuple[Point, Point]:
    """The best point found, and the relaxation."""
    problem = model.problem()
    if not problem.integer.any():
        point = solve(problem, Effort(basis=near.basis if near else None))
        return replace(point, bound=np.inf), point
    relaxation, incumbent = _relaxed(model, problem, near, _final(goal), goal), None
    if integers is not None:
        with suppress(InfeasibleError, NoSolutionError):
            incumbent = solve(problem.with_integers(integers), Effort(basis=relaxation.basis))
    return search(problem, relaxation, incumbent, model.gap_base, goal), relaxation


def _final(goal: Goal) -> float:
    return float(np.clip(goal.gap, *_FINAL))


def _relaxed(model: Model, problem: Problem, near: Point | None, share: float, goal: Goal) -> Point:
    return relax(problem, near, lambda x: share * model.gap_base(x), goal.deadline)


def _tightened(
    subject: Refinable[AnyModel],
    model: AnyModel,
    integers: Floats,
    near: Point,
    optimum: Point | None = None,
) -> tuple[AnyModel, Point]:
    """A best dispatch of the integers that breaks no row. `optimum` saves the first solve."""
    problem = _holding(model, integers)
    while True:
        optimum = optimum or solve(problem, Effort(basis=near.basis))
        last = None if near.keys is None else Keyed(near.keys, near.x)
        near = replace(untied(problem, optimum, model.tie_breaks, last), keys=problem.column_keys)
        if not subject.tighten(Solution(near.x), relaxed=False):
            return model, near
        model = subject.model()
        looser, problem = problem, _holding(model, integers)
        optimum = still_optimal(optimum, looser, problem)


def _settled(
    subject: Refinable[AnyModel], model: AnyModel, integers: Floats, point: Point, goal: Goal
) -> tuple[AnyModel, Point]:
    while subject.relinearise(Solution(point.x, point.duals), relaxed=False):
        goal.progress("linearising", None)
        model, point = _tightened(subject, subject.model(), integers, point)
    return model, point


def _holding(model: Model, integers: Floats) -> Problem:
    problem = model.problem()
    if problem.integer.sum() != len(integers):
        raise _NewIntegersError
    return problem.with_integers(integers)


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
        out_of_time=goal.seconds_left <= 0,
    )
