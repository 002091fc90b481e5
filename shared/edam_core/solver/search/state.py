"""The state of a search: its incumbent, its bound, and the gap between them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.options import Options, Solver
from edam_core.solver.lp.bounds import tighten_bounds
from edam_core.solver.lp.relaxation import relax
from edam_core.solver.model import Point, Problem, Structure
from edam_core.solver.model.problem import SolveError
from edam_core.solver.search.goal import Goal

_LARGE_COLUMNS = 60_000
_NODES = 100
_LAST_RESORT_SECONDS = 60.0


class SearchState:
    def __init__(
        self, problem: Problem, relaxation: Point, gap_base: Callable[[Floats], float], goal: Goal
    ) -> None:
        self.problem, self.relaxation, self.goal = problem, relaxation, goal
        self.large = problem.size[0] > _LARGE_COLUMNS
        self.bound = relaxation.bound
        self.incumbent: Point | None = None
        # The basis of the latest incumbent that had one, to warm-start LPs with other integers.
        self.basis = relaxation.basis
        self.base = gap_base(relaxation.x)
        # The absolute gap to reach, less a margin for the cost of lazy rows that come later.
        self.max_gap = 0.97 * goal.gap * self.base
        # An upper estimate of the LP optimum, past which more PDHG steps cannot raise the bound.
        self.lp_ceiling = np.inf
        self._cache: dict[tuple[bytes, float, int | None, bool], Point | None] = {}

    @cached_property
    def structure(self) -> Structure:
        return Structure.of(self.problem)

    @property
    def gap(self) -> float:
        return self.incumbent.objective - self.bound if self.incumbent else np.inf

    @property
    def done(self) -> bool:
        if self.incumbent is None:
            return False
        return self.bound >= self.incumbent.objective - self.max_gap or self.goal.seconds_left <= 0

    @property
    def seconds(self) -> float:
        """A solve's time limit. Until there is an incumbent, it may run past the deadline."""
        left = self.goal.seconds_left
        return left if self.incumbent else max(left, _LAST_RESORT_SECONDS)

    def with_cutoff(self, cutoff: float) -> Problem:
        """The problem with its bounds tightened by reduced cost, for solutions up to `cutoff`.

        Unbounded slacks would let a solver's heuristics waste time on useless solutions.
        """
        assert self.relaxation.duals is not None
        return tighten_bounds(self.problem, self.relaxation.duals, cutoff)

    def offer(self, point: Point | None, *, lp_optimal: bool = False) -> None:
        """Keep a better point. Its duals stay only if it is optimal for its integers' whole LP."""
        if point and (not self.incumbent or point.objective < self.incumbent.objective - 1e-6):
            self.incumbent = point if lp_optimal else replace(point, duals=None)
            self.basis = point.basis or self.basis
            self._refine_bound(point.objective)
            self.report(point.objective, self.bound)

    def report(self, objective: float, bound: float) -> None:
        gap = max(0.0, objective - max(self.bound, bound)) / self.base
        self.goal.progress("searching", gap if gap <= 1 else None)

    def find(
        self, problem: Problem, share: float, hint: Floats | None = None, *, plunging: bool = False
    ) -> Point | None:
        """Solve a sub-MIP under a node limit, to within `share` of the allowed gap."""
        # While the incumbent stands, local search meets the same sub-MIPs again.
        key = problem.digest(), share, None if hint is None else hash(hint.tobytes()), plunging
        if key not in self._cache:
            solver = Solver.CP_SAT if self.goal.integer_solver == "cp_sat" else Solver.SCIP
            options = Options(solver, share * self.max_gap, self.seconds, _NODES, plunging, hint)
            self._cache[key] = self._search(problem, options)
        return self._cache[key]

    @staticmethod
    def _search(problem: Problem, options: Options) -> Point | None:
        with suppress(SolveError):
            found = solve(problem, options)
            # CP-SAT rounds continuous values.
            if options.solver is Solver.CP_SAT and problem.integer.any():
                return solve(problem.with_integers(found.x[problem.integer]))
            return found
        return None

    def _refine_bound(self, objective: float) -> None:
        """Resume PDHG, if a more accurate LP bound could close the gap by itself."""
        needed = objective - self.max_gap
        if self.bound < needed <= self.lp_ceiling < np.inf and self.relaxation.pdhg:
            room = max(self.lp_ceiling - needed, self.max_gap / 20)
            self.relaxation = relax(
                self.problem, self.relaxation, lambda _: room, self.goal.deadline, needed
            )
            self.bound = max(self.bound, self.relaxation.bound)
            self.lp_ceiling = min(self.lp_ceiling, self.relaxation.objective + room)
