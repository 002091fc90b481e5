"""How far a resource can ramp in a given time, at rates that may vary with its output.

Each position has a clock time: how long a ramp from zero takes to reach it. A move is a step on
that clock.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from edam.audit.inputs import Axis, Inputs
from edam.audit.linear import Linear
from edam_core.arrays import Floats, Ints
from edam_core.case.tables.resources import RAMP_RATES, RESOURCES

# Where the first and last bands end.
_FAR_MW = 1e9


@dataclass(frozen=True)
class Rates:
    """Rates for a rising position. The `banded` rows have `edges`, and a rate between each two."""

    constant: Floats
    banded: Ints
    edges: Floats
    band_rates: Floats

    @classmethod
    def of(cls, case: Inputs, axis: Axis, direction: str, *, mirrored: bool = False) -> "Rates":
        """The `up` or `down` rates. If `mirrored`, the position is minus the injection."""
        table = case[RAMP_RATES].sort("resource", "to_mw", descending=mirrored)
        following = pl.col("to_mw").shift(-1).over("resource")
        top = -following if mirrored else pl.when(following.is_not_null()).then("to_mw")
        bands = table.select(
            "resource",
            band=pl.int_range(pl.len()).over("resource"),
            top=top.fill_null(_FAR_MW),
            rate=f"{direction}_mw_per_min",
        )
        banded, row = np.unique(axis.positions(bands["resource"]), return_inverse=True)
        band = bands["band"].to_numpy()
        shape = len(banded), band.max(initial=0) + 1
        tops, rates = np.full(shape, _FAR_MW), np.ones(shape)
        tops[row, band], rates[row, band] = bands["top"].to_numpy(), bands["rate"].to_numpy()
        constant = axis.values(case[RESOURCES], f"ramp_{direction}_mw_per_min", np.inf)
        return cls(constant[:, None], banded, np.insert(tops, 0, -_FAR_MW, axis=1), rates)

    def capability(self, position: Floats, minutes: Floats | float) -> Floats:
        """MW that it can move in that time; infinite if it has no rate or no time limit."""
        minutes = np.broadcast_to(minutes, position.shape)
        limited = np.isfinite(self.constant) & np.isfinite(minutes)
        result = np.full(position.shape, np.inf)
        np.multiply(self.constant, minutes, out=result, where=limited)
        start = position[self.banded]
        result[self.banded] = self._moved(start, minutes[self.banded]) - start
        return result

    def capability_from(self, position: Linear, minutes: Floats | float) -> Linear:
        """The same, on the linear piece that the position is in."""
        value = self.capability(position.value, minutes)
        slope = np.zeros_like(value)
        start = position.value[self.banded]
        slope[self.banded] = self._band(start + value[self.banded])[2] / self._band(start)[2] - 1
        return position.through(value, slope)

    def piece(self, position: Floats, minutes: Floats | float) -> tuple[Floats, Floats]:
        """How far the position can fall and rise within that piece."""
        start = position[self.banded]
        end = start + self.capability(position, minutes)[self.banded]
        (bottom, top, rate), (end_bottom, end_top, end_rate) = self._band(start), self._band(end)
        fall, rise = np.full((2, *position.shape), np.inf)
        fall[self.banded] = np.minimum(start - bottom, (end - end_bottom) * rate / end_rate)
        rise[self.banded] = np.minimum(top - start, (end_top - end) * rate / end_rate)
        return fall, rise

    def slowest(self, low: Floats, high: Floats, minutes: Floats | float) -> Floats:
        """The lowest capability of any move that begins and ends in a range (DAME 3.10)."""
        result = self.capability(low, minutes)
        first = low[self.banded]
        last = np.maximum(first, self._moved(high[self.banded], -minutes))
        # The capability changes slope only where a move begins or ends on an edge.
        edges = list(self.edges.T[:, :, None])
        for corner in (*edges, *(self._moved(edge, -minutes) for edge in edges)):
            start = np.clip(corner, first, last)
            moved = self._moved(start, minutes) - start
            result[self.banded] = np.minimum(result[self.banded], moved)
        return result

    def _moved(self, position: Floats, minutes: Floats | float) -> Floats:
        pace = 1 / self.band_rates
        clock = _integral(position, self.edges, pace) + minutes
        return _integral(clock, _integral(self.edges, self.edges, pace), self.band_rates)

    def _band(self, position: Floats) -> tuple[Floats, Floats, Floats]:
        """The bottom, top and rate of the band that each position is in."""
        band = (position[:, :, None] > self.edges[:, None, 1:-1]).sum(axis=2)
        rows = np.arange(len(position))[:, None]
        return self.edges[rows, band], self.edges[rows, band + 1], self.band_rates[rows, band]


def _integral(upto: Floats, edges: Floats, heights: Floats) -> Floats:
    """[row, any] area from zero under each row's step function."""
    low, high = edges[:, None, :-1], edges[:, None, 1:]
    widths = np.clip(upto[:, :, None], low, high) - np.clip(0.0, low, high)
    return np.asarray((widths * heights[:, None]).sum(axis=2))
