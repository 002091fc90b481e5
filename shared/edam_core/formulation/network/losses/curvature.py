"""The losses that a weak bus adds as it moves away from where they were linearised.

There, a unit's own output changes its loss factor enough to take it out of merit, so with straight
losses it would swing between the ends of its bid for ever. With these it comes to rest in between.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats, Ints
from edam_core.formulation.market_model import MarketModel
from edam_core.solver.model.builder import Rows, Solution
from edam_core.solver.model.expression import Linear

# The curve's pieces: the MW lost for each MW moved, and the true slope at which each piece ends.
_SLOPES = np.array([0.003, 0.009, 0.017, 0.03, 0.055, 0.11, 0.2, 0.37, 0.65])
_ENDS = np.array([0.006, 0.012, 0.022, 0.04, 0.075, 0.15, 0.27, 0.5, np.inf])
_FARTHEST_MW = 10_000.0
_MOVED_MW, _SWAPPED_MW = 0.05, 5.0
# Neighbours that move too make a measured bend larger than the bus's own, but not past this.
_MOST_CROWDED = 30
_WASTED_MW = 1e-4


@dataclass(frozen=True)
class LossCurves:
    """One model's curves. `lost` is by bus; the rest have an element for each curve."""

    lost: Linear
    cells: Ints
    rows: Rows

    def slopes(self, solution: Solution, price: Floats) -> Floats:
        """By bus, the slope that the duals chose. `price` is the dual of the bus's balance."""
        slopes, price = np.zeros(price.size), price.ravel()[self.cells]
        dual = -solution.dual(self.rows)
        slopes[self.cells] = np.divide(dual, price, out=np.zeros_like(dual), where=price != 0)
        return slopes.reshape(self.lost.shape)


class LossCurvature:
    """Arrays are [bus, interval]. `bend` is the slope gained per MW, and 0 with no curve."""

    def __init__(
        self, has_resource: Bools, intervals: int, own_bends: Callable[[Ints], Floats]
    ) -> None:
        self._own_bends = own_bends
        self._allowed = np.repeat(has_resource[:, None], intervals, axis=1)
        self.centre, self.bend = np.zeros((2, *self._allowed.shape))
        # In order of arrival, so that each curve keeps its place from model to model.
        self._cells: Ints = np.zeros(0, dtype=np.int64)

    @property
    def in_use(self) -> Bools:
        """By interval."""
        return np.asarray(self.bend.any(axis=0))

    @property
    def possible(self) -> Bools:
        """By interval."""
        return np.asarray(self._allowed.any(axis=0))

    def learn(self, moved_mw: Floats, delivery_change: Floats, lagging: Bools) -> None:
        """Measure the bend between two power flows, in the intervals in which factors lag.

        Once an interval has curves, any bus that moves there gets one, lest it swap with another.
        """
        moved, known = np.abs(moved_mw) > _MOVED_MW, self.bend > 0
        swapping = self.in_use & (np.abs(moved_mw) > _SWAPPED_MW)
        measured = (moved & (lagging | known | swapping) | known & lagging) & lagging.any(axis=0)
        buses = np.flatnonzero((measured & self._allowed).any(axis=1))
        own = np.zeros_like(moved_mw)
        own[buses] = self._own_bends(buses).clip(min=0)
        secant = np.divide(-delivery_change, moved_mw, out=np.zeros_like(moved_mw), where=moved)
        bend = secant.clip(own, _MOST_CROWDED * own)
        self.adopt(np.where(known, np.sqrt(bend * self.bend), bend) * measured)

    def adopt(self, bend: Floats) -> None:
        """Take these bends, where they are positive and a curve is allowed."""
        given = self._allowed & (bend > 0)
        self.bend[given] = bend[given]
        self._cells = np.append(self._cells, np.setdiff1d(np.flatnonzero(given), self._cells))

    def drop_wasteful(self, injection: Floats, lost: Floats) -> bool:
        """Where energy is worth nothing, curves can burn it. Those intervals then do without."""
        wasteful = np.asarray((lost - self.lost(injection) > _WASTED_MW).any(axis=0))
        self.forbid(wasteful)
        return bool(wasteful.any())

    def forbid(self, intervals: Bools | slice) -> None:
        self.bend[:, intervals], self._allowed[:, intervals] = 0.0, False

    def clear(self, intervals: Bools) -> None:
        """They may be learnt again."""
        self.bend[:, intervals] = 0.0

    def lost(self, injection: Floats) -> Floats:
        return self._by_bus((self._filled(injection) * _SLOPES).sum(axis=1))

    def lag(self, injection: Floats, true_slope: Floats) -> Floats:
        """By bus, the most by which a slope that the duals could choose differs from the true."""
        filled = self._filled(injection)
        reached = (filled > 1e-6).sum(axis=1)
        ended = ((filled > 1e-6) & (filled > self._widths - 1e-6)).sum(axis=1)
        way = np.where((injection - self.centre).ravel()[self._cells] < 0, -1, 1)
        slopes = np.concatenate([-_SLOPES[:1], _SLOPES, _SLOPES[-1:]])
        ends = (self._by_bus(way * slopes[piece]) for piece in (reached, ended + 1))
        return np.asarray(np.max([abs(end * (self.bend > 0) - true_slope) for end in ends], axis=0))

    def add_to(self, model: MarketModel, injection: Linear) -> LossCurves:
        cells, widths = self._cells, self._widths
        place = np.unravel_index(cells, injection.shape)
        curve = np.repeat(np.arange(len(cells)), len(_SLOPES))
        up, down = (model.variables(upper=widths.ravel()) for _ in range(2))
        moved = (up - down).sum_into(cells.shape, curve)
        centred = (injection[place] - moved).equals(self.centre[place])
        rows = model.priced("loss_curve", centred, where=widths.any(axis=1))
        pieces = (up + down) * np.tile(_SLOPES, len(cells))
        lost = pieces.sum_into(injection.shape, *(axis[curve] for axis in place))
        return LossCurves(lost, cells, rows)

    @property
    def _widths(self) -> Floats:
        """[curve, piece] in MW."""
        bend = self.bend.ravel()[self._cells, None]
        ends = np.minimum(_ENDS / np.where(bend > 0, bend, 1.0), _FARTHEST_MW)
        return np.asarray(np.diff(ends, prepend=0.0) * (bend > 0))

    def _filled(self, injection: Floats) -> Floats:
        widths, away = self._widths, abs(injection - self.centre).ravel()[self._cells, None]
        return np.asarray(np.clip(away - (widths.cumsum(axis=1) - widths), 0, widths))

    def _by_bus(self, by_curve: Floats) -> Floats:
        values = np.zeros(self.bend.size)
        values[self._cells] = by_curve
        return values.reshape(self.bend.shape)
