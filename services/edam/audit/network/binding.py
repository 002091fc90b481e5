"""The limits that a pass reports as binding, and their shift factors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from edam.audit.arrays import membership
from edam.audit.network.circuit import Circuit
from edam.audit.network.model import Contingency, Network
from edam_core.arrays import Bools, Floats, Ints

# Rows whose factors are held at one time.
_BATCH = 256


@dataclass(frozen=True)
class Factors:
    """Flow on some `rows` for each MW injected, against distributed load."""

    rows: Ints
    by_bus: Floats
    # A resource that the contingency trips has the factor of those that pick it up.
    by_resource: Floats


class BindingLimits:
    """The rows of a `constraints` table, as arrays."""

    def __init__(self, network: Network, table: pl.DataFrame, online: Bools) -> None:
        self.network, self.table, self.online = network, table, online
        self.monitor = network.monitors.positions(table)
        self.interval = (
            network.case.horizon.starts.search_sorted(table["interval_start"]).cast(pl.Int64)
        ).to_numpy()
        self.contingency = table["contingency"].fill_null("").to_numpy()
        self.scenario = table["scenario"].to_numpy()
        self.shadow_price = table["shadow_price"].to_numpy()

    def factors(self) -> Iterator[Factors]:
        for circuit, intervals in self.network.circuits:
            here = np.isin(self.interval, intervals)
            for name in np.unique(self.contingency[here]):
                alike = np.flatnonzero(here & (self.contingency == name))
                for rows in np.split(alike, range(_BATCH, len(alike), _BATCH)):
                    yield self._factors(circuit, self.network.contingencies.get(name), rows)

    def summed(self, rows: Ints, values: Floats) -> Floats:
        """[thing, interval] sums of [row, thing] values."""
        by_interval = membership(self.interval[rows], len(self.network.case.horizon))
        return np.asarray(by_interval @ values).T

    def _factors(self, circuit: Circuit, contingency: Contingency | None, rows: Ints) -> Factors:
        network, monitors, at = self.network, self.monitor[rows], self.interval[rows]
        weights = network.monitors.of_branches[monitors].toarray()
        if contingency and (outage := circuit.outage(contingency.branches)):
            weights[:, outage.lost] += weights @ outage.spread
        islands = membership(circuit.island, len(network.buses))

        def island_average(factors: Floats, shares: Floats) -> Floats:
            return np.asarray(islands @ (factors.T * shares[:, at]))[circuit.island].T

        grounded = circuit.sensitivities(weights)
        by_bus = grounded - island_average(grounded, network.reference)
        by_bus += network.monitors.of_buses[monitors].toarray()
        by_resource = by_bus @ network.placement.T
        if contingency and len(tripped := contingency.resources):
            picked_up = island_average(by_bus, network.pickup_shares(contingency, self.online))
            by_resource[:, tripped] = picked_up @ network.placement[tripped].T
        return Factors(rows, by_bus, by_resource)
