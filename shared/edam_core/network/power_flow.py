"""The AC power flow of every interval."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from scipy.sparse import coo_array

from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.tables.network import BUSES
from edam_core.case.tables.resources import RESOURCES
from edam_core.case.vocabulary import DEMAND_KINDS, VIRTUAL_KINDS
from edam_core.network.branches import Branches
from edam_core.network.grid import Grid
from edam_core.network.grouping import in_blocks
from edam_core.network.jacobian import Circuit, Complexes, Jacobian
from edam_core.network.newton import Equations, Root
from edam_core.network.topology import Topology

# Small networks solve many intervals as one system, of about this many buses.
_BATCH_BUSES = 4000


@dataclass(frozen=True)
class PowerFlow:
    """[thing, interval] results. An interval that did not converge holds NaN."""

    converged: Bools
    voltage: Complexes
    """Per unit, with angle zero at the first bus of each island."""
    from_mva: Complexes
    """Power into each branch at its from end."""
    to_mva: Complexes
    """Power into each branch at its to end."""
    slack_mw: Floats
    """What each bus injects beyond what it was given."""
    delivery: Floats
    """MW that reach the slack for one more MW at each bus: 1 / loss penalty factor."""
    jacobians: Mapping[tuple[int, ...], Jacobian] = field(repr=False)
    """For a warm start, by the intervals that were solved together."""
    circuits: Mapping[tuple[Topology, int], Circuit] = field(repr=False)
    """The same, by topology and the number of those intervals."""

    @property
    def losses_mw(self) -> Floats:
        """[branch, interval] real losses."""
        return (self.from_mva + self.to_mva).real


def power_flow(
    grid: Grid,
    injection: Floats,
    load: Floats,
    slack: Floats | None = None,
    start: PowerFlow | None = None,
    *,
    loss_factors: bool = True,
) -> PowerFlow:
    """Solve for [bus, interval] net injections in MW, of which `load` draws reactive power.

    `slack` holds each bus's share of its island's imbalance, by default `grid.reference`.
    `start` is an earlier solution on the same grid. Without `loss_factors`, which take a
    factorisation of their own, `delivery` is 1.
    """
    system = _System(grid, injection, load, grid.reference if slack is None else slack)
    system.circuits.update(start.circuits if start else {})
    voltage = np.full(grid.buses.shape, np.nan, dtype=np.complex128)
    slack_mw, delivery = np.full((2, *grid.buses.shape), np.nan)
    jacobians = {}
    for intervals, equations, root in system.roots(start, loss_factors):
        shape = len(intervals), len(grid.buses)
        voltage[:, intervals] = root.voltage.reshape(shape).T
        slack_mw[:, intervals] = (root.slack * equations.slack_share).reshape(shape).T * system.base
        delivery[:, intervals] = equations.delivery(root).reshape(shape).T if loss_factors else 1
        jacobians[tuple(intervals.tolist())] = root.jacobian
    at_from, at_to = voltage[grid.branches.from_bus], voltage[grid.branches.to_bus]
    from_from, from_to, to_from, to_to = system.two_ports * system.base
    return PowerFlow(
        converged=np.isfinite(voltage[0]),
        voltage=voltage,
        from_mva=at_from * np.conj(from_from * at_from + from_to * at_to),
        to_mva=at_to * np.conj(to_from * at_from + to_to * at_to),
        slack_mw=slack_mw,
        delivery=delivery,
        jacobians=jacobians,
        circuits=system.circuits,
    )


class _System:
    """The data of the equations, per unit."""

    def __init__(self, grid: Grid, injection: Floats, load: Floats, slack: Floats) -> None:
        buses = grid.case[BUSES]
        self.base = grid.case.settings.network.base_mva
        self.two_ports = _two_ports(grid.branches)
        self.circuits: dict[tuple[Topology, int], Circuit] = {}
        self._grid, self._slack = grid, slack
        fixed, per_mw = buses.select("fixed_mvar", "load_mvar_per_mw").to_numpy().T[:, :, None]
        self._power = (injection + 1j * (fixed - per_mw * load)) / self.base
        self._shunt = 1j * buses["shunt_mvar"].to_numpy() / self.base

    def roots(self, start: PowerFlow | None, exact: bool) -> Iterator[tuple[Ints, Equations, Root]]:
        for topology in self._grid.topologies:
            cold = self._dc_voltage(topology)
            for intervals in _batches(topology.intervals, len(self._power), start):
                warm = start is not None and start.converged[intervals].all()
                voltage = start.voltage if start and warm else cold
                jacobian = start.jacobians.get(tuple(intervals.tolist())) if start else None
                equations = self._equations(topology, intervals)
                if root := equations.solve(voltage[:, intervals].T.ravel(), jacobian, exact=exact):
                    yield intervals, equations, root
                elif warm or len(intervals) > 1:
                    # Neither a poor start nor another interval may be the cause of a failure.
                    for alone in intervals[:, None]:
                        equations = self._equations(topology, alone)
                        if root := equations.solve(cold[:, alone].ravel(), None, exact=exact):
                            yield alone, equations, root

    def _dc_voltage(self, topology: Topology) -> Complexes:
        angles = topology.angles(topology.balanced(self._power.real, self._slack))
        return np.asarray(np.exp(1j * (angles + topology.shifter_angles()[:, None])))

    def _equations(self, topology: Topology, intervals: Ints) -> Equations:
        key = topology, len(intervals)
        if key not in self.circuits:
            self.circuits[key] = self._circuit(topology, intervals)
        power, slack = self._power[:, intervals].T.ravel(), self._slack[:, intervals].T.ravel()
        return Equations(self.circuits[key], power, slack)

    def _circuit(self, topology: Topology, intervals: Ints) -> Circuit:
        """The intervals side by side, as if they were islands of one network."""
        branches, held = self._grid.branches, _held_voltage(self._grid, topology)
        buses = np.arange(len(held))
        near, far = branches.from_bus, branches.to_bus
        values = np.concatenate([*self.two_ports[:, :, intervals[0]], self._shunt])
        cells = (
            np.concatenate([near, near, far, far, buses]),
            np.concatenate([near, far, near, far, buses]),
        )
        one = coo_array((values, cells), shape=(len(held),) * 2).tocsr().tocoo()
        offsets = np.arange(len(intervals))[:, None] * len(held)
        cells = (one.row + offsets).ravel(), (one.col + offsets).ravel()
        size = len(intervals) * len(held)
        return Circuit(
            admittance=coo_array((np.tile(one.data, len(intervals)), cells), shape=(size, size)),
            held_voltage=np.tile(held, len(intervals)),
            ground=(topology.ground[topology.island] + offsets).ravel(),
        )


def _batches(intervals: Ints, buses: int, start: PowerFlow | None) -> list[Ints]:
    """Intervals that failed last time go alone, so that they do not fail a whole batch again."""
    failed = intervals[~start.converged[intervals]] if start else intervals[:0]
    size = max(1, _BATCH_BUSES // buses)
    return in_blocks(np.setdiff1d(intervals, failed), size) + in_blocks(failed, 1)


def _two_ports(branches: Branches) -> Complexes:
    """[4, branch, interval] admittances of the pi model: from-from, from-to, to-from, to-to."""
    series = 1 / (branches.resistance + 1j * branches.reactance)
    own, ratio = series + 0.5j * branches.charging, branches.tap * np.exp(1j * branches.shift)
    ports = np.stack([own / branches.tap**2, -series / np.conj(ratio), -series / ratio, own])
    return np.where(branches.in_service, ports[:, :, None], 0)


def _held_voltage(grid: Grid, topology: Topology) -> Floats:
    """Each bus's voltage, or NaN where it floats.

    In an island where no bus holds one, the buses with physical supply hold 1 per unit; with no
    supply either, its first bus does.
    """
    held = grid.buses.values(grid.case[BUSES], "voltage_pu", np.nan)
    supply = grid.case[RESOURCES].filter(~pl.col("kind").is_in([*DEMAND_KINDS, *VIRTUAL_KINDS]))
    supplied = grid.node_weights[grid.nodes.positions(supply["node"])].sum(axis=0) > 0
    for stand_ins in (np.flatnonzero(supplied), topology.ground):
        adrift = topology.members @ np.isfinite(held) == 0
        held[stand_ins[adrift[topology.island[stand_ins]]]] = 1.0
    return held
