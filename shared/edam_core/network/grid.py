"""A case's network as linear maps from injections to flows (DAME 3.9)."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.derived.views import demand_forecasts, node_buses
from edam_core.case.model import Case
from edam_core.case.tables.areas import AREAS
from edam_core.case.tables.network import BUSES, CONTINGENCIES, DC_LINES
from edam_core.case.tables.resources import RESOURCES
from edam_core.case.time.axes import Axis
from edam_core.network.branches import Branches
from edam_core.network.grouping import alike, in_blocks
from edam_core.network.monitors import Terms, monitors_of
from edam_core.network.outages import BLOCK, Outages
from edam_core.network.ratings import Nameplates, Ratings
from edam_core.network.rows import Rows
from edam_core.network.screening import Screen
from edam_core.network.topology import Topology


class Grid:
    """Arrays are [thing, interval]. Intervals with the same outages share a topology."""

    def __init__(self, case: Case) -> None:
        self.case, horizon = case, case.horizon
        self.buses = Axis(case[BUSES]["bus"], horizon)
        self.areas = Axis(case[AREAS]["area"], horizon)
        self.bus_area = self.areas.positions(case[BUSES]["area"])
        parts = node_buses(case)
        self.nodes = Axis.of(parts["node"], horizon)
        self.node_weights = _matrix(parts, self.nodes, self.buses, parts["weight"].to_numpy())
        self.branches = Branches.of(case, self.buses)
        self.monitors = monitors_of(case)
        self.terms = Terms.of(case, self.monitors, self.branches.axis, self.buses)
        self._lost = (
            case[CONTINGENCIES] if case.settings.network.contingencies else CONTINGENCIES.empty()
        )
        self.contingencies = Axis.of(self._lost["contingency"], horizon)
        resources = Axis(case[RESOURCES]["resource"], horizon)
        self.tripped = _matrix(self._lost.drop_nulls("resource"), self.contingencies, resources)
        self.topologies = tuple(
            Topology(self.branches, intervals, self.terms.branch)
            for intervals in alike(self.branches.in_service)
        )

    @cached_property
    def island(self) -> Ints:
        """[bus, interval]; island 0 has the most buses."""
        island = np.zeros(self.buses.shape, dtype=np.int64)
        if len(self.branches) or self.case[DC_LINES].height:
            for topology in self.topologies:
                island[:, topology.intervals] = topology.island[:, None]
        return island

    @cached_property
    def reference(self) -> Floats:
        """[bus, interval] shares of each island's forecast load; equal shares where it has none."""
        forecasts = demand_forecasts(self.case).join(
            self.case[RESOURCES].select("resource", "node"), on="resource", maintain_order="left"
        )
        at_nodes = np.zeros(self.nodes.shape)
        cells = self.nodes.positions(forecasts["node"]), forecasts["interval"].to_numpy()
        np.add.at(at_nodes, cells, forecasts["mw"].to_numpy().clip(min=0))
        load = self.node_weights.T @ at_nodes
        weight = np.where(self._island_total(load) > 0, load, 1.0)
        return weight / self._island_total(weight)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """One note for each set of intervals in which contingencies are skipped."""
        skipped = np.zeros(self.contingencies.shape, dtype=bool)
        for topology, outages in self._outages.items():
            skipped[:, topology.intervals] = outages.skipped[:, None]
        return tuple(
            f"Contingencies skipped {self._during(skipped[group[0]])} because they split an "
            f"island: {', '.join(self.contingencies.ids[group])}"
            for group in alike(skipped.T)
            if skipped[group[0]].any()
        )

    @cached_property
    def shifter_flows(self) -> Floats:
        """[monitor, interval] flows that phase shifts cause at zero injection."""
        flows = np.zeros((self.monitors.height, len(self.case.horizon)))
        for topology in self.topologies:
            own = self.terms.branch @ (topology.susceptance * self.branches.shift)
            per_unit = topology.monitor_per_angle @ topology.shifter_angles() - own
            flows[:, topology.intervals] = per_unit[:, None] * self.case.settings.network.base_mva
        return flows

    def ratings(
        self, reactive_mvar: Floats | None = None, fallback: Bools | None = None
    ) -> Ratings:
        """The MW that the reactive flows leave. Nodal limits hold only in `fallback` intervals."""
        return self._nameplates.in_mw(reactive_mvar, fallback)

    def flows(self, injection: Floats) -> Floats:
        """[monitor, interval]: shift factors times [bus, interval] injections."""
        flows: Floats = self.terms.bus @ injection
        for topology in self.topologies:
            at = topology.intervals
            angles = topology.angles(topology.balanced(injection[:, at], self.reference[:, at]))
            flows[:, at] += topology.monitor_per_angle @ angles
        return flows

    def flows_in(self, interval: int, injections: Floats) -> Floats:
        """[monitor, any] flows of several [bus, any] sets of injections in one interval."""
        topology = self._topology_in(interval)
        angles = topology.angles(topology.balanced(injections, self.reference[:, [interval]]))
        return np.asarray(self.terms.bus @ injections + topology.monitor_per_angle @ angles)

    def loss_bends(self, buses: Ints) -> Floats:
        """[bus, interval]: how fast the bus's marginal losses rise with its own MW, by DC flows."""
        bends, base = (
            np.zeros((len(buses), self.buses.shape[1])),
            self.case.settings.network.base_mva,
        )
        injections = np.equal.outer(np.arange(len(self.buses)), buses).astype(float)
        for topology in self.topologies:
            flows = self.flows_in(topology.intervals[0], injections)[: len(self.branches)]
            bends[:, topology.intervals] = (2 * self.branches.resistance @ flows**2 / base)[:, None]
        return bends

    def outages_in(self, interval: int) -> Outages:
        return self._outages[self._topology_in(interval)]

    def shift_factors(self, rows: Rows) -> Floats:
        """[row, bus] flow per MW injected at the bus and withdrawn at the reference."""
        result: Floats = self.terms.bus[rows.monitor].toarray()
        for topology, chosen, moved in self._by_topology(rows):
            lost = np.unique(moved.indices).astype(np.int64)
            grounded = topology.rows(rows.monitor[chosen]) + moved[:, lost] @ topology.rows(lost)
            weighted = grounded * self.reference.T[rows.interval[chosen]]
            result[chosen] += grounded - (weighted @ topology.members.T)[:, topology.island]
        return result

    def after_outage(self, rows: Rows, flows: Floats) -> Floats:
        """Each row's flow after its branch outages, from the [monitor, interval] flows before."""
        result = flows[rows.monitor, rows.interval].astype(np.float64)
        for _, chosen, moved in self._by_topology(rows):
            row = np.repeat(chosen, np.diff(moved.indptr))
            np.add.at(result, row, moved.data * flows[moved.indices, rows.interval[row]])
        return result

    def overloads(
        self, flows: Floats, ratings: Ratings, pickups: Mapping[int, Floats], margin: float = 0.0
    ) -> tuple[Rows, Floats]:
        """Rows past their limit, or within the fraction `margin` of it, and by how many MW.

        Of the contingencies, only the worst for each monitor, interval and side is given.
        `pickups[c]` is the [bus, interval] change in injection when contingency c trips resources.
        """
        screen = Screen(flows, ratings, margin)
        for topology, outages in self._outages.items():
            plain = np.setdiff1d(np.flatnonzero(~outages.skipped), np.fromiter(pickups, np.int64))
            screen.check(outages, topology.intervals, in_blocks(plain, BLOCK), flows)
        for contingency, pickup in pickups.items():
            picked_up = flows + self.flows(pickup)
            for topology, outages in self._outages.items():
                if not outages.skipped[contingency]:
                    screen.check(outages, topology.intervals, [np.array([contingency])], picked_up)
        return screen.overloads()

    def rows_of(self, frame: pl.DataFrame) -> Rows:
        """The rows that `constraint, kind, contingency, interval_start` name."""
        found = (
            frame.select("constraint", "kind", "contingency", "interval_start")
            .join(
                self.monitors.with_row_index("monitor"),
                on=["constraint", "kind"],
                how="left",
                maintain_order="left",
            )
            .join(self.case.horizon.frame, on="interval_start", how="left", maintain_order="left")
        )
        known = pl.col("contingency").is_in(self.contingencies.ids.implode()).fill_null(True)
        unknown = found.filter(pl.col("monitor").is_null() | pl.col("interval").is_null() | ~known)
        if unknown.height:
            raise KeyError(f"the network has no limit {unknown.row(0)[:4]}")
        return Rows(
            found["monitor"].cast(pl.Int64).to_numpy(),
            self.contingencies.positions(found["contingency"]),
            found["interval"].to_numpy(),
        )

    def describe(self, rows: Rows) -> pl.DataFrame:
        """`interval_start, constraint, kind, contingency, area` of each row."""
        names = pl.concat([pl.Series([None], dtype=pl.String), self.contingencies.ids])
        return (
            self.monitors[rows.monitor]
            .with_columns(
                interval_start=self.case.horizon.starts[rows.interval],
                contingency=names[rows.contingency + 1],
            )
            .select("interval_start", "constraint", "kind", "contingency", "area")
        )

    @cached_property
    def _nameplates(self) -> Nameplates:
        return Nameplates(self.case, self.monitors)

    @cached_property
    def _outages(self) -> dict[Topology, Outages]:
        listed = _matrix(self._lost.drop_nulls("branch"), self.contingencies, self.branches.axis)
        return {topology: Outages(topology, listed) for topology in self.topologies}

    def _topology_in(self, interval: int) -> Topology:
        return next(topology for topology in self.topologies if interval in topology.intervals)

    def _by_topology(self, rows: Rows) -> Iterator[tuple[Topology, Ints, csr_array]]:
        """The rows in each topology, and the part of each lost branch's flow that they take on."""
        for topology, outages in self._outages.items():
            chosen = np.flatnonzero(np.isin(rows.interval, topology.intervals))
            if len(chosen):
                yield (
                    topology,
                    chosen,
                    outages.factors(rows.monitor[chosen], rows.contingency[chosen]),
                )

    def _island_total(self, values: Floats) -> Floats:
        cells = self.island, np.arange(values.shape[1])
        totals = np.zeros_like(values)
        np.add.at(totals, cells, values)
        return totals[cells]

    def _during(self, intervals: Bools) -> str:
        if intervals.all():
            return "in every interval"
        horizon = self.case.horizon
        starts = horizon.starts.filter(intervals).dt.convert_time_zone(horizon.time_zone)
        return f"at {', '.join(starts.dt.strftime('%Y-%m-%dT%H:%M%:z'))}"


def _matrix(
    frame: pl.DataFrame, rows: Axis, columns: Axis, values: Floats | None = None
) -> csr_array:
    """A sparse matrix with an entry, by default 1, for each row of the frame."""
    if values is None:
        frame = frame.unique([rows.ids.name, columns.ids.name])
        values = np.ones(frame.height)
    cells = rows.positions(frame[rows.ids.name]), columns.positions(frame[columns.ids.name])
    return csr_array((values, cells), shape=(len(rows), len(columns)))
