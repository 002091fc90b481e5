"""RUC, and the trial of it that mitigation runs (EDAM 6)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from edam.audit.areas import transfers as transfer_checks
from edam.audit.areas.balances import Slack
from edam.audit.areas.shared_limits import check_shared_limits, intertie_charges, transfer_charges
from edam.audit.areas.transfers import ENERGY, RELIABILITY
from edam.audit.curves import Curve
from edam.audit.linear import Rule, check_rules
from edam.audit.market import Market
from edam.audit.passes.export_limit import export_limits
from edam.audit.passes.objective import check_penalties, check_summary, gap_scale
from edam.audit.passes.system import System
from edam.audit.relaxations import Relaxations
from edam.audit.resources.costs import commitment_costs
from edam.audit.resources.feasibility import check_resources, resource_rules
from edam.audit.resources.offers import Offers
from edam.audit.resources.schedule import Schedule
from edam.audit.resources.support import check_support, energy_choice
from edam.audit.violation import DOLLARS, PRICE, Findings
from edam_core.arrays import Floats
from edam_core.case.vocabulary import VARIABLE_KINDS
from edam_core.products import IMBALANCE_RESERVES, RELIABILITY_CAPACITY, Product
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult


class Residual:
    def __init__(
        self, market: Market, offers: Offers, result: PassResult, earlier: Earlier
    ) -> None:
        self.market, self.offers, self.result, self.earlier = market, offers, result, earlier
        fleet, network = self.fleet, self.network = market.fleet, market.network
        ifm, transfers = earlier["ifm"], market.transfers
        self.relaxations = Relaxations(result[tables.RELAXATIONS])
        self.forward = Schedule.of(fleet, ifm[tables.SCHEDULES], self.relaxations)
        self.schedule = replace(
            self.forward,
            covers=fleet.dispatchable,
            online=self.read("online") > 0,
            energy=self.read("reliability_energy_mw"),
            charge=self.read("charge_mwh"),
        )
        # Wind and solar count up to their forecast, whatever they bid.
        self.ceiling = np.where(fleet.of_kind(*VARIABLE_KINDS), fleet.upper, fleet.ceiling)
        # What each had from the IFM, or took over from its plant's configuration there.
        self.carried = fleet.carried(self.forward.energy, self.schedule.online)
        self.rcu, self.rcd = self.read("rcu_mw"), self.read("rcd_mw")
        self.flows = transfers.scheduled(ifm[tables.TRANSFERS])
        self.flows[RELIABILITY] = transfers.axis.series(
            result[tables.RELIABILITY_TRANSFERS], "reliability_mw"
        )
        self.slack = Slack(network, result[tables.BALANCE_RELAXATIONS], fleet.forecast)
        energy = self.schedule.energy - fleet.forecast + self.slack.by_load
        exports = transfers.net_export(self.flows[ENERGY] + self.flows[RELIABILITY])
        self.system = System(market, result, energy, self.schedule.online, self.slack, exports)

    def read(self, column: str) -> Floats:
        return self.fleet.axis.series(self.result[tables.RELIABILITY_SCHEDULES], column)

    def check(self, findings: Findings) -> None:
        self._check_awards(findings)
        self._check_resources(findings)
        self.system.check(findings, {})
        self._check_areas(findings)
        self._check_transfers(findings)
        self._check_prices(findings)
        self._check_objective(findings)

    def _check_awards(self, findings: Findings) -> None:
        axis, schedule, forward = self.fleet.axis, self.schedule, self.forward
        covers, moved = schedule.covers, schedule.energy - self.carried
        for product, award, sign in ((Product.RCU, self.rcu, 1), (Product.RCD, self.rcd, -1)):
            message = f"its {product} is not its move from its IFM schedule"
            findings.mismatch(
                "reliability", message, axis, award, np.maximum(sign * moved, 0), covers
            )
        fleet, settings = self.fleet, self.market.case.settings.commitment
        grown = (
            fleet.by_owner(np.where(schedule.online, fleet.max_mw, 0))[fleet.owner] > fleet.max_mw
        )
        tied = fleet.self_committed | (sum(forward.awards.values()) > 0)
        left = forward.online & ~schedule.online & ~(grown & ~tied & settings.ruc_transitions)
        changed = left | (forward.pumping != schedule.pumping)
        findings.excess("reliability", "does not keep its IFM commitment", axis, changed, covers)

    def _capacity_rules(self) -> Iterator[Rule]:
        fleet, forward = self.fleet, self.forward
        minutes = self.market.case.settings.reserves.reliability_minutes
        moved = self.schedule["energy"] - self.carried
        # A unit that RUC starts has its minimum load in its award, and ramps only beyond it.
        start = np.where(forward.running, forward.energy, np.maximum(fleet.min_mw, self.carried))
        up = (start - self.carried) * ~forward.running + fleet.ramp_up.capability(start, minutes)
        down = fleet.ramp_down.capability(-start, minutes)
        for product, award, ramp in ((Product.RCU, moved, up), (Product.RCD, -moved, down)):
            offered = self.offers.capacity[product].mw
            yield Rule("award", f"{product} is more than was offered", award - offered)
            yield Rule("reliability_ramp", f"cannot deliver its {product} in time", award - ramp)

    def _check_resources(self, findings: Findings) -> None:
        schedule, energy = self.schedule, self.carried
        # The IFM's awards are fixed, so reserve that was offered and not bought needs no ramp.
        held = self.offers.limited_to({p: schedule.awards[p] for p in IMBALANCE_RESERVES})
        rules = [*resource_rules(schedule, held, self.ceiling), *self._capacity_rules()]
        check_resources(findings, schedule, rules)
        limits, table = self.market.shared_limits, self.result[tables.SHARED_LIMITS]
        flows = self.flows | {ENERGY: self.flows[ENERGY] + self.flows[RELIABILITY]}
        charges = check_shared_limits(findings, limits, schedule, table, self.relaxations, flows)
        up, down = self.offers.capacity[Product.RCU], self.offers.capacity[Product.RCD]
        curve = Curve.of(
            energy, (energy, energy + up.mw, up.price), (energy - down.mw, energy, -down.price)
        )
        choices = energy_choice(schedule, curve, self.read("rcu_price") - charges[ENERGY])
        check_support(findings, schedule, choices, rules, self.market.price_tolerance)

    def _check_areas(self, findings: Findings) -> None:
        balances, transfers, network = self.system.balances, self.market.transfers, self.network
        forecast = network.by_area(network.forecast)
        message = "reports the wrong forecast"
        findings.mismatch("balance", message, network.areas, balances.read("forecast_mw"), forecast)
        export = transfers.net_export(self.flows[RELIABILITY])
        reserved = transfers.net_export(self.flows[Product.IRU] - self.flows[Product.IRD])
        balances.check_exports(findings, export, np.minimum(reserved, 0), np.maximum(reserved, 0))
        limits = export_limits(self.market, self.earlier)
        balances.check_export_limit(findings, transfers.firm_export(self.flows) + export, limits)

    def _check_transfers(self, findings: Findings) -> None:
        transfers, balances = self.market.transfers, self.system.balances
        rules = transfer_checks.residual_rules(transfers, self.flows)
        check_rules(findings, transfers.axis, rules)
        transfer_checks.check_terms(findings, transfers, self.result[tables.RELIABILITY_TRANSFERS])
        prices = balances.read("price") + balances.read("net_export_shadow_price")
        limits, table = self.market.shared_limits, self.result[tables.SHARED_LIMITS]
        worth = transfers.spread(prices) - transfer_charges(limits, table, ENERGY)
        offers = {RELIABILITY: (self.flows[RELIABILITY], worth)}
        transfer_checks.check_transfer_support(
            findings, transfers, offers, rules, self.slack.unused, self.market.price_tolerance
        )

    def _check_prices(self, findings: Findings) -> None:
        system, axis, covers = self.system, self.fleet.axis, self.schedule.covers
        system.check_prices(findings, "rcu")
        system.balances.check_scarcity_prices(findings, system.bus_prices)
        rcu, rcd = map(system.node_values, ("rcu", "rcd"))
        message = "its rcd price is not minus its rcu price"
        findings.mismatch("price", message, self.network.nodes, rcd, -rcu, tolerance=PRICE)
        behind = intertie_charges(self.market.shared_limits, self.result[tables.SHARED_LIMITS])
        own = system.resource_prices - behind[ENERGY]
        for product, sign in ((Product.RCU, 1), (Product.RCD, -1)):
            reported = self.read(f"{product}_price")
            message = f"its {product} price does not follow from the duals"
            findings.mismatch("price", message, axis, reported, sign * own, covers, PRICE)

    def _check_objective(self, findings: Findings) -> None:
        case, capacity, covers = self.market.case, self.offers.capacity, self.schedule.covers
        before, after = (
            commitment_costs(s.commitment, self.offers) for s in (self.forward, self.schedule)
        )
        hourly = self.rcu * capacity[Product.RCU].price + self.rcd * capacity[Product.RCD].price
        costs = {column: covers * (after[column] - before[column]) for column in after}
        costs["award_cost"] = hourly * case.horizon.hours
        for column, cost in costs.items():
            message = f"its {column} is not that of its bids"
            findings.mismatch(
                "bid_cost", message, self.fleet.axis, self.read(column), cost, covers, DOLLARS
            )
        total = np.sum(list(costs.values())) + check_penalties(
            findings, self.market, self.schedule, self.offers
        )
        scale = gap_scale(np.sum([*after.values(), costs["award_cost"]], axis=0))
        check_summary(findings, self.result.summary, total, scale, case.settings.solver.gap)


def check_obligations(findings: Findings, market: Market, ruc: PassResult, ifm: PassResult) -> None:
    """What each resource must bid in real time (Straw 4.4)."""
    fleet = market.fleet
    energy, iru, ird, spin, non_spin = (
        fleet.axis.series(ifm[tables.SCHEDULES], f"{name}_mw")
        for name in (ENERGY, *IMBALANCE_RESERVES, Product.SPIN, Product.NON_SPIN)
    )
    rcu, rcd = (
        fleet.axis.series(ruc[tables.RELIABILITY_SCHEDULES], f"{product}_mw")
        for product in RELIABILITY_CAPACITY
    )
    if "online" in (rows := ruc[tables.RELIABILITY_SCHEDULES]).columns:
        energy = fleet.carried(energy, fleet.axis.series(rows, "online") > 0)
    for column, expected in {
        "bid_from_mw": energy - ird - rcd,
        "bid_to_mw": energy + iru + rcu,
        "reserve_to_mw": energy + iru + rcu + spin + non_spin,
    }.items():
        reported = fleet.axis.series(ruc[tables.OBLIGATIONS], column)
        owes = fleet.dispatchable
        message = f"its {column} does not follow from its awards"
        findings.mismatch("obligation", message, fleet.axis, reported, expected, owes)
