"""A case's network: where things are, and what flows when they inject."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from edam.audit.arrays import group_sums, of_group, shares, weights
from edam.audit.inputs import Axis
from edam.audit.inputs.places import node_buses
from edam.audit.network.circuit import Circuit
from edam.audit.network.limits import Monitors
from edam.audit.resources.fleet import Fleet
from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.tables.areas import AREAS, GHG_AREAS
from edam_core.case.tables.network import BRANCH_CHANGES, BRANCHES, BUSES, CONTINGENCIES, DC_LINES
from edam_core.case.vocabulary import Kind


@dataclass(frozen=True)
class Contingency:
    branches: Ints
    resources: Ints


class Network:
    """Arrays are [thing, interval]. An island is named by the position of its first bus."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.case = fleet, fleet.case
        case, horizon, parts = self.case, self.case.horizon, node_buses(self.case)
        self.buses = Axis(case[BUSES]["bus"], horizon)
        self.nodes = Axis.of(parts["node"], horizon)
        self.areas = Axis(case[AREAS]["area"], horizon)
        self.ghg_areas = Axis(case[GHG_AREAS]["ghg_area"], horizon)
        self.branches = Axis(case[BRANCHES]["branch"], horizon)
        self.dc_lines = Axis.of(case[DC_LINES]["dc_line"], horizon)
        self.bus_area = self.areas.positions(case[BUSES]["area"])
        self.bus_ghg_area = self.ghg_areas.positions(case[BUSES]["ghg_area"])
        self.node_weights = weights(parts, self.nodes, self.buses, "weight")
        self.resource_node = self.nodes.positions(fleet.table["node"])
        # [resource, bus], and the heaviest bus of each.
        self.placement = self.node_weights[self.resource_node]
        self.home = np.asarray(self.placement.argmax(axis=1)).ravel()
        self.resource_area = self.bus_area[self.home]
        self.monitors = Monitors(case, self.buses, self.branches)
        self.ends = self.bus_ends(case[BRANCHES])

    def bus_ends(self, table: pl.DataFrame) -> Ints:
        return np.stack([self.buses.positions(table[end]) for end in ("from_bus", "to_bus")])

    def at_buses(self, by_resource: Floats) -> Floats:
        return np.asarray(self.placement.T @ by_resource)

    def by_area(self, by_bus: Floats) -> Floats:
        return group_sums(by_bus, self.bus_area[:, None], len(self.areas))

    def resources_by_area(self, by_resource: Floats) -> Floats:
        return group_sums(by_resource, self.resource_area[:, None], len(self.areas))

    def by_island(self, by_bus: Floats) -> Floats:
        """[bus, interval] sums, at each island's first bus."""
        return group_sums(by_bus, self.island, len(self.buses))

    @cached_property
    def circuits(self) -> list[tuple[Circuit, Ints]]:
        """Each set of branches in service, with its intervals."""
        table, changes = self.case[BRANCHES], self.case.by_interval(BRANCH_CHANGES)
        susceptance = 1 / (table["reactance_pu"] * table["tap_ratio"]).to_numpy()
        in_service = self.branches.series(changes, "in_service", 1.0)
        intervals: dict[bytes, list[int]] = {}
        for interval, column in enumerate(in_service.T):
            intervals.setdefault(column.tobytes(), []).append(interval)
        return [
            (Circuit(self.ends, susceptance * in_service[:, at[0]], len(self.buses)), np.array(at))
            for at in intervals.values()
        ]

    @cached_property
    def island(self) -> Ints:
        island = np.zeros(self.buses.shape, dtype=np.int64)
        if len(self.branches) or len(self.dc_lines):
            for circuit, intervals in self.circuits:
                island[:, intervals] = circuit.island[:, None]
        return island

    @cached_property
    def forecast(self) -> Floats:
        return self.at_buses(self.fleet.forecast)

    @cached_property
    def reference(self) -> Floats:
        """Each bus's share of its island's forecast load; equal shares where there is none."""
        loaded = of_group(self.by_island(self.forecast), self.island) > 0
        return shares(np.where(loaded, self.forecast, 1.0), self.island)

    @cached_property
    def zone(self) -> Ints:
        """A number for the part of an area that is on one island: the first bus of that part."""
        parts = self.bus_area[:, None] * len(self.buses) + self.island
        firsts = [np.unique(part, return_index=True, return_inverse=True) for part in parts.T]
        return np.column_stack([first[inverse] for _, first, inverse in firsts])

    @cached_property
    def on_main_island(self) -> Bools:
        return np.asarray(self.island == self.main_island[self.bus_area])

    @cached_property
    def main_island(self) -> Ints:
        """By area: the island with most of its forecast load, then of its buses, then of all."""
        ones, areas = np.ones(self.buses.shape), self.bus_area[:, None]
        ranks = (
            -of_group(group_sums(size, groups, len(self.buses)), groups)
            for size, groups in ((ones, self.island), (ones, self.zone), (self.forecast, self.zone))
        )
        order = np.lexsort((self.island, *ranks, np.broadcast_to(areas, ones.shape)), axis=0)
        first = np.searchsorted(np.sort(self.bus_area), np.arange(len(self.areas)))
        return of_group(self.island, order[first])

    def pickup_shares(self, contingency: Contingency, online: Bools) -> Floats:
        """Each bus's share of the injection that is lost on its island (DAME 3.9.3)."""
        responds = pl.col("frequency_responsive").fill_null(
            pl.col("kind").is_in([Kind.GENERATOR, Kind.PUMPED_HYDRO])
        )
        capacity = np.where(self.fleet.where(responds) & online, self.fleet.max_mw, 0.0)
        capacity[contingency.resources] = 0
        able = self.at_buses(capacity)
        any_able = of_group(self.by_island(able), self.island) > 0
        return np.where(any_able, shares(able, self.island), self.reference)

    @cached_property
    def contingencies(self) -> dict[str, Contingency]:
        if not self.case.settings.network.contingencies:
            return {}
        table = self.case[CONTINGENCIES]
        lost = table.with_columns(
            branch=self.branches.positions(table["branch"]),
            resource=self.fleet.axis.positions(table["resource"]),
        )
        lists = lost.group_by("contingency", maintain_order=True).agg(
            pl.col(name).filter(pl.col(name) >= 0).unique() for name in ("branch", "resource")
        )
        return {
            name: Contingency(np.array(branches, np.int64), np.array(resources, np.int64))
            for name, branches, resources in lists.iter_rows()
        }

    def flows(self, injection: Floats) -> Floats:
        """Branch flows, with whatever an island's injections leave taken up by its reference."""
        balanced = injection - self.reference * of_group(self.by_island(injection), self.island)
        flows = np.zeros(self.branches.shape)
        for circuit, intervals in self.circuits:
            flows[:, intervals] = circuit.flows(balanced[:, intervals])
        return flows

    @cached_property
    def shifter_flows(self) -> Floats:
        shift = np.radians(self.case[BRANCHES]["phase_shift_degrees"].to_numpy())
        flows = np.zeros(self.branches.shape)
        for circuit, intervals in self.circuits:
            flows[:, intervals] = circuit.shifter_flows(shift)
        return flows * self.case.settings.network.base_mva
