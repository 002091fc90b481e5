"""Power balance by area and island, and when it may be relaxed (EDAM 5.2, 5.5, 5.6 and 6)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from edam.audit.arrays import group_sums, of_group, shares
from edam.audit.inputs import Axis
from edam.audit.network.model import Network
from edam.audit.network.state import State
from edam.audit.relaxations import Relaxations
from edam.audit.violation import MW, PRICE, Findings
from edam_core.arrays import Floats
from edam_core.results.market_tables import BALANCE_RELAXATIONS, BALANCES, ISLANDS
from edam_core.results.passes import PassResult

# The market's loss factors are damped, and lag the last power flow's by up to this.
LOSS_FACTOR = 0.02


class Slack:
    """Shortfall and surplus by [zone, interval], and their spread over `firm` load."""

    def __init__(self, network: Network, table: pl.DataFrame, firm: Floats) -> None:
        self.network = network
        zones = network.zone
        intervals = network.case.horizon.starts.search_sorted(table["interval_start"]).to_numpy()
        self.shortfall, self.surplus = np.zeros((2, *network.buses.shape))
        areas = network.areas.positions(table["area"])
        islands = network.buses.positions(table["island"])
        found = (network.bus_area[:, None] == areas) & (network.island[:, intervals] == islands)
        self.placed, cells = found.any(axis=0), (found.argmax(axis=0), intervals)
        np.add.at(self.shortfall, cells, table["shortfall_mw"].to_numpy() * self.placed)
        np.add.at(self.surplus, cells, table["surplus_mw"].to_numpy() * self.placed)
        homes, net = zones[network.home], self.shortfall - self.surplus
        self._load_shares = shares(firm, homes)
        loadless = group_sums(firm, homes, len(network.buses)) <= 0
        self._bus_shares = shares(of_group(loadless, zones).astype(float), zones)
        # The intervals in which no balance was relaxed.
        self.unused = (self.shortfall + self.surplus).sum(axis=0) == 0
        self.by_load = self._load_shares * of_group(net, homes)
        self.unassigned = self._bus_shares * of_group(net, zones)

    def average(self, bus_prices: Floats) -> Floats:
        """[zone, interval]: the price of the buses that each zone's slack is spread over."""
        network, count = self.network, len(self.network.buses)
        at_loads = self._load_shares * (network.placement @ bus_prices)
        at_buses = group_sums(self._bus_shares * bus_prices, network.zone, count)
        return group_sums(at_loads, network.zone[network.home], count) + at_buses


@dataclass(frozen=True)
class Balances:
    """A pass's balances. `exports` is each area's net energy transfer in its power flow."""

    result: PassResult
    state: State
    slack: Slack
    relaxations: Relaxations
    # By bus: DC line terminals, and one over the reported loss penalty factor.
    terminals: Floats
    delivery: Floats
    exports: Floats

    def read(self, column: str, fill: float = 0.0) -> Floats:
        return self.state.network.areas.series(self.result[BALANCES], column, fill)

    def read_islands(self, column: str) -> Floats:
        return self._islands.series(self.result[ISLANDS], column)

    @cached_property
    def _islands(self) -> Axis:
        buses = self.state.network.buses
        return Axis(buses.ids.alias("island"), buses.horizon)

    def check(self, findings: Findings) -> None:
        state, network = self.state, self.state.network
        areas, injection = network.areas, state.injections.by_bus
        left = network.by_area(injection - self.terminals) - self.exports
        message = "its injections less its net export are not its losses"
        findings.mismatch("balance", message, areas, left, self.read("losses_mw"))
        losses = network.by_area(state.bus_losses)
        message = "its losses are not the power flow's"
        findings.mismatch("losses", message, areas, left, losses, tolerance=state.tolerance)
        delivered = network.by_area(injection * self.delivery - self.terminals) - self.exports
        message = "its linearised balance does not hold"
        findings.mismatch("balance", message, areas, delivered, self.read("loss_offset_mw"))
        message = "its loss penalty factor is not the power flow's"
        tolerance = np.where(state.ac, LOSS_FACTOR, 1e-9)
        findings.mismatch(
            "losses", message, network.buses, self.delivery, state.delivery, tolerance=tolerance
        )
        self._check_islands(findings)
        self._check_slack(findings)

    def check_exports(self, findings: Findings, export: Floats, low: Floats, high: Floats) -> None:
        """No area goes short to export more than `high`, or long to export less than `low`."""
        network = self.state.network
        areas, main = network.areas, network.on_main_island
        findings.mismatch(
            "balance", "reports the wrong net export", areas, self.read("net_export_mw"), export
        )
        for rule, slack, excess, message in (
            ("export_while_short", self.slack.shortfall, export - high, "exports while short"),
            ("import_while_long", self.slack.surplus, low - export, "imports while in surplus"),
        ):
            used = network.by_area(slack * main) > MW
            findings.excess(rule, message, areas, excess - self.relaxations.of(rule, areas), used)

    def check_export_limit(self, findings: Findings, export: Floats, limit: Floats) -> None:
        areas, check = self.state.network.areas, "net_export"
        reported = self.read("net_export_limit_mw", np.inf)
        findings.mismatch(check, "its limit is not the RSE's", areas, reported, limit)
        excess = export - limit - self.relaxations.of(check, areas)
        findings.excess(check, "exports more than its limit", areas, excess)
        dual = self.read("net_export_shadow_price")
        message = "its limit has a price that is negative, or that its slack rules out"
        wrong = np.where(excess < -MW, np.abs(dual), -dual)
        findings.excess(check, message, areas, wrong, tolerance=PRICE)

    def check_scarcity_prices(self, findings: Findings, bus_prices: Floats) -> None:
        network, pricing = self.state.network, self.state.network.case.settings.pricing
        price = self.slack.average(bus_prices)
        for slack, gap, message in (
            (self.slack.shortfall, pricing.shortage - price, "is short at less than"),
            (self.slack.surplus, price - pricing.surplus, "is in surplus at more than"),
        ):
            wrong = network.by_area(np.maximum(gap, 0) * (slack > MW))
            message = f"{message} the penalty price"
            findings.excess("scarcity_price", message, network.areas, wrong, tolerance=PRICE)

    def _check_islands(self, findings: Findings) -> None:
        state, network, islands = self.state, self.state.network, self._islands
        injection = state.injections.by_bus
        left = network.by_island(injection - state.bus_losses)
        # Each area on the island may be off by the tolerance, and each other island too.
        tolerance = state.tolerance * len(np.unique(network.zone))
        findings.excess(
            "balance", "the island does not balance", islands, np.abs(left), tolerance=tolerance
        )
        offset = islands.series(self.result[ISLANDS], "loss_offset_mw", np.nan)
        delivered = network.by_island(injection * self.delivery)
        message = "the island's linearised balance does not hold"
        findings.mismatch("balance", message, islands, delivered, offset, np.isfinite(offset))

    def _check_slack(self, findings: Findings) -> None:
        network, table = self.state.network, self.result[BALANCE_RELAXATIONS]
        stray = pl.lit(~self.slack.placed)
        message = "has no bus on that island"
        findings.rows("balance", message, table, BALANCE_RELAXATIONS.key, stray)
        for rule, slack in (("shortfall", self.slack.shortfall), ("surplus", self.slack.surplus)):
            total = network.by_area(slack)
            message = f"its {rule} differs from table to table"
            for reported in (self.read(f"{rule}_mw"), self.relaxations.of(rule, network.areas)):
                findings.mismatch("balance", message, network.areas, reported, total)
