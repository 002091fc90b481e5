"""The block and time structure of a problem, which the heuristics decompose it by."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from edam_core.arrays import Bools, Floats, Ints
from edam_core.solver.model.problem import Problem

# The ratio of the largest size in a class to the smallest.
_SIZE_STEP = 1.15


@dataclass(frozen=True)
class Structure:
    """Arrays by column. A block, such as one unit, is coupled to others only by priced rows."""

    block: Ints
    period: Ints  # a column that has none takes that of its priced rows, or else -1
    # The largest coefficient in a priced row, at least 1: above that for a unit's on/off binary.
    weight: Floats
    # Equal for blocks of like size, measured by the largest coefficient on their integers.
    size_class: Ints

    @classmethod
    def of(cls, problem: Problem) -> "Structure":
        entries = abs(problem.matrix)
        local = entries[~problem.priced].tocoo()
        block = _components(local)

        cells = entries[problem.priced].tocoo()
        row_period, period = np.full(cells.shape[0], -1), problem.period.copy()
        np.maximum.at(row_period, cells.row, problem.period[cells.col])
        undated = problem.period[cells.col] < 0
        np.maximum.at(period, cells.col[undated], row_period[cells.row[undated]])

        weight = np.ones(len(period))
        np.maximum.at(weight, cells.col, cells.data)

        # Sizes come from a block's own rows: loss factors make like units differ in priced rows.
        size, whole = np.ones(block.max(initial=0) + 1), problem.integer[local.col]
        np.maximum.at(size, block[local.col[whole]], local.data[whole])
        size_class = (np.log(size) / np.log(_SIZE_STEP)).astype(np.int64)
        return cls(block, period, weight, size_class[block])

    @property
    def period_count(self) -> int:
        return int(self.period.max(initial=0)) + 1

    def around(self, chosen: Bools, periods: int) -> Bools:
        """The columns within `periods` of a chosen column, in the same block."""
        span = self.period_count + 2 * periods + 1
        place = self.block * span + self.period + periods + 1
        near = np.unique(place[chosen])[:, None] + np.arange(-periods, periods + 1)
        return np.isin(place, near)


def independent_parts(problem: Problem) -> list[Bools]:
    """Column sets that share no row: each with integers and priced rows, after all the rest."""
    component = _components(problem.matrix.tocoo())
    linked = component[problem.matrix[problem.priced].indices]
    mips = np.intersect1d(linked, component[problem.integer])
    return [~np.isin(component, mips), *(component == mip for mip in mips)]


def _components(entries: coo_array) -> Ints:
    """Each column's connected component in the graph of rows and columns."""
    nodes, columns = sum(entries.shape), entries.shape[1]
    graph = csr_array((entries.data, (entries.col, entries.row + columns)), (nodes, nodes))
    return np.asarray(connected_components(graph, directed=False)[1][:columns], dtype=np.int64)
