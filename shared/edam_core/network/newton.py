"""Newton's method for the AC power flow equations, in polar form and per unit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csc_array
from scipy.sparse.linalg import SuperLU, splu

from edam_core.arrays import Floats, Ints

Complexes = NDArray[np.complex128]

_TOLERANCE = 1e-8
_MAX_FACTORISATIONS = 15
# An old Jacobian serves for as long as each step with it cuts the mismatch to this part.
_CONTRACTION = 0.4
# The equations have other roots, at collapsed voltages, at which no grid is run.
_LOWEST_VOLTAGE = 0.5


@dataclass(frozen=True)
class Root:
    voltage: Complexes
    slack: Floats
    jacobian: SuperLU


@dataclass(frozen=True)
class Equations:
    """Power balances of any number of islands, each with a slack that its buses share.

    The unknowns are an angle per bus, and then a magnitude for each bus that holds none. The angle
    of an island's `ground` bus is fixed, and the island's slack takes its place.
    """

    admittance: "coo_array[np.complex128]"
    power: Complexes
    held_voltage: Floats
    ground: Ints
    slack_share: Floats

    def solve(self, voltage: Complexes, jacobian: SuperLU | None, *, exact: bool) -> Root | None:
        """The root near `voltage`, if one is found. With `exact`, its Jacobian is the one there."""
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                state, jacobian = self._converged(self._state(voltage), jacobian)
                if state is None or (state[len(voltage) :] < _LOWEST_VOLTAGE).any():
                    return None
                if exact or jacobian is None:
                    jacobian = self._jacobian(state)
                return Root(self._voltage(state), state[self.ground], jacobian)
        except (FloatingPointError, RuntimeError):  # SuperLU's word for a singular matrix
            return None

    def delivery(self, root: Root) -> Floats:
        """By how much the slack falls for one more unit of real power at each bus."""
        slacks = np.zeros(root.jacobian.shape[0])
        slacks[self.ground] = -1
        adjoint: Floats = root.jacobian.solve(slacks, trans="T")  # type: ignore[call-overload]
        return adjoint[: len(self.power)]

    def _converged(
        self, state: Floats, jacobian: SuperLU | None
    ) -> tuple[Floats | None, SuperLU | None]:
        mismatch, factorisations = self._mismatch(state), 0
        while (error := np.abs(mismatch).max()) > _TOLERANCE:
            if jacobian is not None:
                trial = state - jacobian.solve(mismatch)
                left = self._mismatch(trial)
                if np.abs(left).max() < _CONTRACTION * error:
                    state, mismatch = trial, left
                    continue
            if factorisations == _MAX_FACTORISATIONS:
                return None, None
            jacobian, factorisations = self._jacobian(state), factorisations + 1
            state = state - jacobian.solve(mismatch)
            mismatch = self._mismatch(state)
        return state if np.isfinite(error) else None, jacobian

    @cached_property
    def _floating(self) -> Ints:
        return np.flatnonzero(np.isnan(self.held_voltage))

    @cached_property
    def _has_angle(self) -> Floats:
        return np.where(self.ground == np.arange(len(self.ground)), 0.0, 1.0)

    def _state(self, voltage: Complexes) -> Floats:
        angle = np.angle(voltage / voltage[self.ground])
        return np.concatenate([angle, np.abs(voltage[self._floating])])

    def _voltage(self, state: Floats) -> Complexes:
        angle, floating = np.split(state, [len(self.power)])
        magnitude = self.held_voltage.copy()
        magnitude[self._floating] = floating
        return np.asarray(magnitude * np.exp(1j * angle * self._has_angle))

    def _injected(self, voltage: Complexes) -> Complexes:
        return np.asarray(voltage * (self.admittance @ voltage).conj())

    def _mismatch(self, state: Floats) -> Floats:
        voltage = self._voltage(state)
        excess = self._injected(voltage) - self.power
        real = excess.real - self.slack_share * state[self.ground]
        return np.concatenate([real, excess.imag[self._floating]])

    def _jacobian(self, state: Floats) -> SuperLU:
        voltage, buses = self._voltage(state), np.arange(len(self.power))
        at, by = (np.concatenate([end, buses]) for end in self.admittance.coords)
        mutual = voltage[self.admittance.row] * np.conj(
            self.admittance.data * voltage[self.admittance.col]
        )
        own = self._injected(voltage)
        per_angle = 1j * np.concatenate([-mutual, own]) * self._has_angle[by]
        magnitude = np.abs(voltage)
        magnitude[self._floating] = state[len(buses) :]
        per_magnitude = np.concatenate([mutual, own]) / magnitude[by]
        second = np.full(len(buses), -1)  # a bus's reactive row and magnitude column
        second[self._floating] = np.arange(len(buses), len(state))
        blocks = (
            (at, by, per_angle.real),
            (at, second[by], per_magnitude.real),
            (second[at], by, per_angle.imag),
            (second[at], second[by], per_magnitude.imag),
            (buses, self.ground, -self.slack_share),
        )
        row, column, value = (np.concatenate(part) for part in zip(*blocks, strict=True))
        kept = (row >= 0) & (column >= 0) & (value != 0)
        matrix = csc_array((value[kept], (row[kept], column[kept])), shape=(len(state),) * 2)
        return splu(matrix, diag_pivot_thresh=0.01, relax=1, panel_size=1)
