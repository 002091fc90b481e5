"""Newton's method for the AC power flow equations, in polar form and per unit."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Floats
from edam_core.network.jacobian import Circuit, Complexes, Jacobian

_TOLERANCE = 1e-8
_MAX_FACTORISATIONS = 15
# An old Jacobian serves for as long as each step with it cuts the mismatch to this part.
_CONTRACTION = 0.2
# A Jacobian from a state this near is as good as the one at the root.
_SAME_STATE = 1e-6
# The equations have other roots, at collapsed voltages, at which no grid is run.
_LOWEST_VOLTAGE = 0.5


@dataclass(frozen=True)
class Root:
    voltage: Complexes
    slack: Floats
    jacobian: Jacobian


@dataclass(frozen=True)
class Equations:
    """A circuit's power balances."""

    circuit: Circuit
    power: Complexes
    slack_share: Floats

    def solve(self, voltage: Complexes, jacobian: Jacobian | None, *, exact: bool) -> Root | None:
        """The root near `voltage`, if one is found. With `exact`, its Jacobian is the one there."""
        circuit = self.circuit
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                state, jacobian = self._converged(self._start(voltage), jacobian)
                if state is None or (state[len(voltage) :] < _LOWEST_VOLTAGE).any():
                    return None
                if jacobian is None or (exact and not self._holds(jacobian, state)):
                    jacobian = circuit.jacobian(state, self.slack_share)
                return Root(circuit.voltage(state), state[circuit.ground], jacobian)
        except (FloatingPointError, RuntimeError):  # SuperLU's word for a singular matrix
            return None

    def delivery(self, root: Root) -> Floats:
        """By how much the slack falls for one more unit of real power at each bus."""
        slacks = np.zeros_like(root.jacobian.state)
        slacks[self.circuit.ground] = -1
        return root.jacobian.solve(slacks, transposed=True)[: len(self.power)]

    def _start(self, voltage: Complexes) -> Floats:
        """Each slack begins at what its island lacks at these voltages."""
        state, ground = self.circuit.state(voltage), self.circuit.ground
        lacking = self._mismatch(state)[: len(ground)]
        state[ground] = np.bincount(ground, lacking, len(ground))[ground]
        return state

    def _holds(self, jacobian: Jacobian, state: Floats) -> bool:
        near = np.abs(state - jacobian.state).max() < _SAME_STATE
        return bool(near) and np.array_equal(jacobian.slack_share, self.slack_share)

    def _converged(
        self, state: Floats, jacobian: Jacobian | None
    ) -> tuple[Floats | None, Jacobian | None]:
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
            jacobian = self.circuit.jacobian(state, self.slack_share)
            state, factorisations = state - jacobian.solve(mismatch), factorisations + 1
            mismatch = self._mismatch(state)
        return state if np.isfinite(error) else None, jacobian

    def _mismatch(self, state: Floats) -> Floats:
        circuit = self.circuit
        excess = circuit.injected(circuit.voltage(state)) - self.power
        real = excess.real - self.slack_share * state[circuit.ground]
        return np.concatenate([real, excess.imag[circuit.floating]])
