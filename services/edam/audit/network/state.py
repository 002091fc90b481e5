"""The state of the intact network under one set of injections, in AC or DC."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edam.audit.inputs import Inputs
from edam.audit.network.limits import Bounds
from edam.audit.network.model import Network
from edam.audit.violation import MW
from edam_core.arrays import Bools, Floats
from edam_core.case.model import Case
from edam_core.case.tables.network import BRANCHES
from edam_core.case.time.horizon import Horizon
from edam_core.network.grid import Grid
from edam_core.network.power_flow import PowerFlow, power_flow

_TIED_MVA = 1e-6


@dataclass(frozen=True)
class Injections:
    # What each resource injects, and so what is lost if it trips.
    by_resource: Floats
    by_bus: Floats
    # The part of each bus's withdrawal that draws reactive power.
    load: Floats


@dataclass(frozen=True)
class State:
    """`ac` and `fallback` say in which intervals the pass claims AC, or DC in its place."""

    network: Network
    injections: Injections
    ac: Bools
    fallback: Bools
    solution: PowerFlow | None

    @cached_property
    def tolerance(self) -> Floats:
        return MW + self.ac * self.network.case.settings.network.ac_tolerance_mw

    @cached_property
    def branch_flows(self) -> Floats:
        network = self.network
        linear = network.flows(self.injections.by_bus) + network.shifter_flows
        return np.where(self.ac, self._loaded_end.real, linear)

    @cached_property
    def flows(self) -> Floats:
        """By monitor."""
        monitors = self.network.monitors
        injected = monitors.of_buses @ self.injections.by_bus
        return np.asarray(monitors.of_branches @ self.branch_flows + injected)

    def bounds(self, *, emergency: bool) -> Bounds:
        reactive = np.where(self.ac, self._loaded_end.imag, 0.0)
        return self.network.monitors.bounds(reactive, self.fallback, emergency=emergency)

    @cached_property
    def bus_losses(self) -> Floats:
        losses = np.zeros(self.network.buses.shape)
        if self.solution:
            for end in self.network.ends:
                np.add.at(losses, end, np.where(self.ac, self.solution.losses_mw / 2, 0.0))
        return losses

    @cached_property
    def delivery(self) -> Floats:
        """One over each bus's loss penalty factor."""
        lossless = np.ones(self.network.buses.shape)
        return np.where(self.ac, self.solution.delivery, lossless) if self.solution else lossless

    @cached_property
    def _loaded_end(self) -> np.ndarray:
        if not self.solution:
            return np.zeros(self.network.branches.shape, dtype=complex)
        sent, received = self.solution.from_mva, -self.solution.to_mva
        excess = np.abs(sent) - np.abs(received)
        # Ends at one voltage are equally loaded. The sending end then counts.
        tied = np.abs(excess) < _TIED_MVA
        excess = np.where(tied, np.abs(sent.real) - np.abs(received.real), excess)
        return np.where(excess >= 0, sent, received)


def uses_ac(case: Inputs) -> bool:
    chosen, branches = case.settings.network.ac, case[BRANCHES]
    lossy = bool((branches["resistance_pu"] != 0).any())
    return branches.height > 0 and (lossy if chosen is None else chosen)


class AcSolver:
    """Solves one power flow after another on a case, each from the solution before."""

    def __init__(self, case: Inputs) -> None:
        self._case = case
        self._last: PowerFlow | None = None

    def solve(self, injections: Injections) -> PowerFlow:
        self._last = power_flow(self._grid, injections.by_bus, injections.load, start=self._last)
        return self._last

    @cached_property
    def _grid(self) -> Grid:
        case, own = self._case, self._case.horizon
        horizon = Horizon(own.start, own.lengths_minutes, own.time_zone)
        return Grid(Case(case.header, case.tables, horizon))
