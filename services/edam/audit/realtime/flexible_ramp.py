"""Flexible ramp requirements, surplus and deployment (FRP 4.8, 4.11 and 5)."""

import numpy as np
import polars as pl

from edam.audit.areas.imbalance import ImbalanceReserve
from edam.audit.arrays import group_sums, of_group, ratio, shares
from edam.audit.violation import MW, PRICE, Findings
from edam_core.arrays import Floats, Ints
from edam_core.case.tables.areas import IMBALANCE_REQUIREMENTS
from edam_core.case.vocabulary import Kind
from edam_core.results.passes import PassResult
from edam_core.results.realtime_tables import RAMP, RAMP_SURPLUS


class FlexibleRamp:
    """One direction's results. Arrays are [area, interval]."""

    def __init__(self, reserve: ImbalanceReserve, result: PassResult) -> None:
        self.reserve, self.network = reserve, (network := reserve.network)
        product = reserve.product.value
        self._rows, self._surplus = (
            result[t].filter(product=product) for t in (RAMP, RAMP_SURPLUS)
        )
        self._stated = network.case.by_interval(IMBALANCE_REQUIREMENTS).filter(product=product)
        self.passed, self.price = self.read("passed") > 0, self.read("price")
        self._own = np.where(
            self.passed, reserve.requirement, network.areas.series(self._stated, "mw")
        )
        self._load = network.forecast * network.on_main_island
        island = np.zeros(network.areas.shape, dtype=np.int64)
        np.maximum.at(island, network.bus_area, network.island * network.on_main_island)
        alone = network.island.max() + 1 + np.arange(len(network.areas))[:, None]
        self.group: Ints = np.where(self.passed, island, alone)
        numbered = self._rows.with_columns(number=network.areas.positions(self._rows["group"]))
        self.first_of_group: Ints = network.areas.series(numbered, "number").astype(np.int64)

    def read(self, column: str) -> Floats:
        return self.network.areas.series(self._rows, column)

    def check(self, findings: Findings, awards: Floats, exports: Floats) -> None:
        network, check = self.network, "flexible_ramp"
        areas, name, load = network.areas, self.reserve.scenario.value, network.by_area(self._load)
        whole, all_load = (_totals(values, self.group) for values in (self._own, load))
        required = np.where(all_load > 0, whole * ratio(load, all_load), self._own)
        awarded = network.resources_by_area(awards)
        surplus = network.by_area(self._surplus_by_bus())
        for column, expected in (
            ("requirement_mw", required),
            ("awarded_mw", awarded),
            ("net_export_mw", exports),
            ("shortfall_mw", surplus),
        ):
            findings.mismatch(
                check, f"reports the wrong {name} {column}", areas, self.read(column), expected
            )
        findings.mismatch(
            check,
            f"its {name} requirement is not met",
            areas,
            awarded + surplus - exports,
            required,
        )
        findings.excess(
            check, f"its {name} surplus passes its requirement", areas, surplus - required
        )
        message = f"failed its {name} test, but its net transfer moves in that scenario"
        findings.excess(check, message, areas, np.abs(exports), ~self.passed)
        same, named = (g[:, None] == g for g in (self.group, self.first_of_group))
        findings.excess(check, f"is in the wrong {name} group", areas, (same != named).any(axis=1))
        findings.rows(
            check, "has a negative surplus", self._surplus, RAMP_SURPLUS.key, -pl.col("mw")
        )

    def check_cap(self, findings: Findings, bus_prices: Floats, cap: float) -> None:
        """Surplus is open to all of an area's load, so that never pays more on average."""
        network = self.network
        load = network.by_area(self._load)
        price = ratio(network.by_area(self._load * bus_prices), load)
        # A requirement that is wholly unbought has no surplus left to set the price.
        untouched = (self.read("shortfall_mw") <= MW) & (self.read("requirement_mw") > MW)
        message = f"buys its {self.reserve.scenario.value} ramp above the cap of its demand curve"
        findings.excess("flexible_ramp", message, network.areas, price - cap, untouched, PRICE)

    def bought_by_bus(self) -> Floats:
        network, fleet = self.network, self.network.fleet
        group, main = self.group[network.bus_area], network.on_main_island
        spread = np.zeros(network.buses.shape)
        for kind in (Kind.SOLAR, Kind.WIND):
            available = main * network.at_buses(np.where(fleet.of_kind(kind), fleet.max_mw, 0))
            part = _totals(
                self._own * network.areas.series(self._stated, f"{kind}_share"), self.group
            )
            spread += part[network.bus_area] * shares(available, group)
        left = _totals(self._own, self.group)[network.bus_area] - _totals(spread, group)
        load = np.where(_totals(self._load, group) > 0, self._load, main)
        return spread + left * shares(load, group) - self._surplus_by_bus()

    def _surplus_by_bus(self) -> Floats:
        network, fleet, rows = self.network, self.network.fleet, self._surplus
        at_points = network.node_weights.T @ network.nodes.series(rows.drop_nulls("node"), "mw")
        at_bus = network.resource_node[:, None] < len(network.buses)
        load = network.at_buses(fleet.forecast * at_bus) * network.on_main_island
        load = np.where(network.by_area(load)[network.bus_area] > 0, load, network.on_main_island)
        rest = network.areas.series(rows.filter(pl.col("node").is_null()), "mw")
        return np.asarray(
            at_points + rest[network.bus_area] * shares(load, network.bus_area[:, None])
        )


def _totals(values: Floats, group: Ints) -> Floats:
    return of_group(group_sums(values, group, int(group.max()) + 1), group)
