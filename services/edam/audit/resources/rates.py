"""How far a resource can ramp in a given time, at rates that may vary with its output."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from edam.audit.linear import Linear
from edam_core.arrays import Floats, Ints
from edam_core.case.axes import Axis
from edam_core.case.model import Case
from edam_core.case.tables.resources import RAMP_RATES, RESOURCES


@dataclass(frozen=True)
class Rates:
    """Rates for a rising position. The `banded` rows have [row, band] `tops` and `band_rates`."""

    constant: Floats
    banded: Ints
    tops: Floats
    band_rates: Floats

    @classmethod
    def of(cls, case: Case, axis: Axis, direction: str, *, mirrored: bool = False) -> "Rates":
        """The `up` or `down` rates. If `mirrored`, the position is minus the injection."""
        table = case[RAMP_RATES].sort("resource", "to_mw", descending=mirrored)
        following = pl.col("to_mw").shift(-1).over("resource")
        top = -following if mirrored else pl.when(following.is_not_null()).then("to_mw")
        bands = table.select(
            "resource",
            band=pl.int_range(pl.len()).over("resource"),
            top=top.fill_null(np.inf),
            rate=f"{direction}_mw_per_min",
        )
        banded, row = np.unique(axis.positions(bands["resource"]), return_inverse=True)
        band = bands["band"].to_numpy()
        shape = len(banded), band.max(initial=0) + 1
        tops, rates = np.full(shape, np.inf), np.ones(shape)
        tops[row, band], rates[row, band] = bands["top"].to_numpy(), bands["rate"].to_numpy()
        constant = axis.values(case[RESOURCES], f"ramp_{direction}_mw_per_min", np.inf)
        return cls(constant[:, None], banded, tops, rates)

    def capability(self, position: Floats, minutes: Floats | float) -> Floats:
        """MW that it can move in that time; infinite if it has no rate."""
        minutes = np.broadcast_to(minutes, position.shape)
        result = _product(self.constant, minutes)
        reached, left = position[self.banded], minutes[self.banded]
        for top, rate in zip(self.tops.T[:, :, None], self.band_rates.T[:, :, None], strict=True):
            step = np.clip(top - reached, 0, rate * left)
            reached, left = reached + step, np.maximum(left - step / rate, 0)
        result[self.banded] = reached - position[self.banded]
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
        """MW that it can move in that time at the lowest rate in a range of positions."""
        rate = np.array(np.broadcast_to(self.constant, low.shape))
        bottoms = np.hstack([np.full((len(self.tops), 1), -np.inf), self.tops[:, :-1]])
        low, high = low[self.banded], high[self.banded]
        inside = (self.tops[:, None] > low[:, :, None]) & (bottoms[:, None] < high[:, :, None])
        rate[self.banded] = np.where(inside, self.band_rates[:, None], np.inf).min(axis=2)
        return _product(rate, np.broadcast_to(minutes, rate.shape))

    def _band(self, position: Floats) -> tuple[Floats, Floats, Floats]:
        """The bottom, top and rate of the band that each position is in."""
        band = (position[:, :, None] >= self.tops[:, None]).sum(axis=2)
        rows = np.arange(len(position))[:, None]
        bottom = np.where(band > 0, self.tops[rows, band - 1], -np.inf)
        return bottom, self.tops[rows, band], self.band_rates[rows, band]


def _product(rate: Floats, minutes: Floats) -> Floats:
    unlimited = np.isinf(rate) | np.isinf(minutes)
    return np.where(
        unlimited, np.inf, np.where(unlimited, 0, rate) * np.where(unlimited, 0, minutes)
    )
