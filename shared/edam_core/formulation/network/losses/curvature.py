"""Second-order losses at weak buses, as convex piecewise-linear curves.

At a weak bus a unit's own output changes its loss factor enough to take it out of merit. With
linear losses it would oscillate between the ends of its bid; with a curve it converges in between.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats, Ints
from edam_core.formulation import MarketModel
from edam_core.solver.model import Linear, Rows, Solution

# Each segment's marginal loss, and the quadratic's marginal loss where the segment ends.
_SLOPES = np.array([0.003, 0.009, 0.017, 0.03, 0.055, 0.11, 0.2, 0.37, 0.65])
_ENDS = np.array([0.006, 0.012, 0.022, 0.04, 0.075, 0.15, 0.27, 0.5, np.inf])
_FARTHEST_MW = 10_000.0
_MOVED_MW, _SWAPPED_MW = 0.05, 5.0
# Neighbours that move too inflate a secant, so it is capped at this times the analytic curvature.
_MAX_SECANT_RATIO = 30
_WASTED_MW = 1e-4


@dataclass(frozen=True)
class LossCurves:
    """The curves in one model. `lost` is by bus; the rest have an element for each curve."""

    lost: Linear
    cells: Ints
    rows: Rows

    def slopes(self, solution: Solution, price: Floats) -> Floats:
        """By bus, the subgradient that the duals chose. `price` is the bus's balance dual."""
        slopes, price = np.zeros(price.size), price.ravel()[self.cells]
        dual = -solution.dual(self.rows)
        slopes[self.cells] = np.divide(dual, price, out=np.zeros_like(dual), where=price != 0)
        return slopes.reshape(self.lost.shape)


class LossCurvature:
    """Arrays are [bus, interval]. `bend` is the second derivative of losses; 0 means no curve."""

    def __init__(
        self, has_resource: Bools, intervals: int, analytic: Callable[[Ints], Floats]
    ) -> None:
        self._analytic = analytic
        self._allowed = np.repeat(has_resource[:, None], intervals, axis=1)
        self.centre, self.bend = np.zeros((2, *self._allowed.shape))
        # In order of creation, so that a curve's keys, and so warm starts, last between models.
        self._cells: Ints = np.zeros(0, dtype=np.int64)

    @property
    def in_use(self) -> Bools:
        """By interval, whether it has any curve."""
        return np.asarray(self.bend.any(axis=0))

    @property
    def possible(self) -> Bools:
        """By interval, whether it may have any."""
        return np.asarray(self._allowed.any(axis=0))

    def learn(self, moved_mw: Floats, delivery_change: Floats, lagging: Bools) -> None:
        """Estimate curvature by the secant between two power flows, where loss factors lag.

        Once an interval has curves, any bus that moves there gets one, or the oscillation would
        shift to it. An estimate is averaged geometrically with the one before.
        """
        moved, known = np.abs(moved_mw) > _MOVED_MW, self.bend > 0
        swapping = self.in_use & (np.abs(moved_mw) > _SWAPPED_MW)
        measured = (moved & (lagging | known | swapping) | known & lagging) & lagging.any(axis=0)
        buses = np.flatnonzero((measured & self._allowed).any(axis=1))
        own = np.zeros_like(moved_mw)
        own[buses] = self._analytic(buses).clip(min=0)
        secant = np.divide(-delivery_change, moved_mw, out=np.zeros_like(moved_mw), where=moved)
        bend = secant.clip(own, _MAX_SECANT_RATIO * own)
        self.adopt(np.where(known, np.sqrt(bend * self.bend), bend) * measured)

    def adopt(self, bend: Floats) -> None:
        """Set the curvature, where it is positive and a curve is allowed."""
        given = self._allowed & (bend > 0)
        self.bend[given] = bend[given]
        self._cells = np.append(self._cells, np.setdiff1d(np.flatnonzero(given), self._cells))

    def drop_wasteful(self, injection: Floats, lost: Floats) -> bool:
        """Forbid curves where the LP overstates their losses, as it may at a price of 0 or less."""
        wasteful = np.asarray((lost - self.lost(injection) > _WASTED_MW).any(axis=0))
        self.forbid(wasteful)
        return bool(wasteful.any())

    def forbid(self, intervals: Bools | slice) -> None:
        self.bend[:, intervals], self._allowed[:, intervals] = 0.0, False

    def clear(self, intervals: Bools) -> None:
        """Remove these intervals' curves, which may be estimated again."""
        self.bend[:, intervals] = 0.0

    def lost(self, injection: Floats) -> Floats:
        return self._by_bus((self._filled(injection) * _SLOPES).sum(axis=1))

    def lag(self, injection: Floats, true_slope: Floats) -> Floats:
        """By bus, the largest difference between a subgradient of its curve and the true slope."""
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
