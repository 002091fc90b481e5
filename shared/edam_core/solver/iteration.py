"""Solve a MIP with lazy constraints and successive linearisation."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Generic, Literal, Protocol, TypeVar

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.options import Options
from edam_core.solver.lp.relaxation import relax
from edam_core.solver.lp.ties import break_ties, still_optimal
from edam_core.solver.model import Point, Problem, Solution
from edam_core.solver.model.builder import Model
from edam_core.solver.model.problem import Basis, Keyed, SolveError
from edam_core.solver.search.driver import search
from edam_core.solver.search.goal import Goal

_ROOT_ROUNDS = 8
# PDHG's relative tolerance: while rows are being generated, and its range for the root bound.
_ROUGH, _FINAL = 5e-3, (1e-4, 1e-3)
# How often the search may be repeated because a new linearisation reopened the gap.
_RELINEARISED_SEARCHES = 4
# The share of the time kept back to repair the incumbent after a late linearisation.
_REPAIR_TIME = 0.2
_ROUNDING = 1e-8

AnyModel = TypeVar("AnyModel", bound=Model)
Built = TypeVar("Built", bound=Model, covariant=True)


class Refinable(Protocol[Built]):
    """Integer columns keep their order from one model to the next; new ones come last."""

    def model(self) -> Built:
        """The model as it now stands."""

    def tighten(self, solution: Solution, *, relaxed: bool) -> bool:
        """Add the lazy constraints that the solution violates. True if there were any."""

    def relinearise(self, solution: Solution, *, relaxed: bool) -> bool:
        """Linearise again at the solution. False once the coefficients have converged."""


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
    """Lazy constraints brought new integer columns, so the search must start again."""


def optimise(
    subject: Refinable[AnyModel], goal: Goal, basis: Basis | None = None
) -> Outcome[AnyModel]:
    """Search, then refine the model with the integers fixed; repeat if that reopens the gap.

    The bound is always that of the last model, with its rows and its linearisation.
    """
    integers: Floats | None = None
    relinearised = 0
    warm = Point(np.zeros(0), np.inf, -np.inf, basis=basis) if basis else None
    shortened = replace(goal, deadline=goal.deadline - _REPAIR_TIME * goal.seconds_left)
    while True:
        first = integers is None
        model, warm, moving = (
            _refine_at_root(subject, warm, goal) if first else (subject.model(), warm, False)
        )
        # A proof of the gap would be wasted on coefficients that are about to change.
        trial = moving and not relinearised
        attempt = shortened if moving or relinearised else goal
        attempt = attempt if attempt.seconds_left > 0 else goal
        attempt = replace(attempt, proving=False) if trial else attempt
        found, warm = _search_integers(model, integers, warm, attempt)
        integers, searched = found.x[model.problem().integer], model
        optimum = None if found.duals is None else found
        try:
            model, tight = _solve_lazily(subject, model, integers, found, optimum)
            model, point = _converge(subject, model, integers, tight, goal)
        except _NewIntegersError:
            integers = None
            continue
        bound = found.bound
        warm = replace(warm, basis=point.basis) if warm.pdhg else warm
        if point is not tight and len(integers):
            relinearised += 1
            warm = _relax(model, model.problem(), warm, _bound_tolerance(goal), goal)
            bound = warm.bound
        outcome = _outcome(model, point, bound, goal)
        unfinished = model is not searched or trial
        exhausted = relinearised > _RELINEARISED_SEARCHES or goal.seconds_left <= 0
        if outcome.proven or exhausted or not unfinished:
            return outcome


def _refine_at_root(
    subject: Refinable[AnyModel], warm: Point | None, goal: Goal
) -> tuple[AnyModel, Point, bool]:
    """Generate rows and linearise at the LP relaxation. True if any coefficient changed."""
    goal.progress("relaxation", None)
    model, moving = subject.model(), False
    warm = warm or Point(np.zeros(0), np.inf, -np.inf, pdhg=model.expected_start())
    for _ in range(_ROOT_ROUNDS):
        problem = model.problem()
        if not problem.integer.any():
            break
        nudged = replace(problem, cost=problem.cost + model.tie_breaks)
        warm = _relax(model, nudged, warm, _ROUGH, goal)
        moved = subject.relinearise(Solution(warm.x), relaxed=True)
        added = subject.tighten(Solution(warm.x), relaxed=True)
        model, moving = subject.model(), moving or moved
        if not (added or moved) or goal.seconds_left <= 0:
            break
    return model, warm, moving


def _search_integers(
    model: Model, integers: Floats | None, warm: Point | None, goal: Goal
) -> tuple[Point, Point]:
    """The incumbent, and the LP relaxation. `integers` is a MIP start."""
    problem = model.problem()
    if not problem.integer.any():
        point = solve(problem, Options(basis=warm.basis if warm else None))
        return replace(point, bound=np.inf), point
    relaxation, incumbent = _relax(model, problem, warm, _bound_tolerance(goal), goal), None
    if integers is not None:
        with suppress(SolveError):
            incumbent = solve(problem.with_integers(integers), Options(basis=relaxation.basis))
    return search(problem, relaxation, incumbent, model.gap_base, goal), relaxation


def _bound_tolerance(goal: Goal) -> float:
    return float(np.clip(goal.gap, *_FINAL))


def _relax(model: Model, problem: Problem, warm: Point | None, share: float, goal: Goal) -> Point:
    return relax(problem, warm, lambda x: share * model.gap_base(x), goal.deadline)


def _solve_lazily(
    subject: Refinable[AnyModel],
    model: AnyModel,
    integers: Floats,
    warm: Point,
    optimum: Point | None = None,
) -> tuple[AnyModel, Point]:
    """Solve with the integers fixed, adding violated rows. `optimum` saves the first solve."""
    problem = _fixed_lp(model, integers)
    while True:
        optimum = optimum or solve(problem, Options(basis=warm.basis))
        last = None if warm.keys is None else Keyed(warm.keys, warm.x)
        warm = break_ties(problem, optimum, model.tie_breaks, last)
        warm = replace(warm, keys=problem.column_keys)
        if not subject.tighten(Solution(warm.x), relaxed=False):
            return model, warm
        model = subject.model()
        looser, problem = problem, _fixed_lp(model, integers)
        optimum = still_optimal(optimum, looser, problem)


def _converge(
    subject: Refinable[AnyModel], model: AnyModel, integers: Floats, point: Point, goal: Goal
) -> tuple[AnyModel, Point]:
    while subject.relinearise(Solution(point.x, point.duals), relaxed=False):
        goal.progress("linearising", None)
        model, point = _solve_lazily(subject, subject.model(), integers, point)
    return model, point


def _fixed_lp(model: Model, integers: Floats) -> Problem:
    problem = model.problem()
    if problem.integer.sum() != len(integers):
        raise _NewIntegersError
    return problem.with_integers(integers)


def _outcome(model: AnyModel, point: Point, bound: float, goal: Goal) -> Outcome[AnyModel]:
    base, gap = model.gap_base(point.x), max(0.0, point.objective - bound)
    return Outcome(
        model=model,
        solution=Solution(point.x, basis=point.basis),
        integers=point.x[model.problem().integer],
        objective=point.objective,
        bound=point.objective - gap,
        gap=gap / base,
        proven=gap <= goal.gap * base + _ROUNDING * max(base, abs(point.objective), 100.0),
        out_of_time=goal.seconds_left <= 0,
    )
