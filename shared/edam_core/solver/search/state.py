"""Where a search stands: its best point, its bound, and whether they are near enough."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.backends.effort import Effort, Solver
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.lp.bounds import narrowed
from edam_core.solver.lp.relaxation import relax
from edam_core.solver.model.problem import InfeasibleError, NoSolutionError, Point, Problem
from edam_core.solver.model.structure import Structure
from edam_core.solver.search.goal import Goal

_LARGE_COLUMNS = 60_000
_NODES = 100
_LAST_RESORT_SECONDS = 60.0


class Standing:
    def __init__(
        self, problem: Problem, relaxation: Point, gap_base: Callable[[Floats], float], goal: Goal
    ) -> None:
        self.problem, self.relaxation, self.goal = problem, relaxation, goal
        self.large = problem.size[0] > _LARGE_COLUMNS
        self.bound = relaxation.bound
        self.best: Point | None = None
        # That of the best point that had one, as a start for the dispatch of other integers.
        self.basis = relaxation.basis
        self.base = gap_base(relaxation.x)
        # A little is kept back for the dispatch to move as the last rows come in.
        self.allowed = 0.97 * goal.gap * self.base
        # The best that the relaxation's bound could become.
        self.attainable = np.inf
        self._found: dict[tuple[bytes, float, int | None, bool], Point | None] = {}

    @cached_property
    def structure(self) -> Structure:
        return Structure.of(self.problem)

    @property
    def distance(self) -> float:
        return self.best.objective - self.bound if self.best else np.inf

    @property
    def done(self) -> bool:
        if self.best is None:
            return False
        return self.bound >= self.best.objective - self.allowed or self.goal.seconds_left <= 0

    @property
    def seconds(self) -> float:
        """What a solve may take. Until there is a point, that can be past the deadline."""
        left = self.goal.seconds_left
        return left if self.best else max(left, _LAST_RESORT_SECONDS)

    def under(self, ceiling: float) -> Problem:
        """The problem for a solver that seeks only points this cheap.

        Unbounded slacks would let its heuristics spend their time on points of no use.
        """
        assert self.relaxation.duals is not None
        return narrowed(self.problem, self.relaxation.duals, ceiling)

    def offer(self, point: Point | None, *, dispatched: bool = False) -> None:
        """Only a point that is the whole problem's best with its integers keeps its duals."""
        if point is not None and (not self.best or point.objective < self.best.objective - 1e-6):
            self.best = point if dispatched else replace(point, duals=None)
            self.basis = point.basis or self.basis
            self._sharpen(point.objective)
            self.report(point.objective, self.bound)

    def report(self, objective: float, bound: float) -> None:
        gap = max(0.0, objective - max(self.bound, bound)) / self.base
        self.goal.progress("searching", gap if gap <= 1 else None)

    def find(
        self, problem: Problem, share: float, hint: Floats | None = None, *, plunging: bool = False
    ) -> Point | None:
        """A short search of a smaller problem, to within this share of the allowed distance."""
        # Sweeps around a point that stays the best come back to the same neighbourhoods.
        asked = problem.digest(), share, None if hint is None else hash(hint.tobytes()), plunging
        if asked not in self._found:
            finder = Solver.CP_SAT if self.goal.integer_solver == "cp_sat" else Solver.SCIP
            effort = Effort(finder, share * self.allowed, self.seconds, _NODES, plunging, hint)
            self._found[asked] = self._search(problem, effort)
        return self._found[asked]

    @staticmethod
    def _search(problem: Problem, effort: Effort) -> Point | None:
        with suppress(InfeasibleError, NoSolutionError):
            found = solve(problem, effort)
            # CP-SAT rounds continuous values.
            if effort.solver is Solver.CP_SAT and problem.integer.any():
                return solve(problem.with_integers(found.x[problem.integer]))
            return found
        return None

    def _sharpen(self, objective: float) -> None:
        """Carry a first-order relaxation further, once its bound is all that may be lacking."""
        needed = objective - self.allowed
        if self.bound < needed <= self.attainable < np.inf and self.relaxation.resumption:
            room = max(self.attainable - needed, self.allowed / 20)
            self.relaxation = relax(
                self.problem, self.relaxation, lambda _: room, self.goal.deadline, needed
            )
            self.bound = max(self.bound, self.relaxation.bound)
            self.attainable = min(self.attainable, self.relaxation.objective + room)
