"""How far each resource can move in a given time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from edam_core.arrays import Bools, Floats
from edam_core.case.tables.resources import RAMP_RATES
from edam_core.formulation import Fleet
from edam_core.formulation.placeholders import PLACEHOLDER_MW
from edam_core.products import Way

_FAR_MW = 1e6


@dataclass(frozen=True)
class Bands:
    """Rates that vary with output, as the clock of a resource that ramps through every band."""

    edges_mw: Floats
    up_rates: Floats
    down_rates: Floats

    def reach(self, way: Way, from_mw: Floats, minutes: ArrayLike) -> Floats:
        """MW moved in that time. Negative minutes give the move that ends at `from_mw`."""
        rates = self.up_rates if way is Way.UP else self.down_rates
        clock = np.append(0.0, np.cumsum(np.diff(self.edges_mw) / rates))
        arrival = np.interp(from_mw, self.edges_mw, clock) + way * np.asarray(minutes)
        moved: Floats = way * (np.interp(arrival, clock, self.edges_mw) - np.asarray(from_mw))
        return moved.round(7)

    def corners(self, way: Way, minutes: float) -> Floats:
        """Outputs at which `reach` changes slope."""
        inner = self.edges_mw[1:-1]
        return np.append(inner, inner + way * self.reach(way, inner, -minutes))


class RampRates:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        stated = {way: fleet.column(f"ramp_{way.name.lower()}_mw_per_min", np.inf) for way in Way}
        # A rate that covers any move in a minute is a placeholder for none.
        unlimited = np.maximum(self.ample[:, :1], PLACEHOLDER_MW)
        self.flat = {way: np.where(rate < unlimited, rate, np.inf) for way, rate in stated.items()}
        table = fleet.case[RAMP_RATES].join(fleet.table, on="resource", how="semi")
        self.banded = fleet.listed_in(table["resource"])
        self.bands = {
            int(fleet.axis.positions(rows["resource"])[0]): Bands(
                np.concatenate([[-_FAR_MW], rows["to_mw"].to_numpy()[:-1], [_FAR_MW]]),
                rows["up_mw_per_min"].to_numpy(),
                rows["down_mw_per_min"].to_numpy(),
            )
            for rows in table.sort("resource", "to_mw").partition_by("resource")
        }

    def limited(self, way: Way) -> Bools:
        return np.isfinite(self.flat[way]) | self.banded

    def reach(self, way: Way, from_mw: Floats, minutes: ArrayLike) -> Floats:
        """[resource, interval] MW from a known output. With no rate, more than any row needs."""
        from_mw, minutes, ample = np.broadcast_arrays(from_mw, minutes, self.ample)
        rate = np.where(np.isinf(self.flat[way]), 0.0, self.flat[way])
        moved = np.where(self.limited(way), rate * minutes, ample)
        for resource, bands in self.bands.items():
            moved[resource] = bands.reach(way, from_mw[resource], minutes[resource])
        return moved

    def from_floor(self, way: Way, minutes: ArrayLike) -> Floats:
        """The move up from minimum load, or the move down that ends there."""
        return np.abs(self.reach(way, self._fleet.operating.floor, way * np.asarray(minutes)))

    def least(self, way: Way, minutes: float) -> Floats:
        """The lowest capability anywhere in the operating range."""
        floor, ceiling = self._fleet.operating.floor, self._fleet.operating.ceiling
        least = self.reach(way, floor, minutes)
        for resource, bands in self.bands.items():
            low, high = floor[resource], ceiling[resource]
            # Only moves that end inside the range count.
            if way is Way.UP:
                high = np.maximum(low, high + bands.reach(way, high, -minutes))
            else:
                low = np.minimum(high, low - bands.reach(way, low, -minutes))
            corners = np.append(bands.corners(way, minutes), [-_FAR_MW, _FAR_MW])
            outputs = np.clip(corners[:, None], low, high)
            least[resource] = bands.reach(way, outputs, minutes).min(axis=0)
        return least

    @property
    def ample(self) -> Floats:
        """MW that cover any move of a resource together with all of its awards."""
        fleet = self._fleet
        ends = (fleet.operating.floor, fleet.operating.ceiling, fleet.initial_injection)
        extent = np.nan_to_num(np.abs(np.hstack(ends))).max(axis=1, keepdims=True)
        return np.broadcast_to(4 * extent, fleet.axis.shape)
