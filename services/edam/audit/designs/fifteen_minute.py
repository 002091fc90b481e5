"""The `fifteen-minute` design's market (DAM15 3)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from edam.audit.areas.imbalance import ImbalanceResult
from edam.audit.arrays import lagged
from edam.audit.best_response import Choices
from edam.audit.designs.footprint import Footprint
from edam.audit.linear import Linear, Rule
from edam.audit.relaxations import Relaxations
from edam.audit.resources.offers import Offers
from edam.audit.violation import MW, PRICE, Findings
from edam.designs.fifteen_minute.tables import BINDING_STARTS, TARGETS
from edam_core.arrays import Bools, Floats
from edam_core.products import SERVICES, Product
from edam_core.results.market_tables import RELAXATIONS

_LOWER_LIMITS = ("capacity", "economic_limit")
_HOUR_ROUNDING = 1e-9


class FifteenMinute(Footprint):
    def check(self, findings: Findings) -> None:
        super().check(findings)
        self._check_targets(findings)
        self._check_binding_starts(findings)

    @property
    def _physical_price(self) -> Floats:
        """The bundle has its node's prices: energy pays for an intertie once, in its own."""
        iru, ird = (self.system.node_values(p)[self.network.resource_node] for p in ("iru", "ird"))
        bundled = iru - ird
        return np.asarray(bundled * (self.fleet.dispatchable & self._binding))

    @property
    def _usable_offers(self) -> Offers:
        return self.offers

    def _own_rules(self) -> list[Rule]:
        """IRD may span the minimum load of a unit that could be shut down (DAM15 3.12)."""
        spanned = np.where(self._spans & self._could_stop, self.fleet.lower, 0.0)

        def eased(rule: Rule) -> Rule:
            limits_ird = any(term.quantity == Product.IRD for term in rule.excess.terms)
            lowered = limits_ird and rule.check in _LOWER_LIMITS
            return replace(rule, excess=rule.excess - spanned) if lowered else rule

        message = "its energy is under its lower limit"
        floor = Rule("minimum", message, self.fleet.lower - self.schedule["energy"], spanned > 0)
        return [*map(eased, super()._own_rules()), floor]

    def _check_support(
        self, findings: Findings, prices: Mapping[str, Floats], rules: list[Rule], others: Choices
    ) -> None:
        """The pricing run fixes whether a unit could stop, which shows only where it spans."""
        schedule, corrective = self.schedule, Linear.of("ccd", self.corrective.mw["ccd"])
        services = schedule.upward_services + schedule[Product.REG_DOWN] + corrective
        held = Rule("mode", "begins no service", services, self._could_stop)
        super()._check_support(findings, prices, [*rules, held], others)

    def _check_requirement(
        self, findings: Findings, result: ImbalanceResult, bus_prices: Floats
    ) -> None:
        product, areas = result.reserve.product, self.network.areas
        pricing = self.market.case.settings.pricing
        missed = Relaxations(self.published[RELAXATIONS]).of(f"{product}_forecast", areas)
        way, scarcity = (1, pricing.shortage) if product == Product.IRU else (-1, -pricing.surplus)
        self._check_covered(findings, result, missed - way * self._target("reliability_mw"))
        needed = np.maximum(result.reserve.requirement + way * self._target("reliability_mw"), 0)
        awarded = self.network.resources_by_area(self.schedule.awards[product])
        findings.excess(
            "imbalance", f"awards more {product} than it needs", areas, awarded - needed
        )
        result.check_demand_curve(findings, bus_prices, self.market.price_tolerance)
        message = f"its {product} misses the forecast at less than the penalty price"
        findings.excess(
            "scarcity_price", message, areas, scarcity - result.price, missed > MW, PRICE
        )

    def _check_targets(self, findings: Findings) -> None:
        network, on_main, fleet = self.network, self.network.on_main_island, self.fleet
        forecast = network.by_area(network.forecast * on_main)
        physical = self.schedule.energy * (fleet.dispatchable & on_main[network.home])
        gap = forecast + self._target("losses_mw") - network.resources_by_area(physical)
        for column, expected, tolerance in (
            ("binding", self._binding.astype(float), MW),
            ("forecast_mw", forecast, MW),
            (
                "losses_mw",
                network.by_area(self.system.base.by_bus * on_main),
                self.system.balances.state.tolerance,
            ),
            ("reliability_mw", gap * self._binding, MW),
        ):
            findings.mismatch(
                "target",
                f"reports the wrong {column}",
                network.areas,
                self._target(column),
                expected,
                True,
                tolerance,
            )

    def _check_binding_starts(self, findings: Findings) -> None:
        fleet, case, commitment = self.fleet, self.market.case, self.schedule.commitment
        minutes = commitment.of_tier("start_minutes", fleet.column("start_minutes"))
        published = case.horizon.hours[self._binding].sum() - case.settings.commitment.notice_hours
        early = case.horizon.elapsed_hours - minutes / 60 < published - _HOUR_ROUNDING
        lead = (pl.col("interval_start") - pl.col("begins")).dt.total_seconds() / 60
        reported = fleet.axis.series(
            self.result[BINDING_STARTS].with_columns(minutes=lead), "minutes"
        )
        expected = np.where(commitment.starts & ~self._binding & early, minutes, 0.0)
        message = "its binding start is missing, or is not one, or begins at the wrong time"
        findings.mismatch("binding_start", message, fleet.axis, reported, expected, True, 1 / 60)

    def _target(self, column: str) -> Floats:
        return self.network.areas.series(self.result[TARGETS], column)

    @property
    def _binding(self) -> Bools:
        return np.asarray(self.market.case.horizon.day == 0)

    @property
    def _spans(self) -> Bools:
        lowest = self.schedule.energy - self.schedule.awards[Product.IRD]
        return np.asarray(lowest < self.fleet.lower - MW / 10)

    @cached_property
    def _could_stop(self) -> Bools:
        fleet, schedule, horizon = self.fleet, self.schedule, self.market.case.horizon
        starts, stops = schedule.commitment.starts, schedule.commitment.stops
        started = np.where(starts, horizon.elapsed_hours, -fleet.column("initial_hours", np.inf))
        up_hours = horizon.elapsed_hours - np.maximum.accumulate(started, axis=1)
        served = ~starts & (up_hours >= fleet.column("min_up_hours") - _HOUR_ROUNDING)
        stopping = lagged(stops[:, ::-1], False)[:, ::-1]
        single = fleet.switchable & ~fleet.staged
        serving = schedule.holds(*SERVICES) | (self.corrective.mw["ccd"] > MW)
        return np.asarray(
            schedule.online & single & ~fleet.self_committed & served & ~stopping & ~serving
        )
