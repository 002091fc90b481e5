"""Where to draw each bus."""

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from edam_core.arrays import Floats, Ints

_PIVOTS = 30
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def has_coordinates(buses: pl.DataFrame) -> bool:
    return not (buses["latitude"].has_nulls() or buses["longitude"].has_nulls())


def positions(buses: pl.DataFrame, ends: Ints) -> Floats:
    """[bus, 2]: on the map if every bus has coordinates, else by distance along the branches."""
    if not has_coordinates(buses):
        return _schematic(buses.height, ends)
    east, north = buses["longitude"].to_numpy(), buses["latitude"].to_numpy()
    return np.column_stack([east * np.cos(np.radians(north.mean())), north])


def _schematic(count: int, ends: Ints) -> Floats:
    """Pivot multidimensional scaling (Brandes and Pich), which is linear in the buses."""
    graph = csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(count, count))
    pivots = np.linspace(0, count - 1, min(count, _PIVOTS), dtype=int)
    hops = shortest_path(graph, directed=False, unweighted=True, indices=pivots).T
    squares = np.minimum(hops, hops[np.isfinite(hops)].max() + 1) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    places = axes[:, :2] * np.sqrt(sizes[:2])
    # Buses with the same neighbours would hide each other.
    turn = _GOLDEN_ANGLE * np.arange(count)
    nudge = 0.1 * np.ptp(places) / np.sqrt(count) * np.column_stack([np.cos(turn), np.sin(turn)])
    return np.asarray(places + nudge)
