"""Which columns belong together: in a block, and in a stage."""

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
    """By column. Blocks are joined to each other only by priced rows; stages are like hours."""

    block: Ints
    stage: Ints  # -1 where none can be told
    # The largest quantity that a column switches.
    weight: Floats
    # The same number for blocks whose integers switch about as much.
    size_class: Ints

    @classmethod
    def of(cls, problem: Problem) -> "Structure":
        entries = abs(problem.matrix)
        local = entries[~problem.priced].tocoo()
        block = _components(local)

        cells = entries[problem.priced].tocoo()
        row_stage, stage = np.full(cells.shape[0], -1), problem.stage.copy()
        np.maximum.at(row_stage, cells.row, problem.stage[cells.col])
        unstaged = problem.stage[cells.col] < 0
        np.maximum.at(stage, cells.col[unstaged], row_stage[cells.row[unstaged]])

        weight = np.ones(len(stage))
        np.maximum.at(weight, cells.col, cells.data)

        # Sizes come from a block's own rows, since losses make twins differ in the priced ones.
        size, whole = np.ones(block.max(initial=0) + 1), problem.integer[local.col]
        np.maximum.at(size, block[local.col[whole]], local.data[whole])
        size_class = (np.log(size) / np.log(_SIZE_STEP)).astype(np.int64)
        return cls(block, stage, weight, size_class[block])

    @property
    def stage_count(self) -> int:
        return int(self.stage.max(initial=0)) + 1

    def around(self, chosen: Bools, stages: int) -> Bools:
        """The columns of the same block that lie within some stages of a chosen one."""
        span = self.stage_count + 2 * stages + 1
        place = self.block * span + self.stage + stages + 1
        near = np.unique(place[chosen])[:, None] + np.arange(-stages, stages + 1)
        return np.isin(place, near)


def separate_parts(problem: Problem) -> list[Bools]:
    """Sets of columns that share no row. Only a market with integers gets a set to itself."""
    component = _components(problem.matrix.tocoo())
    trading = component[problem.matrix[problem.priced].indices]
    others = np.intersect1d(trading, component[problem.integer])[1:]
    return [~np.isin(component, others), *(component == other for other in others)]


def _components(entries: coo_array) -> Ints:
    """By column, the same number for those that rows join."""
    nodes, columns = sum(entries.shape), entries.shape[1]
    graph = csr_array((entries.data, (entries.col, entries.row + columns)), (nodes, nodes))
    return np.asarray(connected_components(graph, directed=False)[1][:columns], dtype=np.int64)
