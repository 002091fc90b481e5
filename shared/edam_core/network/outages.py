"""What the loss of branches does to one topology, without factorising again.

Losing branches K is the same as leaving them in and sending a transfer x along them, from end to
end, that they carry in full: x = (I - PTDF[K, K])^-1 flow[K]. All other flows move by PTDF[:, K] x.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from edam_core.arrays import Bools, Floats, Ints
from edam_core.network.grouping import in_blocks
from edam_core.network.topology import Topology, islands

# Contingencies whose effect on all monitors is held at one time.
BLOCK = 32
# With less of a transfer than this left to other paths, look at the graph for a split.
_NEARLY_SPLIT = 1e-4
_SINGULAR = 1e-12
# Outage factors are kept for reuse where all of them are no more than this; 32 MB.
_CACHED_FACTORS = 4_000_000


class Outages:
    """`lost` is [contingency, branch]; without skipped ones and branches that are out already."""

    def __init__(self, topology: Topology, listed: csr_array) -> None:
        self._topology = topology
        self.lost = csr_array(listed.multiply(topology.in_service))
        self.lost.eliminate_zeros()
        self.skipped: Bools = np.zeros(listed.shape[0], dtype=bool)
        self._gains: dict[int, Floats] = {}
        for contingency in np.flatnonzero(np.diff(self.lost.indptr)).tolist():
            self._prepare(contingency)
        self.lost = csr_array(self.lost.multiply(~self.skipped[:, None]))
        self.lost.eliminate_zeros()

    def branches(self, contingency: int) -> Ints:
        start, end = self.lost.indptr[contingency : contingency + 2]
        return self.lost.indices[start:end].astype(np.int64)

    def columns(self, contingencies: Ints) -> Floats:
        """[monitor, lost branch]: the part of each lost branch's flow that moves onto each monitor.

        The columns follow the entries of `lost[contingencies]`.
        """
        if self._all_columns is None:
            return self._columns(contingencies)
        first, sizes = self.lost.indptr[contingencies], np.diff(self.lost.indptr)[contingencies]
        entries = np.repeat(first - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
        return self._all_columns[:, entries]

    @cached_property
    def _all_columns(self) -> Floats | None:
        size = self.lost.nnz * self._topology.monitor_per_angle.shape[0]
        return self._columns(np.arange(self.lost.shape[0])) if size <= _CACHED_FACTORS else None

    def _columns(self, contingencies: Ints) -> Floats:
        lost = self.lost[contingencies]
        moved = self._transfer_flows(lost.indices.astype(np.int64))
        for contingency, start, end in zip(
            contingencies, lost.indptr, lost.indptr[1:], strict=False
        ):
            if end > start:
                moved[:, start:end] = moved[:, start:end] @ self._gains[contingency]
        return moved

    def owners(self, contingencies: Ints) -> csr_array:
        """[contingency, lost branch]: which of those columns belong to each contingency."""
        lost = self.lost[contingencies]
        shape = len(contingencies), lost.nnz
        return csr_array((lost.data, np.arange(lost.nnz), lost.indptr), shape=shape)

    def factors(self, monitors: Ints, contingencies: Ints) -> csr_array:
        """[row, branch]: the same parts, for pairs of a monitor and a contingency (or intact)."""
        outaged = contingencies >= 0
        shape = len(monitors), self.lost.shape[0]
        picks = csr_array(
            (np.ones(outaged.sum()), (np.flatnonzero(outaged), contingencies[outaged])), shape
        )
        factors = csr_array(picks @ self.lost)
        factors.sort_indices()
        row = np.repeat(np.arange(len(monitors)), np.diff(factors.indptr))
        place = np.arange(factors.nnz) - factors.indptr[row]
        for block in in_blocks(np.unique(contingencies[row]), BLOCK):
            here = np.flatnonzero(np.isin(contingencies[row], block))
            first = self.lost[block].indptr[np.searchsorted(block, contingencies[row[here]])]
            factors.data[here] = self.columns(block)[monitors[row[here]], first + place[here]]
        return factors

    def _transfer_flows(self, lost: Ints) -> Floats:
        """[monitor, lost branch] flows of a unit transfer along the branch, less the transfer."""
        topology = self._topology
        angles = topology.angles(topology.branches.incidence[lost].toarray().T)
        flows: Floats = topology.monitor_per_angle @ angles
        flows -= topology.branch_terms[:, lost].toarray()
        return flows

    def _prepare(self, contingency: int) -> None:
        lost = self.branches(contingency)
        bypass = -self._transfer_flows(lost)[lost]
        weakest = np.linalg.svd(bypass, compute_uv=False)[-1]
        if weakest < _SINGULAR or (weakest < _NEARLY_SPLIT and self._splits(lost)):
            self.skipped[contingency] = True
        else:
            self._gains[contingency] = np.asarray(np.linalg.inv(bypass), dtype=np.float64)

    def _splits(self, lost: Ints) -> bool:
        remaining = self._topology.in_service.copy()
        remaining[lost] = False
        return bool(islands(self._topology.branches, remaining).max() > self._topology.island.max())
