"""RINS neighbourhoods of the incumbent, split by time window or by group of blocks."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.solver.model import TOLERANCE, Point, Problem, Structure

# About as many integers as a sub-MIP can have and be solved in a second.
_INTEGERS = 300
_DISAGREEMENT = 0.01


@dataclass(frozen=True)
class Neighbourhood:
    """The integers that may change, and the columns of any kind that may not."""

    free: Bools
    frozen: Bools


class Neighbourhoods:
    """Each sweep covers more candidate integers than the last, in larger pieces.

    As in RINS, candidates are those on which the incumbent and the LP relaxation disagree, here
    with the periods around them. Later sweeps add those with the least reduced cost for their size.
    """

    def __init__(
        self, problem: Problem, structure: Structure, relaxation: Point, sweeps: int = 0
    ) -> None:
        self._problem, self._structure, self._relaxed = problem, structure, relaxation.x
        self._random = np.random.default_rng(sweeps)
        self.sweeps = sweeps
        merit = np.abs(problem.reduced_costs(relaxation.duals)) / structure.weight
        switches = np.flatnonzero(problem.integer & (structure.weight > 1))
        self._merit_order = switches[np.argsort(merit[switches], kind="stable")]

    def sweep(self, incumbent: Point) -> list[Neighbourhood]:
        structure, integer = self._structure, self._problem.integer
        differing = rins_set(self._problem, incumbent.x, self._relaxed)
        candidates = structure.around(differing, 1 + self.sweeps // 2)
        if self.sweeps:
            marginal = np.zeros_like(differing)
            marginal[self._merit_order[: self.sweeps * max(differing.sum(), _INTEGERS)]] = True
            candidates |= structure.around(marginal, 0)
        candidates &= integer
        size = int(_INTEGERS * (1 + self.sweeps / 3))
        self.sweeps += 1
        found = self._windows(candidates, size)
        return found + self._groups(candidates, size) if self.sweeps % 2 == 0 else found

    def _windows(self, candidates: Bools, size: int) -> list[Neighbourhood]:
        period = self._structure.period
        ordered, spans = np.sort(period[candidates]), {}
        if not len(ordered):
            return [Neighbourhood(candidates, candidates)]
        step = 2 * size // 3
        for first in range(-int(self._random.integers(size // 3)), len(ordered), step):
            low, high = ordered[max(first, 0)], ordered[min(first + size, len(ordered)) - 1]
            spans[low] = max(high, low + 3)
            if first + size >= len(ordered):
                break
        found = [
            Neighbourhood(
                candidates & (period >= low) & (period <= high),
                (period >= 0) & ((period < low - 2) | (period > high + 2)),
            )
            for low, high in spans.items()
        ]
        # Pair distant windows, so that their improvements can be combined.
        half = (len(found) + 1) // 2
        return [found[i] for i in sorted(range(len(found)), key=lambda i: i % half)]

    def _groups(self, candidates: Bools, size: int) -> list[Neighbourhood]:
        block = self._structure.block
        blocks, sizes = np.unique(block[candidates], return_counts=True)
        order = self._random.permutation(len(blocks))
        group = np.cumsum(sizes[order]) // size
        nothing = np.zeros_like(candidates)
        return [
            Neighbourhood(candidates & np.isin(block, blocks[order][group == g]), nothing)
            for g in np.unique(group)
        ]


def rins_set(problem: Problem, x: Floats, relaxed: Floats) -> Bools:
    """The integers on which `x` and the LP relaxation disagree."""
    return problem.integer & (np.abs(x - relaxed) > _DISAGREEMENT)


def combined(problem: Problem, base: Point, first: Point, second: Point) -> Point:
    """Apply both changes to `base`, or return `base` if the result is infeasible."""
    x = first.x + second.x - base.x
    inside = _between(problem.lower, x, problem.upper)
    if inside and _between(problem.row_lower, problem.matrix @ x, problem.row_upper):
        return Point(x, problem.objective(x), -np.inf)
    return base


def _between(lower: Floats, values: Floats, upper: Floats) -> bool:
    return bool(((lower - TOLERANCE <= values) & (values <= upper + TOLERANCE)).all())
