"""The DC power flow of one set of branches in service."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from edam_core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Outage:
    """Lost branches, and the [branch, lost] part of their flows that each branch takes on."""

    lost: Ints
    spread: Floats


class Circuit:
    """The first bus of each island names it, and absorbs whatever the island's injections leave."""

    def __init__(self, ends: Ints, susceptance: Floats, bus_count: int) -> None:
        """`ends` is [from and to, branch]. A branch that is out has no susceptance."""
        self._ends, self._in_service, self._bus_count = ends, susceptance != 0, bus_count
        self.island = self._islands(self._in_service)
        cells = np.tile(np.arange(len(susceptance)), 2), ends.ravel()
        signs = np.repeat([1.0, -1.0], len(susceptance))
        incidence = csr_array((signs, cells), shape=(len(susceptance), bus_count))
        self._free = np.flatnonzero(self.island != np.arange(bus_count))
        self._incidence, self._susceptance = incidence, susceptance
        self._flow_per_angle = csr_array(diags_array(susceptance) @ incidence[:, self._free])
        matrix = csc_array(incidence[:, self._free].T @ self._flow_per_angle)
        self._factors = splu(matrix, "MMD_AT_PLUS_A", options={"SymmetricMode": True})

    def flows(self, injection: Floats) -> Floats:
        """[branch, any] flows of [bus, any] injections."""
        return np.asarray(self._flow_per_angle @ self._factors.solve(injection[self._free]))

    def shifter_flows(self, shift: Floats) -> Floats:
        """[branch, 1] flows that phase shifts drive, in the units of susceptance times `shift`."""
        driven = (self._susceptance * shift)[:, None]
        return self.flows(self._incidence.T @ driven) - driven

    def sensitivities(self, weights: Floats) -> Floats:
        """[sum, bus] effect of an injection on [sum, branch] weighted sums of flows."""
        result = np.zeros((len(weights), self._bus_count))
        result[:, self._free] = self._factors.solve(self._flow_per_angle.T @ weights.T).T
        return result

    def outage(self, branches: Ints) -> Outage | None:
        """None if it splits an island."""
        lost = branches[self._in_service[branches]]
        remaining = self._in_service.copy()
        remaining[lost] = False
        if (self._islands(remaining) != self.island).any():
            return None
        # Pushing x across the lost branches leaves them in service but carrying exactly x.
        pushed = self.flows(self._incidence[lost].toarray().T)
        spread = pushed @ np.linalg.inv(np.eye(len(lost)) - pushed[lost])
        spread[lost] = -np.eye(len(lost))
        return Outage(lost, spread)

    def _islands(self, in_service: Bools) -> Ints:
        near, far = self._ends[:, in_service]
        links = csr_array((np.ones(len(near)), (near, far)), shape=(self._bus_count,) * 2)
        labels = connected_components(links, directed=False)[1]
        return np.asarray(np.unique(labels, return_index=True)[1][labels])
