"""The `three-pass` design's markets (Straw 4 and appendix B)."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from edam.audit.areas.imbalance import ImbalanceResult
from edam.audit.best_response import Choices
from edam.audit.designs.corrective_awards import standby_rules
from edam.audit.designs.joint import Joint, against_forecast
from edam.audit.designs.offer_cap import check_offer_cap
from edam.audit.designs.surplus import Surplus
from edam.audit.linear import Rule
from edam.audit.network.state import Injections
from edam.audit.passes.mitigated_bids import check_capacity_mitigation
from edam.audit.violation import MW, Findings
from edam.designs.three_pass.tables import OFFER_CAP
from edam_core.arrays import Bools, Floats
from edam_core.case.tables.bids import DEFAULT_BIDS
from edam_core.case.vocabulary import Scenario
from edam_core.products import Product
from edam_core.results.market_tables import SCHEDULES


class FirstMarket(Joint):
    def check(self, findings: Findings) -> None:
        super().check(findings)
        check_offer_cap(findings, self.market, self.result[OFFER_CAP])

    def _counted_energy(self) -> Floats:
        return np.where(self.variable, self.fleet.upper, self.schedule.energy)

    @property
    def _physical_price(self) -> Floats | float:
        return self.awarded("marginal") * ~self.variable

    def _capacity_prices(
        self, reliability: Floats, iru: Floats, ird: Floats
    ) -> tuple[Floats, Floats]:
        return reliability + ird, iru - reliability

    def _capacity_values(self) -> tuple[Floats, Floats]:
        return self.awarded("rcu_price"), self.awarded("rcd_price")

    def _capacity_rules(self) -> Iterator[Rule]:
        yield from super()._capacity_rules()
        schedule, iru = self.schedule, self.schedule[Product.IRU]
        yield Rule(
            "award", "is wind or solar and holds an upward product", self.rcu + iru, self.variable
        )
        yield Rule("offline", "holds iru while offline", iru, ~schedule.running)
        minutes = self.market.case.settings.reserves.reliability_minutes
        yield from standby_rules(schedule, self.rcu, minutes)
        for correction in self.corrections:
            excess = self.rcu + schedule.upward + correction.move - self.fleet.upper
            yield Rule(
                "capacity", "offline capacity passes its upper limit", excess, ~schedule.running
            )

    def _check_support(
        self, findings: Findings, prices: Mapping[str, Floats], rules: list[Rule], others: Choices
    ) -> None:
        """The pricing run fixes each resource's direction, which shows only where it holds some."""
        offered = [self.offers.capacity[product].mw > 0 for product in self.capacity]
        either: Bools = offered[0] & offered[1] & ~self.variable & self.schedule.running
        held = [
            Rule("mode", "keeps its direction", mw, either & (mw.value < MW))
            for mw in (self.rcu, self.rcd)
        ]
        super()._check_support(findings, prices, [*rules, *held], others)

    def _check_network(self, findings: Findings) -> None:
        super()._check_network(findings)
        self.forecast.check(against_forecast(findings), self._deployed(), base_limited=False)

    def _deployed(self) -> dict[str, Injections]:
        base, network, scenarios = self.forecast.base, self.network, {}
        for result in self.imbalance.values():
            reserve, surplus = result.reserve, Surplus(result, self.result)
            needed = reserve.requirement * reserve.distribution[0] - surplus.at_buses
            moves = self._deployment(reserve.product)
            by_bus = base.by_bus + network.at_buses(moves) - reserve.deployment * needed
            scenarios[reserve.scenario.value] = Injections(
                base.by_resource + moves, by_bus, base.load
            )
        return scenarios

    def _undeployed(self, product: Product) -> Floats:
        """Reliability capacity in the other direction, which counts as this reserve."""
        other = self.rcd if product == Product.IRU else self.rcu
        return np.asarray(other.value * self.network.on_main_island[self.network.home])

    def _deployment(self, product: Product) -> Floats:
        moves = self.schedule.awards[product] + self._undeployed(product)
        return moves * self.market.imbalance[product].deployment

    def _check_requirement(
        self, findings: Findings, result: ImbalanceResult, bus_prices: Floats
    ) -> None:
        undeployed = self.network.resources_by_area(self._undeployed(result.reserve.product))
        self._check_covered(findings, result, undeployed)
        Surplus(result, self.result).check(findings, bus_prices, self.market.price_tolerance)

    def _mitigate_forecast(self, findings: Findings) -> Floats:
        fleet, case = self.fleet, self.market.case
        found = self._assess_forecast(findings, *map(self._deployment, (Product.IRU, Product.IRD)))
        up, down = found.congestion[Scenario.UP], found.congestion[Scenario.DOWN]
        defaults = (
            case.by_interval(DEFAULT_BIDS)
            .group_by("resource", "interval_start")
            .agg(pl.max("price"))
        )
        cap = self.network.areas.series(self.result[OFFER_CAP], "price")
        markup = np.maximum(fleet.axis.series(defaults, "price", -np.inf) - cap, 0)
        for product, price, part, extra in (
            (Product.IRU, self.read("iru_price"), up, markup),
            (Product.RCU, self.awarded("rcu_price"), up, markup),
            (Product.IRD, self.read("ird_price"), found.downward, 0.0),
            (Product.RCD, self.awarded("rcd_price"), found.downward, 0.0),
        ):
            floor = np.maximum(
                case.settings.designs.competitive_capacity_price + extra, price - part
            )
            check_capacity_mitigation(findings, self, product, part, floor)
        return np.asarray((up + down) * ~self.variable)


class LastMarket(FirstMarket):
    def check(self, findings: Findings) -> None:
        super().check(findings)
        schedule = self.schedule
        pumped = ~(self._first("online") > 0) & (self._first("energy_mw") < -MW) & self.covers
        changed = (schedule.online != (self._first("online") > 0)) | (schedule.pumping != pumped)
        findings.excess(
            "commitment", "does not keep the first pass's commitment", self.fleet.axis, changed
        )

    def _counted_energy(self) -> Floats:
        return np.where(self.variable, self.fleet.upper, self._first("energy_mw"))

    @property
    def _physical_price(self) -> float:
        return 0.0

    def _first(self, column: str) -> Floats:
        return self.fleet.axis.series(self.earlier["first_market"][SCHEDULES], column)
