"""The linear, lossless network for one set of branches in service."""

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from edam_core.arrays import Bools, Floats, Ints
from edam_core.network.branches import Branches
from edam_core.results.passes import PassError

# Shift factors kept for reuse, per topology; 16 million are 128 MB.
_CACHED_FACTORS = 16_000_000
_SINGULAR_PIVOT = 1e-14


class Topology:
    """One sparse factorisation, with the first bus of each island held at angle zero."""

    def __init__(self, branches: Branches, intervals: Ints, branch_terms: csr_array) -> None:
        self.branches, self.intervals, self.branch_terms = branches, intervals, branch_terms
        self.in_service: Bools = branches.in_service[:, intervals[0]]
        self.island = islands(branches, self.in_service)
        self.ground: Ints = np.unique(self.island, return_index=True)[1]
        self.members = csr_array(
            (np.ones(len(self.island)), (self.island, np.arange(len(self.island))))
        )
        self.susceptance: Floats = self.in_service / (branches.reactance * branches.tap)
        flow_per_angle = diags_array(self.susceptance) @ branches.incidence
        self.monitor_per_angle = csr_array(branch_terms @ flow_per_angle)
        self._free: Floats = np.ones(branches.bus_count)
        self._free[self.ground] = 0
        free = diags_array(self._free)
        grounded = free @ branches.incidence.T @ flow_per_angle @ free + diags_array(1 - self._free)
        self._factors = _factorised(csc_array(grounded), branches, self.in_service)
        self._rows: dict[int, Floats] = {}

    def angles(self, injection: Floats) -> Floats:
        """[bus, any] angles for per-unit injections. The ground buses take up any imbalance."""
        return self._factors.solve(injection * self._free[:, None])

    def balanced(self, injection: Floats, reference: Floats) -> Floats:
        """The injections with each island's imbalance withdrawn at the reference."""
        imbalance = np.asarray(self.members @ injection)
        return np.asarray(injection - reference * imbalance[self.island])

    def shifter_angles(self) -> Floats:
        """The angles that phase shifts cause at zero injection."""
        pushed = self.branches.incidence.T @ (self.susceptance * self.branches.shift)
        return self.angles(pushed[:, None])[:, 0]

    def rows(self, monitors: Ints) -> Floats:
        """[monitor, bus] shift factors of the branch terms, against the ground buses."""
        wanted = monitors.tolist()
        if len(self._rows) * self.branches.bus_count > _CACHED_FACTORS:
            self._rows.clear()
        if missing := sorted(set(wanted) - self._rows.keys()):
            # The susceptance matrix is symmetric, so a row costs one ordinary solve.
            solved = self.angles(self.monitor_per_angle[missing].toarray().T)
            self._rows.update(zip(missing, np.ascontiguousarray(solved.T), strict=True))
        return np.array([self._rows[m] for m in wanted]).reshape(-1, self.branches.bus_count)


def islands(branches: Branches, in_service: Bools) -> Ints:
    """Each bus's island, numbered from the one with most buses, then by first bus."""
    ends = branches.from_bus[in_service], branches.to_bus[in_service]
    links = csr_array((np.ones(in_service.sum()), ends), shape=(branches.bus_count,) * 2)
    labels = connected_components(links, directed=False)[1]
    _, first_bus, size = np.unique(labels, return_index=True, return_counts=True)
    return np.argsort(np.lexsort((first_bus, -size)))[labels]


def _factorised(matrix: "csc_array[np.float64]", branches: Branches, in_service: Bools) -> SuperLU:
    try:
        factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
    except RuntimeError:
        pass
    else:
        pivots = np.abs(factors.U.diagonal())
        if pivots.min() > _SINGULAR_PIVOT * np.abs(matrix.data).max():
            return factors
    suspects = branches.axis.ids.filter(in_service & (branches.reactance < 0))
    raise PassError(
        "Branch reactances cancel around a loop, so its flows are undefined; "
        f"the negative ones are on: {', '.join(suspects) or 'no branch'}"
    )
