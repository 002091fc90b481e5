"""One real-time market's binding intervals (FRP 4 and 5, EDAM 9 and 11)."""

from copy import copy
from functools import cached_property, partial

import numpy as np
import polars as pl

from edam.audit.areas import transfers as transfer_checks
from edam.audit.areas.ghg import average_losses, in_ghg_areas
from edam.audit.areas.membership import allowance_costs, ghg_entries
from edam.audit.areas.shared_limits import intertie_charges
from edam.audit.areas.transfers import ENERGY
from edam.audit.arrays import membership, shares
from edam.audit.linear import check_rules
from edam.audit.market import Market
from edam.audit.network.state import Injections
from edam.audit.passes.forward import Forward
from edam.audit.realtime.bids import Bids
from edam.audit.realtime.flexible_ramp import FlexibleRamp
from edam.audit.realtime.plan import Plan
from edam.audit.realtime.ramp_names import FLEXIBLE_RAMP
from edam.audit.realtime.resources import check_prices_support, check_ramp_support, realtime_rules
from edam.audit.resources.feasibility import check_resources, check_self_schedules
from edam.audit.violation import MW, PRICE, Findings
from edam_core.arrays import Bools, Floats
from edam_core.case.tables.realtime import TransferKind
from edam_core.products import UPWARD_SERVICES, Product
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassResult


class Binding(Forward):
    """`fmm` is given for RTD, which takes its static transfers from it."""

    def __init__(
        self, market: Market, result: PassResult, plan: Plan, bids: Bids, fmm: "Binding | None"
    ) -> None:
        lowered = {"own": result} if tables.MITIGATED_BIDS.name in result.tables else {}
        super().__init__(market, market.offers(lowered, *lowered), result, {})
        self.plan, self.horizon, self._bids, self._is_fmm = plan, market.case.horizon, bids, not fmm
        self.ramp = {p: FlexibleRamp(reserve, result) for p, reserve in market.imbalance.items()}
        transfers, rows = market.transfers, plan.case.horizon.spread(plan.transfers, self.horizon)
        self.scheduled, self.reference = (
            transfers.axis.series(rows, column) for column in ("scheduled_mw", "reference_mw")
        )
        self.base = self.scheduled * self.of_kind(TransferKind.BASE)
        self.is_static = self.of_kind(TransferKind.STATIC) & (not self._is_fmm)
        self.static = self.flows[ENERGY] * self.is_static
        # A non-member's trade keeps the shares in the GHG areas that it had a day ahead.
        self.ghg_entries = ghg_entries(plan.market.network, transfers.exporter, transfers.importer)
        self.allowance_cost = allowance_costs(plan.market.network, self.ghg_entries)

    def of_kind(self, kind: TransferKind) -> Bools:
        return self._transfers_where(pl.col("kind") == kind.value)

    def check(self, findings: Findings) -> None:
        self._check_market(findings)
        self._check_bid_costs(findings)

    def _check_resources(self, findings: Findings) -> None:
        schedule, bids, planned = self.schedule, self._bids, partial(self.plan.on, self.horizon)
        ranges = {"low_mw": bids.low, "high_mw": bids.high, "up_mw": bids.up, "down_mw": bids.down}
        balancing = {name: planned(mw) for name, mw in ranges.items()}
        rules = [
            *realtime_rules(schedule, self._usable_offers, balancing),
            *self.ghg.rules(schedule, self._unscheduled),
        ]
        check_resources(findings, schedule, rules)
        check_self_schedules(findings, schedule, self.offers)
        # Flexible ramp on a transfer is a move in a scenario, and takes no room (FRP 4.10).
        unreserved = self.flows | {product: 0 * self.flows[product] for product in FLEXIBLE_RAMP}
        charges = self._check_shared_limits(findings, unreserved, rolling=True)
        # The played part of a day has lost its daily limits, though they shaped its schedule.
        limited = self.plan.fleet.where(pl.coalesce("min_daily_mwh", "max_daily_mwh").is_not_null())
        balances = balancing["up_mw"] + balancing["down_mw"] > 0
        exempt = planned(limited) | balances
        price, tolerance = self.read("energy_price") - charges[ENERGY], self.market.price_tolerance
        check_prices_support(findings, schedule, self.offers, rules, price, exempt, tolerance)
        # A resource weighs a full intertie, though flexible ramp's price leaves it out.
        behind = intertie_charges(self.market.shared_limits, self.result[tables.SHARED_LIMITS])
        worth = {
            product: (self.read(f"{product}_price") - behind[product] - charges[product])
            * ramp.reserve.needed
            for product, ramp in self.ramp.items()
        }
        check_ramp_support(findings, schedule, self.offers, rules, worth, balances, tolerance)

    def _limits_on(self, quantity: str) -> list[pl.DataFrame]:
        return [] if quantity in FLEXIBLE_RAMP else super()._limits_on(quantity)

    def _deployed(self) -> dict[str, Injections]:
        base, scenarios = self.system.base, {}
        for product, ramp in self.ramp.items():
            sign, scenario = ramp.reserve.deployment, ramp.reserve.scenario
            if ramp.read("requirement_mw").any():
                awards = sign * self.schedule.awards[product]
                by_bus = base.by_bus + self.network.at_buses(awards) - sign * ramp.bought_by_bus()
                scenarios[scenario.value] = Injections(base.by_resource + awards, by_bus, base.load)
        return scenarios

    def _check_areas(self, findings: Findings) -> None:
        network, transfers, export = self.network, self.market.transfers, self.exports[ENERGY]
        self._check_balance_shares(findings)
        reference = transfers.net_export(self.reference + self.static)
        self.system.balances.check_exports(findings, export, reference, reference)
        for rule, way, sign in (("export_while_short", "up", 1), ("import_while_long", "down", -1)):
            used = network.resources_by_area(self.schedule.relaxed(f"balancing_{way}")) > MW
            excess = sign * (export - reference) - self.relaxations.of(rule, network.areas)
            findings.excess(
                rule, "uses balancing capacity for other areas", network.areas, excess, used
            )
        for product, ramp in self.ramp.items():
            rule = f"{FLEXIBLE_RAMP[Product(product)]}_failure"
            leaning = ramp.reserve.deployment * (transfers.net_export(self.reference) - export)
            excess = leaning - self.relaxations.of(rule, network.areas)
            findings.excess(
                rule,
                "failed its test but leans on other areas",
                network.areas,
                excess,
                ~ramp.passed,
            )

    def _check_transfers(self, findings: Findings) -> None:
        transfers, flows = self.market.transfers, self.flows
        axis, energy = transfers.axis, flows[ENERGY]
        unreserved = flows | dict.fromkeys(FLEXIBLE_RAMP, np.zeros(axis.shape))
        check_rules(
            findings, axis, transfer_checks.forward_rules(transfers, unreserved, self.relaxations)
        )
        transfer_checks.check_terms(findings, transfers, self.result[tables.TRANSFERS])
        transfer_checks.check_services(findings, transfers, flows)
        is_base = self.of_kind(TransferKind.BASE)
        promised = transfers.stated("self_schedule_mw") + flows[Product.REG_DOWN] > 0
        shares_static = (pl.col("kind") == TransferKind.STATIC.value).any().over("intertie")
        waits = self._transfers_where(shares_static & pl.col("intertie").is_not_null())
        agreed = self._transfers_where(pl.col("agreed"))
        idle = waits & self.of_kind(TransferKind.DYNAMIC) & ~promised & ~agreed & self._is_fmm
        message = "leaves its day-ahead schedule with a non-member"
        findings.mismatch("transfer", message, axis, energy, self.scheduled, agreed)
        findings.mismatch(
            "transfer", "is not at its base schedule", axis, energy, self.base, is_base
        )
        findings.mismatch(
            "transfer", "moves before RTD, beside a static one", axis, energy, 0.0, idle
        )
        room = transfers.limit - sum(flows[service] for service in UPWARD_SERVICES)
        for product, ramp in self.ramp.items():
            deployed = energy + ramp.reserve.deployment * flows[product]
            name = ramp.reserve.scenario.value
            excess = np.maximum(deployed - room, -deployed)
            findings.excess(
                "transfer", f"is outside its limits in the {name} scenario", axis, excess
            )
            message = f"is fixed, but moves in the {name} scenario"
            findings.mismatch(
                "transfer",
                message,
                axis,
                deployed,
                energy,
                is_base | agreed | idle | self.is_static,
            )

    def _check_imbalance(self, findings: Findings) -> None:
        network, settings = self.network, self.market.case.settings.realtime
        for (product, ramp), cap in zip(
            self.ramp.items(), (settings.fru_price_cap, settings.frd_price_cap), strict=True
        ):
            ramp.check(findings, self.schedule.awards[product], self.exports[product])
            by_bus, by_resource = self.system.congestion[ramp.reserve.scenario]
            sign, on_main = ramp.reserve.deployment, network.on_main_island
            prices = (ramp.price[network.bus_area] + sign * by_bus) * on_main
            message = f"its {ramp.reserve.scenario.value} ramp price does not follow from the duals"
            reported = self.system.node_values(product)
            findings.mismatch(
                "price",
                message,
                network.nodes,
                reported,
                network.node_weights @ prices,
                True,
                PRICE,
            )
            own = ramp.price[network.resource_area] + sign * by_resource
            self._check_price(findings, product, own * on_main[network.home])
            ramp.check_cap(findings, prices, cap)

    def _check_ghg(self, findings: Findings) -> None:
        network, transfers = self.network, self.market.transfers
        if not len(network.ghg_areas):
            return
        physical = network.at_buses(self.served) + self.slack.unassigned + self._base_imports()
        state = self.system.balances.state
        reported = network.ghg_areas.series(self.result[tables.GHG_BALANCES], "losses_mw")
        losses = average_losses(network, self.served)
        if (state.ac | state.fallback).any():
            tolerance = state.tolerance * (1 + len(network.areas))
            flow = in_ghg_areas(network, state.bus_losses)
            message = "its losses are not the power flow's"
            findings.mismatch(
                "ghg_import", message, network.ghg_areas, reported, flow, True, tolerance
            )
            losses = reported
        exempt = self.ghg_entries @ self.flows[ENERGY]
        self.ghg.check_imports(findings, physical, losses, self.relaxations, exempt)
        with_static = copy(transfers)
        with_static.eligible = transfers.eligible + self.static
        exports = self.exports[ENERGY] - transfers.net_export(self.base)
        self.ghg.check_gross_limits(findings, with_static, exports, self.ramp[Product.IRU].passed)

    def _base_imports(self) -> Floats:
        """A base transfer from outside every GHG area serves the importer's load inside them."""
        network, transfers = self.network, self.market.transfers
        inside = np.ones(network.buses.shape) * (network.bus_ghg_area[:, None] >= 0)
        exempt = (
            self.base * (network.by_area(inside)[transfers.exporter] == 0) * ~transfers.bilateral
        )
        by_area = membership(transfers.importer, len(network.areas)) @ exempt
        load = network.forecast * inside
        served = np.where(network.by_area(load)[network.bus_area] > 0, load, inside)
        return np.asarray(by_area[network.bus_area] * shares(served, network.bus_area[:, None]))

    @cached_property
    def _unscheduled(self) -> Floats:
        """EDAM 9.2: the reference is the day-ahead energy that was not attributed."""
        if not self.market.case.settings.ghg.reference_limit:
            return np.full(self.fleet.axis.shape, np.inf)
        own = self.plan.on(self.horizon, self.plan.unattributed)
        reference = self.fleet.by_owner(own)[self.fleet.owner]
        return np.asarray(np.maximum(self.fleet.ceiling - reference.clip(0), 0))

    def _transfers_where(self, condition: pl.Expr) -> Bools:
        rows = self.plan.transfers.with_columns(chosen=condition)
        return self.market.transfers.axis.values(rows, "chosen")[:, None] > 0
