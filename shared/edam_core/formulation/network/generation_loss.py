"""How the rest of the fleet picks up generation that a contingency trips (DAME 3.9.3)."""

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam_core.arrays import Floats
from edam_core.case.vocabulary import Kind
from edam_core.formulation import Fleet, Locations
from edam_core.formulation.locations import group_totals, shares
from edam_core.network.rows import Rows


class GenerationLoss:
    def __init__(self, fleet: Fleet, locations: Locations) -> None:
        self._locations, tripped = locations, locations.grid.tripped
        self._lost = {
            int(contingency): tripped[[contingency]].indices
            for contingency in np.flatnonzero(np.diff(tripped.indptr))
        }
        generators = pl.col("kind").is_in([Kind.GENERATOR, Kind.PUMPED_HYDRO])
        responsive = fleet.where(pl.col("frequency_responsive").fill_null(generators))
        self._capacity = np.maximum(fleet.operating.ceiling, 0) * responsive
        self._response = self._capacity

    def follow(self, online: Floats) -> bool:
        """Take the distribution from a commitment. True if that changes it."""
        before, self._response = self._response, self._capacity * online
        return bool(self._lost) and not np.allclose(before, self._response)

    def pickups(self, injection: Floats) -> dict[int, Floats]:
        """By contingency, the [bus, interval] change when it trips its resources."""
        locations, island = self._locations, self._locations.grid.island
        changes = {}
        for contingency, resources in self._lost.items():
            lost = locations.weights[resources].T @ injection[resources]
            by_island = group_totals(lost, island, locations.islands)
            made_up = by_island[island, np.arange(island.shape[1])]
            changes[contingency] = self._distribution(contingency) * made_up - lost
        return changes

    def factors(self, rows: Rows, shift_factors: Floats) -> csr_array:
        """[row, resource and interval]: what a tripped resource adds to its node's shift factor."""
        locations = self._locations
        resources, intervals = self._capacity.shape
        row, column, value = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros(0)]
        for contingency in self._lost.keys() & set(rows.contingency.tolist()):
            chosen, lost = np.flatnonzero(rows.contingency == contingency), self._lost[contingency]
            interval, own = rows.interval[chosen], shift_factors[chosen].T
            island = locations.grid.island[:, interval]
            spread = own * self._distribution(contingency)[:, interval]
            picked_up = group_totals(spread, island, locations.islands)[
                island, np.arange(len(chosen))
            ]
            value.append((locations.weights[lost] @ (picked_up - own)).ravel())
            row.append(np.tile(chosen, len(lost)))
            column.append((lost[:, None] * intervals + interval).ravel())
        cells = np.concatenate(row), np.concatenate(column)
        return csr_array((np.concatenate(value), cells), shape=(len(rows), resources * intervals))

    def _distribution(self, contingency: int) -> Floats:
        """Shares of each island's remaining response, or of its load where none is left."""
        locations, response = self._locations, self._response.copy()
        response[self._lost[contingency]] = 0
        grid = locations.grid
        by_bus = shares(locations.weights.T @ response, grid.island)
        covered = group_totals(by_bus, grid.island, locations.islands) > 0
        return np.where(covered[grid.island, np.arange(by_bus.shape[1])], by_bus, grid.reference)
