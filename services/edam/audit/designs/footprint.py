"""What the three designs share: a forward market with corrective contingencies."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from edam.audit.areas.imbalance import ImbalanceResult
from edam.audit.best_response import Choices
from edam.audit.designs.corrective_awards import CorrectiveAwards
from edam.audit.designs.corrective_network import Correction, corrections
from edam.audit.linear import Rule
from edam.audit.market import Market
from edam.audit.money.energy import check_energy_money
from edam.audit.network.state import State
from edam.audit.passes.forward import Forward
from edam.audit.passes.mitigated_bids import check_energy_mitigation
from edam.audit.passes.mitigation import Assessment, Supply
from edam.audit.passes.objective import check_penalties
from edam.audit.passes.system import System
from edam.audit.relaxations import Relaxations
from edam.audit.resources.offers import Offers
from edam.audit.violation import DOLLARS, MW, PRICE, Findings
from edam.designs.common.tables import CORRECTIVE_PREFIX, ENERGY, PREFIX
from edam_core.arrays import Floats
from edam_core.case.vocabulary import Scenario
from edam_core.products import IMBALANCE_RESERVES
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult

_RULE = pl.col("rule")
_FORECAST_RULES = (f"{PREFIX}shortfall", f"{PREFIX}surplus", "iru_forecast", "ird_forecast")
# The longest first, since one begins with another.
_PREFIXES = (PREFIX + CORRECTIVE_PREFIX, PREFIX, CORRECTIVE_PREFIX)


class Footprint(Forward):
    """`result` has only the energy schedule's relaxations, and `published` has all."""

    def __init__(
        self, market: Market, offers: Offers, result: PassResult, earlier: Earlier
    ) -> None:
        self.published, relaxed = result, result[tables.RELAXATIONS]
        others = pl.any_horizontal(
            _RULE.is_in(_FORECAST_RULES), *map(_RULE.str.starts_with, _PREFIXES)
        )
        super().__init__(
            market, offers, result.adding({tables.RELAXATIONS: relaxed.filter(~others)}), earlier
        )
        self.corrective = CorrectiveAwards(self.schedule, result)
        self.corrections = corrections(self.network, result, ENERGY)

    def check_mitigation(self, findings: Findings) -> None:
        assessment = Assessment(self.market, self.system.binding, Supply.forward(self))
        assessment.check(findings, self.result[tables.COMPETITIVE_PATHS])
        part = assessment.congestion[Scenario.BASE] + self._mitigate_forecast(findings)
        check_energy_mitigation(
            findings, self, part, self.read("energy_price") + self._physical_price
        )

    def _mitigate_forecast(self, findings: Findings) -> Floats | float:
        """The uncompetitive part of `_physical_price`."""
        return 0.0

    @property
    def _physical_price(self) -> Floats | float:
        """What a MW of a resource's energy is worth besides its LMP."""
        return 0.0

    def _own_rules(self) -> list[Rule]:
        """The rules of the energy schedule and its awards."""
        return super()._resource_rules()

    def _resource_rules(self) -> list[Rule]:
        rules = self._own_rules()
        moves = (
            rule
            for c in self.corrections
            for rule in self.corrective.move_rules(c, self._rooms(c, rules))
        )
        return [*rules, *self.corrective.rules(), *moves]

    def _rooms(self, correction: Correction, rules: list[Rule]) -> list[Rule]:
        return rules

    def _check_support(
        self, findings: Findings, prices: Mapping[str, Floats], rules: list[Rule], others: Choices
    ) -> None:
        choices = {**others, **self.corrective.choices(self.corrections)}
        earned = {**prices, ENERGY: prices[ENERGY] + self._physical_price}
        super()._check_support(findings, earned, rules, choices)

    def _check_network(self, findings: Findings) -> None:
        self._check_corrections(findings, ENERGY, self.system, self.system.check(findings, {}))

    def _check_corrections(
        self, findings: Findings, schedule: str, system: System, states: Mapping[str, State]
    ) -> None:
        axis = self.fleet.axis
        prefix = CORRECTIVE_PREFIX if schedule == ENERGY else PREFIX + CORRECTIVE_PREFIX
        relaxed = self._relaxed(prefix)
        for correction in (c for c in self.corrections if c.schedule == schedule):
            congestion = correction.check(findings, system, states, relaxed)
            for scenario, part in congestion.items():
                system.add_congestion(scenario, part)
            for product in IMBALANCE_RESERVES:
                reserve = self.market.imbalance[product]
                reported = correction.read(f"{product}_price")
                by_bus = reserve.deployment * congestion.get(
                    reserve.scenario, 0 * system.base.by_bus
                )
                message = (
                    f"its {product} price after {correction.name} does not follow from the duals"
                )
                expected, covered = self.network.placement @ by_bus, self.fleet.dispatchable
                findings.mismatch("price", message, axis, reported, expected, covered, PRICE)

    def _check_covered(self, findings: Findings, result: ImbalanceResult, other: Floats) -> None:
        """Awards and `other` capacity meet what was bought, with a price only if exactly."""
        areas, product = self.network.areas, result.reserve.product
        spare = (
            self.network.resources_by_area(self.schedule.awards[product]) + other - result.bought
        )
        reported = areas.series(
            self.result[tables.IMBALANCE].filter(product=product), "requirement_mw"
        )
        findings.mismatch(
            "imbalance",
            f"reports the wrong {product} requirement",
            areas,
            reported,
            result.reserve.requirement,
        )
        for message, excess, where in (
            ("does not meet its requirement", -spare, True),
            ("shortfall is negative", -result.shortfall, True),
            ("shortfall is more than its requirement", -result.bought, True),
            ("price is negative", -result.price, True),
            ("has a price, though there is more than enough", result.price, spare > MW),
        ):
            findings.excess("imbalance", f"its {product} {message}", areas, excess, where)

    def _check_money(self, findings: Findings) -> None:
        """The moves' payments and the corrective limits' revenue are part of DAME 4.2."""
        energy = [correction for correction in self.corrections if correction.schedule == ENERGY]
        limits = [self.result[tables.CONSTRAINTS], *(correction.limits for correction in energy)]
        # What the moves are paid comes out of what energy collects, as a limit's revenue does.
        payments = (
            self.fleet.axis.frame(energy_flow_mw=correction.move, shadow_price=correction.price)
            for correction in energy
        )
        causes = pl.concat([*limits, *payments], how="diagonal").select(
            tables.CONSTRAINTS.schema.names()
        )
        check_energy_money(
            findings,
            self.market,
            self.result.adding({tables.CONSTRAINTS: causes}),
            self.slack.unassigned,
        )

    def _costs(self, findings: Findings) -> tuple[float, float]:
        (total, supply), bids = super()._costs(findings), self._other_bid_costs(findings)
        penalties = self._forecast_penalties(findings)
        for prefix in _PREFIXES:
            schedule = replace(self.schedule, relaxations=Relaxations(self._relaxed(prefix)))
            penalties += check_penalties(findings, self.market, schedule, self.offers)
        return total + bids + penalties, supply + bids

    def _other_bid_costs(self, findings: Findings) -> float:
        return self.corrective.cost(findings)

    def _forecast_penalties(self, findings: Findings) -> float:
        case = self.market.case
        rows = self.published[tables.RELAXATIONS].filter(_RULE.is_in(_FORECAST_RULES))
        rows = rows.join(case.horizon.frame, on="interval_start")
        due = pl.col("mw").abs() * pl.col("hours") * case.settings.designs.forecast_penalty
        wrong, message = (pl.col("cost") - due).abs(), "does not cost its penalty"
        findings.rows("relaxation", message, rows, tables.RELAXATIONS.key, wrong, DOLLARS)
        return float(rows["cost"].sum())

    def _relaxed(self, prefix: str) -> pl.DataFrame:
        longer = (_RULE.str.starts_with(other) for other in _PREFIXES[: _PREFIXES.index(prefix)])
        elsewhere = pl.any_horizontal(_RULE.is_in(_FORECAST_RULES), *longer)
        rows = self.published[tables.RELAXATIONS].filter(_RULE.str.starts_with(prefix), ~elsewhere)
        return rows.with_columns(_RULE.str.strip_prefix(prefix))
