"""The IFM, and the trial of it that mitigation runs (DAME 3, EDAM 5, 9 and 10)."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import polars as pl

from edam.audit.areas import transfers as transfer_checks
from edam.audit.areas.balances import Slack
from edam.audit.areas.ghg import Attributions, average_losses
from edam.audit.areas.imbalance import ImbalanceResult
from edam.audit.areas.services import check_scarcity_prices, check_services
from edam.audit.areas.shared_limits import (
    check_rents,
    check_shared_limits,
    crowded_transfers,
    intertie_charges,
    transfer_charges,
)
from edam.audit.areas.transfers import ENERGY
from edam.audit.best_response import Choices
from edam.audit.linear import Rule, check_rules
from edam.audit.market import Market
from edam.audit.money.energy import check_energy_money
from edam.audit.network.state import Injections
from edam.audit.passes.export_limit import export_limits
from edam.audit.passes.objective import check_penalties, check_summary, gap_scale
from edam.audit.passes.pro_rata import check_pro_rata
from edam.audit.passes.system import System
from edam.audit.relaxations import Relaxations
from edam.audit.resources.costs import bid_costs
from edam.audit.resources.feasibility import check_resources, check_self_schedules, resource_rules
from edam.audit.resources.offers import Offers
from edam.audit.resources.schedule import Schedule
from edam.audit.resources.support import award_choices, check_support, energy_choice
from edam.audit.violation import DOLLARS, PRICE, Findings
from edam_core.arrays import Floats
from edam_core.products import MILEAGE
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult


class Forward:
    def __init__(
        self, market: Market, offers: Offers, result: PassResult, earlier: Earlier
    ) -> None:
        self.market, self.offers, self.result, self.earlier = market, offers, result, earlier
        fleet, network = self.fleet, self.network = market.fleet, market.network
        self.relaxations = Relaxations(result[tables.RELAXATIONS])
        self.schedule = Schedule.of(fleet, result[tables.SCHEDULES], self.relaxations)
        self.served = self.read("energy_mw")
        self.flows = market.transfers.scheduled(result[tables.TRANSFERS])
        self.exports = {name: market.transfers.net_export(mw) for name, mw in self.flows.items()}
        firm = fleet.self_schedule * fleet.load
        self.slack = Slack(network, result[tables.BALANCE_RELAXATIONS], firm)
        self.system = System(
            market, result, self.served, self.schedule.online, self.slack, self.exports[ENERGY]
        )
        self.imbalance = {
            product: ImbalanceResult(reserve, result[tables.IMBALANCE])
            for product, reserve in market.imbalance.items()
        }
        self.ghg = Attributions(network, offers, result)

    def read(self, column: str) -> Floats:
        return self.fleet.axis.series(self.result[tables.SCHEDULES], column)

    def check(self, findings: Findings) -> None:
        self._check_market(findings)
        check_pro_rata(findings, self.market, self.schedule, self.offers)
        self._check_objective(findings)
        self._check_money(findings)

    def _check_market(self, findings: Findings) -> None:
        self._check_resources(findings)
        self._check_network(findings)
        self._check_areas(findings)
        self._check_transfers(findings)
        self._check_services(findings)
        self._check_imbalance(findings)
        self._check_ghg(findings)
        self._check_energy_prices(findings)

    @property
    def _deployed_from(self) -> System:
        return self.system

    def _check_network(self, findings: Findings) -> None:
        self.system.check(findings, self._deployed())

    def _check_money(self, findings: Findings) -> None:
        check_energy_money(findings, self.market, self.result, self.slack.unassigned)

    @property
    def _usable_offers(self) -> Offers:
        """Reserve that is offered sets no ramp aside while nobody needs any."""
        reserves = self.market.imbalance.items()
        return self.offers.limited_to({p: np.where(r.needed, np.inf, 0.0) for p, r in reserves})

    def _resource_rules(self) -> list[Rule]:
        rules = resource_rules(self.schedule, self._usable_offers, self.fleet.ceiling)
        return [*rules, *self.ghg.rules(self.schedule, self._unscheduled)]

    def _check_resources(self, findings: Findings) -> None:
        schedule, offers, fleet = self.schedule, self.offers, self.fleet
        rules = self._resource_rules()
        check_resources(findings, schedule, rules)
        check_self_schedules(findings, schedule, offers)
        message = "its self_committed flag is wrong"
        findings.mismatch(
            "commitment",
            message,
            fleet.axis,
            self.read("self_committed"),
            fleet.self_committed.astype(float),
        )
        charges = self._check_shared_limits(findings, self.flows)
        prices = {q: self.read(f"{q}_price") - charges[q] for q in (ENERGY, *schedule.awards)}
        prices[ENERGY] -= ~fleet.physical * (self.network.placement @ self._ghg_part)
        for product, mileage in MILEAGE.items():
            prices[product] += self.read(f"{mileage}_price") * fleet.column("mileage_multiplier")
        self._check_support(findings, prices, rules, {})

    def _check_shared_limits(
        self, findings: Findings, flows: Mapping[str, Floats], *, rolling: bool = False
    ) -> Mapping[str, Floats]:
        limits, table = self.market.shared_limits, self.result[tables.SHARED_LIMITS]
        check_rents(findings, limits, self.served, table, self._limits_on(ENERGY))
        return check_shared_limits(
            findings, limits, self.schedule, table, self.relaxations, flows, rolling=rolling
        )

    def _limits_on(self, quantity: str) -> list[pl.DataFrame]:
        """The tables of shared limits whose interties are in the price of energy or a product."""
        return [self.result[tables.SHARED_LIMITS]]

    def _intertie_charge(self, quantity: str) -> Floats:
        return intertie_charges(self.market.shared_limits, *self._limits_on(quantity))[quantity]

    def _check_support(
        self, findings: Findings, prices: Mapping[str, Floats], rules: list[Rule], others: Choices
    ) -> None:
        schedule, offers = self.schedule, self.offers
        choices = {
            **others,
            **energy_choice(schedule, offers.energy, prices[ENERGY]),
            **award_choices(schedule, offers, prices),
            **self.ghg.choices(),
        }
        check_support(findings, schedule, choices, rules, self.market.price_tolerance)

    def _deployed(self) -> dict[str, Injections]:
        system, network, scenarios = self._deployed_from, self.network, {}
        base = system.base
        for product, result in self.imbalance.items():
            reserve = result.reserve
            awards = reserve.deployment * self.schedule.awards[product]
            needed = reserve.deployment * result.bought[network.bus_area]
            if awards.any() or needed.any() or reserve.scenario in system.binding.scenario:
                scenarios[reserve.scenario.value] = Injections(
                    base.by_resource + awards,
                    base.by_bus + network.at_buses(awards) - needed * reserve.distribution[0],
                    base.load,
                )
        return scenarios

    def _check_balance_shares(self, findings: Findings) -> None:
        message = "its share of its area's shortfall is not pro rata"
        findings.mismatch(
            "balance", message, self.fleet.axis, self.read("balance_share_mw"), self.slack.by_load
        )

    def _check_areas(self, findings: Findings) -> None:
        balances, transfers, network = self.system.balances, self.market.transfers, self.network
        self._check_balance_shares(findings)
        unassigned = network.by_area(self.slack.unassigned)
        message = "reports the wrong unassigned shortfall"
        findings.mismatch(
            "balance", message, network.areas, balances.read("unassigned_mw"), unassigned
        )
        eligible = transfers.net_export(transfers.committed)
        balances.check_exports(findings, self.exports[ENERGY], eligible, eligible)
        limits = export_limits(self.market, self.earlier)
        balances.check_export_limit(findings, transfers.firm_export(self.flows), limits)

    def _check_transfers(self, findings: Findings) -> None:
        transfers, flows, table = self.market.transfers, self.flows, self.result[tables.TRANSFERS]
        rules = transfer_checks.forward_rules(transfers, flows, self.relaxations)
        check_rules(findings, transfers.axis, rules)
        transfer_checks.check_terms(findings, transfers, table)
        transfer_checks.check_services(findings, transfers, flows)
        limits, shared = self.market.shared_limits, self.result[tables.SHARED_LIMITS]
        if self.market.case.settings.penalties.tie_break:
            crowded = crowded_transfers(limits, shared)
            transfer_checks.check_routing(findings, transfers, flows, crowded)
        balances = self.system.balances
        limited = balances.read("net_export_shadow_price")
        prices = {ENERGY: balances.read("price") + limited} | {
            product: (result.price + limited * result.reserve.sign) * result.reserve.needed
            for product, result in self.imbalance.items()
        }
        worth = {
            product: transfers.spread(price) - transfer_charges(limits, shared, product)
            for product, price in prices.items()
        }
        worth[ENERGY] += transfers.ghg_entries.T @ self.ghg.price
        offers = {product: (flows[product], earned) for product, earned in worth.items()}
        transfer_checks.check_transfer_support(
            findings, transfers, offers, rules, self.slack.unused, self.market.price_tolerance
        )

    def _check_services(self, findings: Findings) -> None:
        regions, axis, awards = self.market.regions, self.fleet.axis, dict(self.schedule.awards)
        for product, mileage in MILEAGE.items():
            awards[mileage] = awards[product] * self.fleet.column("mileage_multiplier")
            message = f"its {mileage} is not its award times its multiplier"
            findings.mismatch("award", message, axis, self.read(f"{mileage}_mw"), awards[mileage])
        required, table = regions.requirements(self.exports), self.result[tables.SERVICE_RESULTS]
        prices = check_services(findings, regions, awards, required, table, self.relaxations)
        pricing = self.market.case.settings.pricing
        check_scarcity_prices(findings, regions.axis, prices, self.relaxations, pricing)
        for name, price in prices.items():
            self._check_price(findings, name, regions.members.T @ price)

    def _check_imbalance(self, findings: Findings) -> None:
        network, weights = self.network, self.network.node_weights
        for product, result in self.imbalance.items():
            reserve = result.reserve
            by_bus, by_resource = self._deployed_from.congestion[reserve.scenario]
            # Away from its area's main island, reserve serves no requirement.
            prices = (
                result.price[network.bus_area] + reserve.deployment * by_bus
            ) * network.on_main_island
            reported = self.system.node_values(product)
            message = f"its {product} price does not follow from the duals"
            findings.mismatch(
                "price", message, network.nodes, reported, weights @ prices, tolerance=PRICE
            )
            tripped = reserve.deployment * (by_resource - network.placement @ by_bus)
            self._check_price(findings, product, network.placement @ prices + tripped)
            self._check_requirement(findings, result, prices)

    def _check_requirement(
        self, findings: Findings, result: ImbalanceResult, bus_prices: Floats
    ) -> None:
        product = result.reserve.product
        result.check(findings, self.schedule.awards[product], self.exports[product])
        result.check_demand_curve(findings, bus_prices, self.market.price_tolerance)

    def _check_ghg(self, findings: Findings) -> None:
        network = self.network
        if not len(network.ghg_areas):
            return
        physical = network.at_buses(self.served * self.fleet.physical) + self.slack.unassigned
        losses = average_losses(network, self.served)
        exempt = self.market.transfers.ghg_entries @ self.flows[ENERGY]
        self.ghg.check_imports(findings, physical, losses, self.relaxations, exempt)
        verdicts = (
            self.earlier["rse"][tables.SUFFICIENCY]
            if "rse" in self.earlier
            else tables.SUFFICIENCY.empty()
        )
        passed = network.areas.series(verdicts, "passed_up", 1.0) > 0
        self.ghg.check_gross_limits(findings, self.market.transfers, self.exports[ENERGY], passed)

    def _check_energy_prices(self, findings: Findings) -> None:
        system, network = self.system, self.network
        ghg = system.node_values("ghg")
        message = "its ghg part is not its GHG area's price"
        findings.mismatch(
            "price",
            message,
            network.nodes,
            ghg,
            network.node_weights @ self._ghg_part,
            tolerance=PRICE,
        )
        system.check_prices(findings, "lmp", ghg)
        self._check_price(
            findings, ENERGY, system.resource_prices + network.placement @ self._ghg_part
        )
        system.balances.check_scarcity_prices(findings, system.bus_prices + self._ghg_part)

    def _check_price(self, findings: Findings, product: str, expected: Floats) -> None:
        """`expected` is the price inside any intertie."""
        reported = self.read(f"{product}_price") + self._intertie_charge(product)
        message = f"its {product} price does not follow from the duals"
        findings.mismatch("price", message, self.fleet.axis, reported, expected, tolerance=PRICE)

    def _check_objective(self, findings: Findings) -> None:
        total, supply = self._costs(findings)
        gap = self.market.case.settings.solver.gap
        check_summary(findings, self.result.summary, total, supply, gap)

    def _check_bid_costs(self, findings: Findings) -> dict[str, Floats]:
        """Returns the costs as recomputed, by column."""
        costs = {**bid_costs(self.schedule, self.offers), "ghg_cost": self.ghg.cost()}
        for column, cost in costs.items():
            message = f"its {column} is not that of its bids"
            findings.mismatch(
                "bid_cost", message, self.fleet.axis, self.read(column), cost, tolerance=DOLLARS
            )
        return costs

    def _costs(self, findings: Findings) -> tuple[float, float]:
        """The objective, and its supply side."""
        costs = self._check_bid_costs(findings)
        bids, hours = np.sum(list(costs.values()), axis=0), self.market.case.horizon.hours
        short = sum(
            r.reserve.demand_curve.cost(r.shortfall) * hours for r in self.imbalance.values()
        )
        penalties = check_penalties(findings, self.market, self.schedule, self.offers)
        trade = self.market.transfers.energy_cost.cost(self.flows[ENERGY]) * hours
        total = bids.sum() + np.sum(short) + trade.sum() + penalties
        supply = bids - costs["energy_cost"] * (self.schedule.energy < 0)
        return total, gap_scale(supply) + trade.sum()

    @cached_property
    def _ghg_part(self) -> Floats:
        """By bus. Those in no GHG area take the last row, which is zero."""
        prices = np.vstack([self.ghg.price, np.zeros(self.ghg.price.shape[1])])
        return np.asarray(prices[self.network.bus_ghg_area])

    @cached_property
    def _unscheduled(self) -> Floats:
        limited = "ghg_reference" in self.earlier and self.market.case.settings.ghg.reference_limit
        table = (
            self.earlier["ghg_reference"][tables.GHG_REFERENCE]
            if limited
            else tables.GHG_REFERENCE.empty()
        )
        return self.fleet.axis.series(table, "attribution_limit_mw", np.inf)
