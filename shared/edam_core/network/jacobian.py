"""A circuit's power flow Jacobian. Its pattern, and so its order of elimination, never changes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csc_array, eye_array
from scipy.sparse.linalg import SuperLU, splu

from edam_core.arrays import Bools, Floats, Ints

Complexes = NDArray[np.complex128]


@dataclass(frozen=True)
class Jacobian:
    """Factorised at `state`, with its rows and columns in `order`."""

    state: Floats
    slack_share: Floats
    factors: SuperLU
    order: Ints

    def solve(self, right: Floats, *, transposed: bool = False) -> Floats:
        result = np.empty_like(right)
        way = "T" if transposed else "N"
        # SciPy's stubs lack the second argument.
        result[self.order] = self.factors.solve(right[self.order], way)  # type: ignore[call-overload]
        return result


class Circuit:
    """Any number of islands, each with a slack that its buses share.

    The unknowns are an angle per bus, and then a magnitude for each bus that holds none. The angle
    of an island's `ground` bus is fixed, and the island's slack takes its place.
    """

    def __init__(
        self, admittance: "coo_array[np.complex128]", held_voltage: Floats, ground: Ints
    ) -> None:
        self._entries, self._admittance = admittance, admittance.tocsr()
        self._held_voltage, self.ground = held_voltage, ground
        self.floating = np.flatnonzero(np.isnan(held_voltage))
        buses = np.arange(len(ground))
        self._has_angle = np.where(ground == buses, 0.0, 1.0)

        size = len(buses) + len(self.floating)
        at, self._by = (np.concatenate([end, buses]) for end in admittance.coords)
        second = np.full(len(buses), -1)  # a bus's reactive row and magnitude column
        second[self.floating] = np.arange(len(buses), size)
        row = np.concatenate([at, at, second[at], second[at], buses])
        column = np.concatenate([self._by, second[self._by], self._by, second[self._by], ground])
        self._kept = np.flatnonzero((row >= 0) & (column >= 0))
        row, column = row[self._kept], column[self._kept]

        self._order = _elimination_order(row, column, np.isin(np.arange(size), ground))
        place = np.argsort(self._order)
        cells, self._cell = np.unique(place[column] * size + place[row], return_inverse=True)
        self._rows = (cells % size).astype(np.int32)
        self._starts = np.searchsorted(cells, np.arange(size + 1) * size).astype(np.int32)

    def state(self, voltage: Complexes) -> Floats:
        angle = np.angle(voltage / voltage[self.ground])
        return np.concatenate([angle, np.abs(voltage[self.floating])])

    def voltage(self, state: Floats) -> Complexes:
        angle = state[: len(self.ground)] * self._has_angle
        return np.asarray(self._magnitude(state) * (np.cos(angle) + 1j * np.sin(angle)))

    def injected(self, voltage: Complexes) -> Complexes:
        return np.asarray(voltage * (self._admittance @ voltage).conj())

    def jacobian(self, state: Floats, slack_share: Floats) -> Jacobian:
        voltage, entries = self.voltage(state), self._entries
        mutual = voltage[entries.row] * np.conj(entries.data * voltage[entries.col])
        own = self.injected(voltage)
        per_angle = 1j * np.concatenate([-mutual, own]) * self._has_angle[self._by]
        per_magnitude = np.concatenate([mutual, own]) / self._magnitude(state)[self._by]
        values = np.concatenate(
            [per_angle.real, per_magnitude.real, per_angle.imag, per_magnitude.imag, -slack_share]
        )
        parts = np.bincount(self._cell, values[self._kept]), self._rows, self._starts
        matrix = csc_array(parts, shape=(len(state),) * 2)
        return Jacobian(state, slack_share, _factorised(matrix, "NATURAL"), self._order)

    def _magnitude(self, state: Floats) -> Floats:
        magnitude = self._held_voltage.copy()
        magnitude[self.floating] = state[len(magnitude) :]
        return magnitude


def _elimination_order(row: Ints, column: Ints, is_slack: Bools) -> Ints:
    """By minimum degree, but with the slacks last: their columns are full."""
    size, sparse = len(is_slack), ~is_slack[row] & ~is_slack[column]
    pattern = csc_array((np.ones(sparse.sum()), (row[sparse], column[sparse])), (size, size))
    place = _factorised(csc_array(pattern + eye_array(size) * len(row)), "MMD_AT_PLUS_A").perm_c
    return np.lexsort((place, is_slack))


def _factorised(matrix: csc_array, order: Literal["NATURAL", "MMD_AT_PLUS_A"]) -> SuperLU:
    # Diagonal pivots keep the order, and a power grid has no dense blocks to gain from.
    symmetric = {"SymmetricMode": True}
    return splu(matrix, order, diag_pivot_thresh=0.01, relax=1, panel_size=1, options=symmetric)
