"""The sets of points near a good one that are worth a small mixed-integer program each."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.solver.model.problem import TOLERANCE, Point, Problem
from edam_core.solver.model.structure import Structure

# About as many integers as a solver settles in a second.
_INTEGERS = 300
_DISPUTED = 0.01


@dataclass(frozen=True)
class Neighbourhood:
    """The integers that may change, and the columns of any kind that may not."""

    free: Bools
    frozen: Bools


class Neighbourhoods:
    """Sweeps over the integers in doubt, each with more of them in larger pieces than the last.

    In doubt are those on which the best point and the relaxation differ, those next to where the
    best point switches, and those that the relaxation's prices nearly move.
    """

    def __init__(
        self, problem: Problem, structure: Structure, relaxation: Point, sweeps: int = 0
    ) -> None:
        self._problem, self._structure, self._relaxed = problem, structure, relaxation.x
        self._random = np.random.default_rng(sweeps)
        self.sweeps = sweeps
        assert relaxation.duals is not None
        reluctance = np.abs(problem.cost - relaxation.duals @ problem.matrix) / structure.weight
        switches = np.flatnonzero(problem.integer & (structure.weight > 1))
        self._by_reluctance = switches[np.argsort(reluctance[switches], kind="stable")]

    def sweep(self, best: Point) -> list[Neighbourhood]:
        structure, integer = self._structure, self._problem.integer
        differing = disputed(self._problem, best.x, self._relaxed)
        doubtful = structure.around(differing, 1 + self.sweeps // 2)
        if self.sweeps:
            marginal = np.zeros_like(differing)
            marginal[self._by_reluctance[: self.sweeps * max(differing.sum(), _INTEGERS)]] = True
            doubtful |= structure.around(marginal, 0)
        doubtful &= integer
        size = int(_INTEGERS * (1 + self.sweeps / 3))
        self.sweeps += 1
        found = self._windows(doubtful, size)
        return found + self._groups(doubtful, size) if self.sweeps % 2 == 0 else found

    def _windows(self, doubtful: Bools, size: int) -> list[Neighbourhood]:
        stage = self._structure.stage
        ordered, spans = np.sort(stage[doubtful]), {}
        if not len(ordered):
            return [Neighbourhood(doubtful, doubtful)]
        step = 2 * size // 3
        for first in range(-int(self._random.integers(size // 3)), len(ordered), step):
            low, high = ordered[max(first, 0)], ordered[min(first + size, len(ordered)) - 1]
            spans[low] = max(high, low + 3)
            if first + size >= len(ordered):
                break
        found = [
            Neighbourhood(
                doubtful & (stage >= low) & (stage <= high),
                (stage >= 0) & ((stage < low - 2) | (stage > high + 2)),
            )
            for low, high in spans.items()
        ]
        # Windows far apart come in pairs, so that what they find can be combined.
        half = (len(found) + 1) // 2
        return [found[i] for i in sorted(range(len(found)), key=lambda i: i % half)]

    def _groups(self, doubtful: Bools, size: int) -> list[Neighbourhood]:
        block = self._structure.block
        blocks, sizes = np.unique(block[doubtful], return_counts=True)
        order = self._random.permutation(len(blocks))
        group = np.cumsum(sizes[order]) // size
        nothing = np.zeros_like(doubtful)
        return [
            Neighbourhood(doubtful & np.isin(block, blocks[order][group == g]), nothing)
            for g in np.unique(group)
        ]


def disputed(problem: Problem, x: Floats, relaxed: Floats) -> Bools:
    return problem.integer & (np.abs(x - relaxed) > _DISPUTED)


def combined(problem: Problem, base: Point, first: Point, second: Point) -> Point:
    """Two changes to one point made together, if that is still feasible; else the point."""
    x = first.x + second.x - base.x
    inside = _between(problem.lower, x, problem.upper)
    if inside and _between(problem.row_lower, problem.matrix @ x, problem.row_upper):
        return Point(x, problem.objective(x), -np.inf)
    return base


def _between(lower: Floats, values: Floats, upper: Floats) -> bool:
    return bool(((lower - TOLERANCE <= values) & (values <= upper + TOLERANCE)).all())
