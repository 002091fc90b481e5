"""Convex costs of an [id, interval] quantity."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Curve:
    """Priced segments, each in one flattened cell. The cost is zero at `origin`."""

    origin: Floats
    cells: Ints
    low: Floats
    high: Floats
    price: Floats

    @classmethod
    def of(
        cls, origin: Floats, *steps: tuple[Floats | float, Floats | float, Floats | float]
    ) -> "Curve":
        """From steps of (low, high, price), each of which broadcasts to every cell."""
        low, high, price = (
            np.concatenate([np.broadcast_to(part, origin.shape).ravel() for part in parts])
            for parts in zip(*steps, strict=True)
        )
        cells = np.tile(np.arange(origin.size), len(steps))
        return cls(origin, cells, low, high, price)._keeping(high > low)

    def within(self, low: Floats, high: Floats) -> "Curve":
        """The part of each cell's curve between two bounds."""
        low = np.maximum(self.low, self.spread(low))
        high = np.minimum(self.high, self.spread(high))
        return Curve(self.origin, self.cells, low, high, self.price)._keeping(high > low)

    def where(self, cells: Bools) -> "Curve":
        return self._keeping(self.spread(cells))

    def cost(self, value: Floats) -> Floats:
        """$ per hour."""
        used = self.reached(value) - self.reached(self.origin)
        costs = np.bincount(self.cells, self.price * used, self.origin.size)
        return costs.reshape(self.origin.shape).astype(np.float64)

    def reached(self, value: Floats) -> Floats:
        """The point of each segment that is nearest to its cell's value."""
        return np.asarray(np.clip(self.spread(value), self.low, self.high))

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Each segment's cell's value."""
        return np.broadcast_to(values, self.origin.shape).ravel()[self.cells]

    def _keeping(self, kept: Bools) -> "Curve":
        parts = self.cells[kept], self.low[kept], self.high[kept], self.price[kept]
        return Curve(self.origin, *parts)
