"""Rights as injections at nodes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam_core.arrays import Bools, Floats, Ints
from edam_core.network.grid import Grid
from edam_core.network.grouping import in_blocks
from edam_core.network.rows import Rows

# Option paths whose flows are held at one time.
_BLOCK = 256


@dataclass(frozen=True)
class Paths:
    """The distinct paths of some rights. Obligations net at nodes; options do not."""

    injections: csr_array
    """[path, node]: 1 at the source and -1 at the sink."""
    of_right: Ints
    is_option: Bools
    """By right."""

    @classmethod
    def of(cls, grid: Grid, rights: pl.DataFrame) -> "Paths":
        ends = np.stack([grid.nodes.positions(rights[end]) for end in ("source", "sink")], axis=1)
        distinct, of_right = np.unique(ends, axis=0, return_inverse=True)
        cells = np.arange(len(distinct)).repeat(2), distinct.ravel()
        signs = np.tile([1.0, -1.0], len(distinct))
        injections = csr_array((signs, cells), shape=(len(distinct), len(grid.nodes)))
        return cls(injections, of_right, (rights["hedge"] == "option").to_numpy())

    def held(self, mw: Floats, owner: Ints, owners: int) -> "Holdings":
        """The holdings of each owner, given each right's MW and owner."""

        def by_path(chosen: Bools) -> csr_array:
            chosen = chosen & (mw > 0)
            cells = self.of_right[chosen], owner[chosen]
            return csr_array((mw[chosen], cells), shape=(self.injections.shape[0], owners))

        obligations = csr_array(by_path(~self.is_option).T @ self.injections)
        return Holdings(obligations, self.injections, by_path(self.is_option))


@dataclass(frozen=True)
class Holdings:
    obligations: csr_array
    """[owner, node] net injections."""
    _injections: csr_array
    _option_mw: csr_array

    def options(self) -> Iterator[tuple[csr_array, csr_array]]:
        """Blocks of the options' paths as [path, node] injections, with their [owner, path] MW."""
        for block in in_blocks(np.flatnonzero(np.diff(self._option_mw.indptr)), _BLOCK):
            yield self._injections[block], csr_array(self._option_mw[block].T)


def node_factors(grid: Grid, rows: Rows) -> Floats:
    """[node, row] shift factors."""
    return np.asarray(grid.node_weights @ grid.shift_factors(rows).T)
