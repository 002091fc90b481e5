"""The AC network, linearised at a schedule (DAME 3.5 and 3.9.1)."""

from dataclasses import dataclass, field

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.case.model import Case
from edam_core.case.tables.network import BRANCHES
from edam_core.network.grid import Grid
from edam_core.network.power_flow import PowerFlow, power_flow


@dataclass(frozen=True)
class Linearisation:
    """[thing, interval] terms. Where AC did not converge they are those of the DC model."""

    converged: Bools
    """False only where a power flow was tried and failed."""
    delivery: Floats
    """By bus: 1 / loss penalty factor, against the distributed reference."""
    bus_losses: Floats
    """MW, with half of each branch's losses at each end."""
    correction: Floats
    """By monitor: the AC flow less `Grid.flows` and `Grid.shifter_flows`."""
    reactive: Floats
    """By monitor: Mvar at a branch's more loaded end; 0 for other monitors."""
    solution: PowerFlow | None = field(default=None, repr=False)

    @classmethod
    def lossless(cls, grid: Grid) -> "Linearisation":
        intervals = len(grid.case.horizon)
        return cls(
            converged=np.ones(intervals, dtype=bool),
            delivery=np.ones(grid.buses.shape),
            bus_losses=np.zeros(grid.buses.shape),
            correction=np.zeros((grid.monitors.height, intervals)),
            reactive=np.zeros((grid.monitors.height, intervals)),
        )


def uses_ac(case: Case) -> bool:
    chosen = case.settings.network.ac
    return bool((case[BRANCHES]["resistance_pu"] != 0).any()) if chosen is None else chosen


def linearise(
    grid: Grid,
    injection: Floats,
    load: Floats,
    start: Linearisation | None = None,
    *,
    loss_factors: bool = True,
) -> Linearisation:
    """Linearise at [bus, interval] net injections in MW, of which `load` draws reactive power."""
    branches = grid.branches
    if not len(branches):
        return Linearisation.lossless(grid)
    flow = power_flow(
        grid, injection, load, start=start.solution if start else None, loss_factors=loss_factors
    )
    # Ends at equal voltage carry equal MVA; the sending end then stands, not rounding's choice.
    lead = np.abs(flow.from_mva) - np.abs(flow.to_mva)
    lead = np.where(
        np.abs(lead) < 1e-6, np.abs(flow.from_mva.real) - np.abs(flow.to_mva.real), lead
    )
    loaded_end = np.where(lead >= 0, flow.from_mva, -flow.to_mva)
    linear = (grid.flows(injection) + grid.shifter_flows)[: len(branches)]
    reactive = np.zeros_like(grid.shifter_flows)
    reactive[: len(branches)] = loaded_end.imag
    bus_losses = abs(branches.incidence).T @ flow.losses_mw / 2
    return Linearisation(
        converged=flow.converged,
        delivery=np.where(flow.converged, flow.delivery, 1.0),
        bus_losses=np.where(flow.converged, bus_losses, 0.0),
        correction=np.where(flow.converged, grid.terms.branch @ (loaded_end.real - linear), 0.0),
        reactive=np.where(flow.converged, reactive, 0.0),
        solution=flow,
    )
