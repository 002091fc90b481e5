"""Reliability energy and capacity, cleared together with energy (DAME 3.3 to 3.12)."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from edam.audit.areas.balances import Slack
from edam.audit.areas.shared_limits import check_rents, check_shared_limits, intertie_charges
from edam.audit.best_response import Choice, Choices
from edam.audit.curves import Curve
from edam.audit.designs.footprint import Footprint
from edam.audit.linear import Linear, Rule
from edam.audit.market import Market
from edam.audit.passes.mitigation import Assessment, Supply
from edam.audit.passes.residual import check_obligations
from edam.audit.passes.system import System
from edam.audit.relaxations import Relaxations
from edam.audit.resources.feasibility import resource_rules
from edam.audit.resources.offers import Offers
from edam.audit.resources.physics import check_physics
from edam.audit.resources.support import energy_choice, mode_rules
from edam.audit.violation import DOLLARS, PRICE, Findings
from edam.designs.common import tables as own
from edam.designs.common.tables import ENERGY, PREFIX
from edam_core.arrays import Floats
from edam_core.case.vocabulary import VARIABLE_KINDS, Scenario
from edam_core.products import RELIABILITY_CAPACITY, Product
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult

# The quantities of which each schedule has its own.
_LEVELS = (ENERGY, "charge", "daily")


class Joint(Footprint, ABC):
    """`forecast` is the system in which physical supply meets the demand forecast."""

    # Whether energy is paid the reliability price as well as its own (DAME 4.4).
    paid_for_reliability = False

    def __init__(
        self, market: Market, offers: Offers, result: PassResult, earlier: Earlier
    ) -> None:
        super().__init__(market, offers, result, earlier)
        fleet, first = self.fleet, self.schedule
        self.half = half = own.reliability_half(result)
        self.covers, self.variable = fleet.dispatchable, fleet.of_kind(*VARIABLE_KINDS)
        self.capacity = {product: self.awarded(f"{product}_mw") for product in RELIABILITY_CAPACITY}
        self.rcu, self.rcd = (Linear.of(product, mw) for product, mw in self.capacity.items())
        # RCU from offline is no energy until the unit is started.
        self.second = replace(
            first,
            covers=self.covers,
            energy=np.where(first.running, self.awarded("reliability_energy_mw"), first.energy)
            * self.covers,
            charge=self.awarded("charge_mwh"),
            relaxations=Relaxations(half[tables.RELAXATIONS]),
        )
        slack = Slack(self.network, half[tables.BALANCE_RELAXATIONS], fleet.forecast)
        injections = self.awarded("counted_mw") - fleet.forecast + slack.by_load
        self.forecast = System(market, half, injections, first.online, slack, self.exports[ENERGY])

    def awarded(self, column: str) -> Floats:
        return self.fleet.axis.series(self.published[own.RELIABILITY_AWARDS], column)

    def check(self, findings: Findings) -> None:
        super().check(findings)
        self._check_capacity(findings)
        check_physics(against_forecast(findings), self.second)
        self._check_forecast_prices(against_forecast(findings))
        obligations = self.half.adding({tables.OBLIGATIONS: self.result[tables.OBLIGATIONS]})
        check_obligations(findings, self.market, obligations, self.result)

    @abstractmethod
    def _counted_energy(self) -> Floats:
        """What each resource gives toward the forecast before its RCU and RCD."""

    @abstractmethod
    def _capacity_prices(
        self, reliability: Floats, iru: Floats, ird: Floats
    ) -> tuple[Floats, Floats]:
        """The prices of RCU and RCD, from those of reliability energy, IRU and IRD."""

    @abstractmethod
    def _capacity_values(self) -> tuple[Floats, Floats]:
        """All that a MW of RCU, and one of RCD, earns."""

    @property
    def _deployed_from(self) -> System:
        return self.forecast

    @property
    def _second_limits(self) -> pl.DataFrame:
        return self.half[tables.SHARED_LIMITS]

    @property
    def _reliability_charge(self) -> Floats:
        """What full interties take from the price of reliability energy."""
        return intertie_charges(self.market.shared_limits, self._second_limits)[ENERGY]

    def _limits_on(self, quantity: str) -> list[pl.DataFrame]:
        both = quantity != ENERGY or not self.paid_for_reliability
        return super()._limits_on(quantity) + [self._second_limits] * both

    def _own_rules(self) -> list[Rule]:
        ceiling = np.where(self.variable, self.fleet.upper, self.fleet.ceiling)
        second = self._of_second(resource_rules(self.second, self.offers, ceiling))
        return [*super()._own_rules(), *second, *self._capacity_rules()]

    def _capacity_rules(self) -> Iterator[Rule]:
        fleet, running = self.fleet, self.schedule.running
        minutes = self.market.case.settings.reserves.reliability_minutes
        up = fleet.ramp_up.slowest(fleet.lower, fleet.upper, minutes)
        down = fleet.ramp_down.slowest(-fleet.upper, -fleet.lower, minutes)
        for product, award, ramp in ((Product.RCU, self.rcu, up), (Product.RCD, self.rcd, down)):
            offered = self.offers.capacity[product].mw
            yield Rule("award", f"{product} is negative", -award)
            yield Rule("award", f"{product} is more than was offered", award - offered)
            yield Rule(
                "reliability_ramp", f"cannot deliver its {product} in time", award - ramp, running
            )
        moved = Linear.of(PREFIX + ENERGY, self.second.energy) - self.schedule[ENERGY]
        message = "its reliability energy is not its energy plus rcu less rcd"
        yield Rule(
            "reliability", message, moved - self.rcu + self.rcd, self.covers & running, exact=True
        )
        yield Rule("offline", "holds rcd while offline", self.rcd, ~running)

    def _of_second(self, rules: Iterable[Rule]) -> Iterator[Rule]:
        """Those that bear on reliability energy, in quantities of its own."""
        for rule in rules:
            terms = tuple(
                term._replace(quantity=PREFIX + term.quantity) if term.quantity in _LEVELS else term
                for term in rule.excess.terms
            )
            if any(term.quantity in _LEVELS for term in rule.excess.terms):
                message = f"{rule.message}, under reliability energy"
                where = self.covers & rule.where
                yield replace(
                    rule, message=message, excess=Linear(rule.excess.value, terms), where=where
                )

    def _check_support(
        self, findings: Findings, prices: Mapping[str, Floats], rules: list[Rule], others: Choices
    ) -> None:
        second, limits, table = self.second, self.market.shared_limits, self._second_limits
        own_findings, charged = against_forecast(findings), [table] * self.paid_for_reliability
        check_rents(own_findings, limits, self.served, table, charged)
        charges = check_shared_limits(
            own_findings, limits, second, table, second.relaxations, self.flows
        )
        zero = np.zeros(self.fleet.axis.shape)
        free = Curve.of(zero, (self.fleet.lower, self.fleet.upper, 0.0))
        levels = energy_choice(second, free, zero - charges[ENERGY])
        choices = {PREFIX + name: choice for name, choice in levels.items()}
        for (product, mw), value in zip(
            self.capacity.items(), self._capacity_values(), strict=True
        ):
            choices[product] = Choice(mw, self.offers.capacity[product].curve, value)
        held = [*rules, *self._of_second(mode_rules(second))]
        prices = {**prices, **{award: prices[award] - charges[award] for award in second.awards}}
        super()._check_support(findings, prices, held, {**others, **choices})

    def _check_capacity(self, findings: Findings) -> None:
        axis, net = self.fleet.axis, self.rcu.value - self.rcd.value
        for column, start in (
            ("reliability_energy_mw", self.schedule.energy),
            ("counted_mw", self._counted_energy()),
        ):
            message = f"its {column} does not follow from its energy, rcu and rcd"
            findings.mismatch(
                "reliability", message, axis, self.awarded(column), (start + net) * self.covers
            )
        both = np.minimum(self.rcu.value, self.rcd.value)
        findings.excess("reliability", "holds both rcu and rcd", axis, both)

    def _check_forecast_prices(self, findings: Findings) -> None:
        system, network, axis = self.forecast, self.network, self.fleet.axis
        system.check_prices(findings, "marginal")
        system.balances.check_scarcity_prices(findings, system.bus_prices)
        energy, reliability = (
            sum(
                (c.nodal_price for c in self.corrections if c.schedule == name),
                start=np.zeros(network.nodes.shape),
            )
            for name in (ENERGY, own.RELIABILITY)
        )
        lmp, iru, ird = map(self.system.node_values, ("lmp", "iru", "ird"))
        rcu, rcd = self._capacity_prices(system.node_values("marginal") - reliability, iru, ird)
        for column, expected in (("rcu", rcu), ("rcd", rcd), ("physical_energy", lmp - energy)):
            message = f"its {column} price does not follow from the duals"
            findings.mismatch(
                "price", message, network.nodes, system.node_values(column), expected, True, PRICE
            )
        own_price = system.resource_prices - reliability[network.resource_node]
        iru, ird = (self.read(f"{p}_price") + self._intertie_charge(p) for p in ("iru", "ird"))
        rcu, rcd = self._capacity_prices(own_price, iru, ird)
        for column, expected in (
            ("rcu_price", rcu - self._reliability_charge),
            ("rcd_price", rcd + self._reliability_charge),
            (
                "marginal",
                system.resource_prices - self._reliability_charge * self.paid_for_reliability,
            ),
        ):
            message = f"its {column} does not follow from the duals"
            findings.mismatch(
                "price", message, axis, self.awarded(column), expected, self.covers, PRICE
            )
        self._check_physical_congestion(findings)

    def _check_physical_congestion(self, findings: Findings) -> None:
        """What funds rights, and what is left of the reliability price without it (DAME 4.4)."""
        binding, axis = self.forecast.binding, self.fleet.axis
        physical, flows = self.schedule.energy * self.covers, np.zeros(binding.table.height)
        congestion = np.zeros(axis.shape) - self._reliability_charge
        for factors in binding.factors():
            rows = factors.rows
            flows[rows] = (factors.by_resource * physical.T[binding.interval[rows]]).sum(axis=1)
            congestion -= binding.summed(
                rows, binding.shadow_price[rows, None] * factors.by_resource
            )
        wrong = pl.lit(np.abs(binding.table["physical_flow_mw"].to_numpy() - flows))
        message = "reports a physical flow that the energy schedules do not give"
        findings.rows("constraint", message, binding.table, tables.CONSTRAINTS.key, wrong)
        message = "its congestion part does not follow from the duals"
        findings.mismatch(
            "price", message, axis, self.awarded("congestion"), congestion, self.covers, PRICE
        )

    def _assess_forecast(self, findings: Findings, upward: Floats, downward: Floats) -> Assessment:
        """The forecast's constraints, with these moves where reserve is deployed."""
        counted, forward = self.awarded("counted_mw"), Supply.forward(self)
        moves = {
            Scenario.BASE: np.zeros_like(counted),
            Scenario.UP: upward,
            Scenario.DOWN: downward,
        }
        scheduled = {
            s.value: np.maximum(counted + mw, 0) * self.fleet.supplies for s, mw in moves.items()
        }
        supply = replace(
            forward, scheduled=scheduled, available=forward.available * self.fleet.physical
        )
        assessment = Assessment(self.market, self.forecast.binding, supply)
        assessment.check(against_forecast(findings), self.result[own.RELIABILITY_PATHS])
        return assessment

    def _other_bid_costs(self, findings: Findings) -> float:
        hourly = sum(
            mw * self.offers.capacity[product].price for product, mw in self.capacity.items()
        )
        cost = hourly * self.market.case.horizon.hours
        message = "its reliability award_cost is not that of its bids"
        findings.mismatch(
            "bid_cost", message, self.fleet.axis, self.awarded("award_cost"), cost, True, DOLLARS
        )
        return super()._other_bid_costs(findings) + float(np.sum(cost))


def against_forecast(findings: Findings) -> Findings:
    """The same findings, which say that they are of the balance against the forecast."""
    return Findings(f"{findings.pass_name} ({own.RELIABILITY})", findings.violations)
