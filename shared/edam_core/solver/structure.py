"""Which columns belong together: in a block, and in a stage."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from edam_core.arrays import Bools, Floats, Ints
from edam_core.solver.problem import Problem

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
        nodes = sum(local.shape)
        graph = csr_array((local.data, (local.col, local.row + len(problem.cost))), (nodes, nodes))
        block = connected_components(graph, directed=False)[1][: len(problem.cost)]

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
        return cls(block.astype(np.int64), stage, weight, size_class[block])

    def around(self, chosen: Bools, stages: int) -> Bools:
        """The columns of the same block that lie within some stages of a chosen one."""
        span = int(self.stage.max(initial=0)) + 2 * stages + 2
        place = self.block * span + self.stage + stages + 1
        near = np.unique(place[chosen])[:, None] + np.arange(-stages, stages + 1)
        return np.isin(place, near)
