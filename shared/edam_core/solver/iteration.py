"""Solve a model whose rows are found, and whose coefficients settle, as it is being solved."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

from edam_core.arrays import Floats
from edam_core.solver.mathopt import Effort, solve
from edam_core.solver.model import Model, Solution
from edam_core.solver.problem import InfeasibleError, Point
from edam_core.solver.search import Goal, search

_RELAXED_ROUNDS = 12
# Searches that may be repeated only because the linearisation moved the cost.
_RELINEARISED_SEARCHES = 2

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
    integers, repeats = start, 0
    while True:
        model, found = _searched(subject, integers, goal)
        integers = found.x[model.problem().integer]
        try:
            model, tight = _tightened(subject, model, integers, found)
            if not _within(model, tight, found.bound, goal) and _may_improve(tight, found, goal):
                continue
            model, settled = _settled(subject, model, integers, tight, goal)
        except _NewIntegersError:
            integers = None
            continue
        # The bound was proven at one linearisation, and moves with the cost to the next.
        drift = settled.objective - tight.objective
        repeats += 1
        stale = abs(drift) > goal.gap * model.gap_base(settled.x) and len(integers) > 0
        if not stale or repeats > _RELINEARISED_SEARCHES or goal.seconds_left <= 0:
            return _outcome(model, settled, found.bound + drift, goal)


def _searched(
    subject: Refinable[AnyModel], integers: Floats | None, goal: Goal
) -> tuple[AnyModel, Point]:
    goal.progress("relaxation", None)
    basis = None
    for round_ in range(_RELAXED_ROUNDS):
        model = subject.model()
        problem = model.problem()
        relaxation = solve(problem.relaxed(), Effort(basis=basis))
        basis = relaxation.basis
        if not problem.integer.any():
            return model, relaxation
        if integers is not None or round_ == _RELAXED_ROUNDS - 1 or goal.seconds_left <= 0:
            break
        solution = Solution(relaxation.x)
        moved = subject.relinearise(solution, relaxed=True)
        if not (subject.tighten(solution, relaxed=True) or moved):
            break
    incumbent = None
    if integers is not None:
        with suppress(InfeasibleError):
            incumbent = solve(problem.with_integers(integers))
    return model, replace(search(problem, relaxation, incumbent, model.gap_base, goal), duals=None)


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


def _held(model: Model, integers: Floats, near: Point) -> Point:
    problem = model.problem()
    if problem.integer.sum() != len(integers):
        raise _NewIntegersError
    return solve(problem.with_integers(integers), Effort(basis=near.basis))


def _within(model: Model, point: Point, bound: float, goal: Goal) -> bool:
    return point.objective - bound <= (goal.gap + 1e-9) * model.gap_base(point.x) + 1e-6


def _may_improve(tight: Point, found: Point, goal: Goal) -> bool:
    return goal.seconds_left > 0 and tight.objective > found.objective + 1e-6


def _outcome(model: AnyModel, point: Point, bound: float, goal: Goal) -> Outcome[AnyModel]:
    objective = float(model.objective.at(point.x)[0])
    distance = max(0.0, point.objective - bound)
    return Outcome(
        model=model,
        solution=Solution(point.x, basis=point.basis),
        integers=point.x[model.problem().integer],
        objective=objective,
        bound=objective - distance,
        gap=distance / model.gap_base(point.x),
        proven=_within(model, point, bound, goal),
    )
