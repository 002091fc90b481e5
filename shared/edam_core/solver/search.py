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
from edam_core.solver.effort import Effort, Solver
from edam_core.solver.goal import Goal
from edam_core.solver.largest_first import largest_first
from edam_core.solver.mathopt import solve
from edam_core.solver.neighbourhoods import Neighbourhood, Neighbourhoods, combined
from edam_core.solver.problem import InfeasibleError, NoSolutionError, Point, Problem
from edam_core.solver.reduction import reduce
from edam_core.solver.relaxation import relax
from edam_core.solver.rounding import rounded
from edam_core.solver.structure import Structure

_log = logging.getLogger(__name__)
# HiGHS alone is quickest on a problem with no more integers than this.
_FEW_INTEGERS = 150
_LARGE_COLUMNS = 60_000
_NODES = 100
# How near a tier's relaxation is solved, as a part of the cost.
_ROUGH = 1e-3
# A point within this many times the gap is quicker to mend than to replace.
_MENDABLE = 3
# A sweep is repeated while it closes this much of what is left to close.
_WORTHWHILE = 0.1
_LAST_RESORT_SECONDS = 60.0


def search(
    problem: Problem,
    relaxation: Point,
    incumbent: Point | None,
    gap_base: Callable[[Floats], float],
    goal: Goal,
) -> Point:
    reduction = reduce(problem)
    state = _Search(
        reduction.problem,
        reduction.shrink(relaxation),
        lambda x: gap_base(reduction.expanded(x)),
        goal,
    )
    state.offer(incumbent and reduction.shrink(incumbent))
    with ThreadPoolExecutor(2) as pool:
        best = state.run(pool)
    bound = min(state.bound, best.objective)
    return Point(reduction.expanded(best.x), best.objective, bound, basis=best.basis)


class _Search:
    def __init__(
        self, problem: Problem, relaxation: Point, gap_base: Callable[[Floats], float], goal: Goal
    ) -> None:
        self.problem, self.relaxation, self.goal = problem, relaxation, goal
        self.bound = relaxation.bound
        self.best: Point | None = None
        self._base = gap_base(relaxation.x)
        # A little is kept back for the dispatch to move as the last rows come in.
        self._allowed = 0.97 * goal.gap * self._base
        self._finder = Solver.CP_SAT if goal.integer_solver == "cp_sat" else Solver.SCIP
        # The best that the relaxation's bound could become.
        self._attainable = np.inf
        self._large = problem.size[0] > _LARGE_COLUMNS

    def run(self, pool: Executor) -> Point:
        around = None
        if self.problem.integer.sum() > _FEW_INTEGERS and not self._done:
            self._allowed = max(self._allowed, self.goal.large_gap * self._base)
            structure = Structure.of(self.problem)
            self._round(structure)
            if self.best and self.best.objective - self.bound <= _MENDABLE * self._allowed:
                self._improve(Neighbourhoods(self.problem, structure, self.relaxation), pool, 1)
            if not self._done:
                self._search_core(structure, pool)
            if self.best is not None and not self._done:
                around = Neighbourhoods(self.problem, structure, self.relaxation)
                self._improve(around, pool, 3 if self.goal.proving else 1)
        elif self._finder is Solver.CP_SAT:
            self.offer(self._found(self.problem, None, self._allowed / 10))
        if not self._done and (self.goal.proving or around is None):
            self._prove(around, pool)
        if self.best is None:
            raise NoSolutionError("time ran out")
        return self.best

    def offer(self, point: Point | None) -> None:
        if point is not None and (not self.best or point.objective < self.best.objective - 1e-6):
            self.best = point
            self._sharpen(point.objective)
            self._report(point.objective, self.bound)

    @property
    def _done(self) -> bool:
        if self.best is None:
            return False
        return self.best.objective - self.bound <= self._allowed or self.goal.seconds_left <= 0

    def _report(self, objective: float, bound: float) -> None:
        gap = max(0.0, objective - max(self.bound, bound)) / self._base
        self.goal.progress("searching", gap if gap <= 1 else None)

    def _round(self, structure: Structure) -> None:
        """The relaxation as it is, and with the suggested values in its place."""
        problem, given = self.problem, ~np.isnan(self.problem.suggested)
        values = np.nan_to_num(problem.suggested).clip(problem.lower, problem.upper)
        attempts = [problem, problem.fixing(given, values)] if given.any() else [problem]
        for attempt in attempts if self._large else attempts[::-1]:
            with suppress(InfeasibleError, NoSolutionError):
                self.offer(rounded(attempt, structure, self.relaxation.x))
            if self._done:
                return

    def _search_core(self, structure: Structure, pool: Executor) -> None:
        """What the relaxation leaves fractional: all at once, and beside that tier by tier."""
        if (exact := exact_core(self.problem, structure, self.relaxation)) is None:
            return
        self._attainable = exact.objective
        if self._large:
            self.offer(self._whole_core(structure, exact))
            return

        def while_wanted(problem: Problem) -> Point | None:
            return None if self._done else self._found(problem, None, self._allowed / 5)

        def relaxed(problem: Problem, near: Point) -> Point:
            return relax(problem, near, lambda _: _ROUGH * self._base, self.goal.deadline)

        start = self.problem, structure, self.relaxation
        tiered = pool.submit(largest_first, *start, relaxed, while_wanted)
        self.offer(self._whole_core(structure, exact))
        with suppress(InfeasibleError):
            self.offer(None if self._done else tiered.result())

    def _whole_core(self, structure: Structure, exact: Point) -> Point | None:
        """A core that holds no point is cut wider."""
        fractional = self.problem.fractional(exact.x)
        # A small system has too little left to adapt with, once its dispatch is cut down as well.
        for stages, duals in ((1, exact.duals if self._large else None), (4, None)):
            with suppress(InfeasibleError):
                core = core_of(self.problem, structure.around(fractional, stages), exact.x, duals)
                if found := self._found(core.problem, None, self._allowed / 3):
                    return core.restore(found)
        return None

    def _sharpen(self, objective: float) -> None:
        """Carry a first-order relaxation further, once its bound is all that may be lacking."""
        lacking = self.bound < objective - self._allowed <= self._attainable < np.inf
        if lacking and self.relaxation.resumption is not None:
            room = max(self._attainable - objective + self._allowed, self._allowed / 20)
            self.relaxation = relax(
                self.problem, self.relaxation, lambda _: room, self.goal.deadline
            )
            self.bound = max(self.bound, self.relaxation.bound)
            self._attainable = min(self._attainable, self.relaxation.objective + room)

    def _improve(self, around: Neighbourhoods, pool: Executor, least_sweeps: int) -> None:
        while (before := self.best) is not None and not self._done:
            sweep = around.sweep(before)
            for pair in zip(sweep[::2], [*sweep[1::2], None], strict=False):
                base = self.best or before
                tried = pool.map(partial(self._searched, base), filter(None, pair))
                found = list(filter(None, tried))
                if len(found) == 2:
                    found.append(combined(self.problem, base, *found))
                self.offer(min(found, key=lambda point: point.objective, default=None))
                if self._done:
                    return
            reached = (self.best or before).objective
            _log.debug("sweep of %d neighbourhoods: %.2f", len(sweep), reached)
            left = reached - self.bound - self._allowed
            if around.sweeps >= least_sweeps and before.objective - reached < _WORTHWHILE * left:
                return

    def _searched(self, base: Point, neighbourhood: Neighbourhood) -> Point | None:
        with suppress(InfeasibleError):
            window = self.problem.fixing(neighbourhood.frozen, base.x)
            core = core_of(window, neighbourhood.free, base.x, self.relaxation.duals)
            if found := self._found(core.problem, base.x[core.columns], self._allowed / 10):
                return core.restore(found)
        return None

    def _found(self, problem: Problem, hint: Floats | None, gap: float) -> Point | None:
        seconds = self.goal.seconds_left if self.best else self._seconds_for_a_first_point
        effort = Effort(self._finder, gap, seconds, _NODES, hint)
        with suppress(InfeasibleError, NoSolutionError):
            found = solve(problem, effort)
            if (
                self._finder is Solver.CP_SAT and problem.integer.any()
            ):  # its continuous values are rounded
                return solve(problem.with_integers(found.x[problem.integer]))
            return found
        return None

    def _prove(self, around: Neighbourhoods | None, pool: Executor) -> None:
        """The whole problem. The search goes on beside it, but counts only if time runs out."""
        spare = self.best
        effort = Effort(
            absolute_gap=self._allowed,
            seconds=self.goal.seconds_left if spare else self._seconds_for_a_first_point,
            hint=spare.x if spare else None,
            watch=self._report,
        )
        proof = pool.submit(solve, self.problem, effort)
        waiting: list[Neighbourhood] = []
        while around and spare and not proof.done() and self.goal.seconds_left > 0:
            waiting = waiting or around.sweep(spare)
            found = self._searched(spare, waiting.pop())
            spare = found if found and found.objective < spare.objective else spare
        with suppress(NoSolutionError):
            found = proof.result()
            self.bound = max(self.bound, found.bound)
            self.offer(found)
        if self.goal.seconds_left <= 0:
            self.offer(spare)

    @property
    def _seconds_for_a_first_point(self) -> float:
        return max(self.goal.seconds_left, _LAST_RESORT_SECONDS)
