"""Questions about a network's shape alone."""

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import (
    breadth_first_order,
    connected_components,
    depth_first_order,
    minimum_spanning_tree,
)

from edam_core.arrays import Bools, Floats, Ints


class Graph:
    """Arrays follow the rows of the `buses` and `branches` tables that it was made from."""

    def __init__(self, buses: pl.DataFrame, branches: pl.DataFrame) -> None:
        self._size = buses.height
        positions = pl.int_range(self._size, eager=True)
        self._from, self._to = (
            branches[end].replace_strict(buses["bus"], positions, return_dtype=pl.Int64).to_numpy()
            for end in ("from_bus", "to_bus")
        )
        self._links = self._matrix(self._from, self._to, branches["reactance_pu"].abs().to_numpy())
        self.island: Ints = connected_components(self._links, directed=False)[1].astype(np.int64)

    def meshed(self) -> Bools:
        """The branches whose loss splits no island.

        Point a depth-first tree away from its root and all other branches back toward it. Every
        branch of a loop then lies on a directed loop.
        """
        rank, parent = np.zeros((2, self._size), dtype=np.int64)
        both_ways = self._links + self._links.T
        for root in np.unique(self.island, return_index=True)[1]:
            order, predecessors = depth_first_order(both_ways, root)
            rank[order], parent[order] = np.arange(len(order)), predecessors[order]
        ordered = rank[self._from] < rank[self._to]
        upper, lower = np.where(ordered, [self._from, self._to], [self._to, self._from])
        first_circuit = pl.Series(upper * self._size + lower).is_first_distinct().to_numpy()
        in_tree = (parent[lower] == upper) & first_circuit
        tail, head = np.where(in_tree, [upper, lower], [lower, upper])
        loop = connected_components(
            self._matrix(tail, head, np.ones(len(tail))), connection="strong"
        )
        meshed: Bools = loop[1][self._from] == loop[1][self._to]
        return meshed

    def parts(self, weight: Floats, shares: list[float]) -> Ints:
        """Cut a connected network into connected parts with about these shares of the weight.

        Each bus gets its share's position; what remains, which is connected too, gets the next.
        The cuts are in the tree of the shortest branches, so neighbours tend to stay together.
        """
        order, parent = breadth_first_order(minimum_spanning_tree(self._links), 0, directed=False)
        part = np.full(self._size, len(shares))
        for label, share in enumerate(shares):
            free = part == len(shares)
            below = weight * free
            for bus in order[:0:-1]:
                below[parent[bus]] += below[bus]
            candidates = order[1:][free[order[1:]]]
            if not len(candidates):
                break
            part[candidates[np.abs(below[candidates] - share * weight.sum()).argmin()]] = label
            for bus in order[1:]:
                if part[parent[bus]] == label and free[bus]:
                    part[bus] = label
        return part

    def _matrix(self, rows: Ints, columns: Ints, values: Floats) -> "csr_array[np.float64]":
        return csr_array((values, (rows, columns)), shape=(self._size, self._size))
