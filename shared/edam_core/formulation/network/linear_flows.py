"""Shift factors times one scenario's injections, for a list of limits that only grows."""

import numpy as np
from scipy.sparse import csr_array

from edam_core.arrays import Floats, Ints
from edam_core.formulation import Locations, MarketModel
from edam_core.formulation.network.scenarios import Injections
from edam_core.network.rows import Rows
from edam_core.solver.model import Linear


class LinearFlows:
    """A row has a term for each node with resources, however many buses those spread over."""

    def __init__(self, locations: Locations, injections: Injections) -> None:
        self._grid, self._injections = locations.grid, injections
        self._nodes, node = np.unique(locations.node, return_inverse=True)
        self._by_node = injections.by_resource.sum_by(node, len(self._nodes))
        self.shift_factors: Floats = np.zeros((0, len(self._grid.buses)))
        self._node_factors: Floats = np.zeros((0, len(self._nodes)))
        self._interval: Ints = np.zeros(0, dtype=np.int64)
        self._other = Linear.of(np.zeros(0))

    def extend_to(self, limits: Rows) -> None:
        """`limits` begins with those given before."""
        new = limits[len(self._interval) :]
        if not len(new):
            return
        factors = self._grid.shift_factors(new)
        by_node = (self._grid.node_weights[self._nodes] @ factors.T).T
        other = _weighted(self._injections.other, factors, new.interval)
        self.shift_factors = np.vstack([self.shift_factors, factors])
        self._node_factors = np.vstack([self._node_factors, by_node])
        self._other = Linear.concatenate([self._other, other])
        self._interval = limits.interval

    def add_to(self, model: MarketModel) -> Linear:
        in_use = np.isin(np.arange(len(model.horizon)), self._interval)
        injection = model.condensed("node_injection", self._by_node * in_use)
        return _weighted(injection, self._node_factors, self._interval) + self._other


def _weighted(injection: Linear, factors: Floats, interval: Ints) -> Linear:
    """Each row of factors times the [place, interval] injections of that row's interval."""
    (rows, locations), intervals = factors.shape, injection.shape[1]
    columns = (np.arange(locations) * intervals + interval[:, None]).ravel()
    parts = (factors.ravel(), columns, np.arange(rows + 1) * locations)
    return injection.transformed(csr_array(parts, shape=(rows, locations * intervals)), (rows,))
