"""Find good integers and prove how good they are."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.mathopt import Effort, solve
from edam_core.solver.problem import TOLERANCE, InfeasibleError, NoSolutionError, Point, Problem


@dataclass(frozen=True)
class Goal:
    gap: float
    deadline: float  # on the monotonic clock
    progress: Callable[[str, float | None], None]

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


def search(
    problem: Problem,
    relaxation: Point,
    incumbent: Point | None,
    gap_base: Callable[[Floats], float],
    goal: Goal,
) -> Point:
    base = gap_base(relaxation.x)
    allowed = 0.98 * goal.gap * base
    bound = relaxation.bound

    def report(objective: float, proven: float) -> None:
        goal.progress("searching", max(0.0, objective - max(bound, proven)) / base)

    whole = problem.integer & (np.abs(relaxation.x - np.round(relaxation.x)) < TOLERANCE)
    try:
        effort = Effort(allowed / 2, max(goal.seconds_left / 3, 1.0))
        near = solve(problem.fixing(whole, np.round(relaxation.x)), effort)
        if incumbent is None or near.objective < incumbent.objective:
            incumbent = near
    except (InfeasibleError, NoSolutionError):
        pass
    if incumbent is not None:
        report(incumbent.objective, bound)
        if incumbent.objective - bound <= allowed or goal.seconds_left <= 0:
            return replace(incumbent, bound=bound)
    hint = None if incumbent is None else incumbent.x
    try:
        found = solve(problem, Effort(allowed, goal.seconds_left, hint, watch=report))
    except NoSolutionError:
        if incumbent is None:
            raise
        return replace(incumbent, bound=bound)
    best = found if incumbent is None or found.objective <= incumbent.objective else incumbent
    return replace(best, bound=max(bound, found.bound))
