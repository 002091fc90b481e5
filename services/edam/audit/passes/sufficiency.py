"""The resource sufficiency evaluation (EDAM 8)."""

import numpy as np
import polars as pl

from edam.audit.areas.services import cascade_surplus
from edam.audit.arrays import ratio
from edam.audit.best_response import gains
from edam.audit.curves import Curve
from edam.audit.linear import Rule
from edam.audit.market import Market
from edam.audit.network.state import uses_ac
from edam.audit.passes.export_limit import check_export_limits
from edam.audit.passes.objective import check_penalties, check_summary, service_penalties
from edam.audit.relaxations import Relaxations
from edam.audit.resources.feasibility import check_resources, check_self_schedules, resource_rules
from edam.audit.resources.schedule import Schedule
from edam.audit.resources.support import energy_choice, mode_rules
from edam.audit.violation import MW, Findings
from edam_core.arrays import Bools, Floats
from edam_core.case.tables.areas import AREAS
from edam_core.case.tables.network import BRANCHES
from edam_core.case.vocabulary import Kind, Priority
from edam_core.products import SERVICES, UPWARD_SERVICES, Product
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassResult

_UP, _DOWN = "up", "down"
_SIDES = {_UP: (_UP, *UPWARD_SERVICES), _DOWN: (_DOWN, Product.REG_DOWN)}
_SITE_LIMITS = {_UP: "interconnection_export", _DOWN: "interconnection_import"}


class Sufficiency:
    def __init__(self, market: Market, result: PassResult) -> None:
        self.market, self.result, self.areas = market, result, market.network.areas
        self.fleet, self.offers = market.fleet, market.offers({})
        relaxations = Relaxations(result[tables.RELAXATIONS])
        self.schedule = Schedule.of(self.fleet, result[tables.SUFFICIENCY_SCHEDULES], relaxations)
        self.short = {p: self._of_product(p, "shortfall_mw") for p in (_UP, _DOWN, *SERVICES)}
        self.eligible_export = market.transfers.net_export(market.transfers.eligible)
        self.forecast = market.network.by_area(market.network.forecast)
        export = market.transfers.net_export(market.transfers.committed)
        self.losses = _losses(market, self.forecast, export)
        self.level = self.forecast + self.losses + export

    def check(self, findings: Findings) -> None:
        schedule = self.schedule
        ceiling = np.where(self.fleet.of_kind(Kind.EXPORT), -self._firm_exports, self.fleet.ceiling)
        rules = resource_rules(schedule, self.offers, ceiling)
        check_resources(findings, schedule, rules)
        check_self_schedules(findings, schedule, self.offers)
        stuck = {side: self._check_sites(findings, way) for side, way in _SITE_LIMITS.items()}
        self._check_eligibility(findings)
        self._check_products(findings)
        self._check_verdicts(findings)
        self._check_direction(findings, rules, stuck)
        check_export_limits(findings, self.market, self.result, schedule, self._short_of(_UP))
        self._check_objective(findings)

    def _check_sites(self, findings: Findings, kind: str) -> Bools:
        """Returns the resources that are behind a full interconnection limit."""
        limit = next(limit for limit in self.market.shared_limits if limit.kind == kind)
        excess = limit.excess(limit.value(self.schedule, {}), self.schedule.relaxations)
        findings.excess("shared_limit", f"its {limit.rule} row is broken", limit.axis, excess)
        return np.asarray(limit.members.T @ (excess > -MW) > 0)

    def _check_eligibility(self, findings: Findings) -> None:
        fleet, schedule = self.fleet, self.schedule
        exports = fleet.of_kind(Kind.EXPORT)
        eligible = fleet.where(pl.col("rse_eligible")) & fleet.dispatchable
        message = "is counted though it is not eligible, or is left out though it is"
        findings.excess("rse_eligibility", message, fleet.axis, schedule.covers != eligible)
        message = "counts an export that is not a firm self-schedule"
        excess = schedule.awards[Product.IRD] - schedule.energy - self._firm_exports
        findings.excess("rse_eligibility", message, fleet.axis, excess, exports)

    @property
    def _firm_exports(self) -> Floats:
        fleet = self.fleet
        return np.maximum(
            fleet.self_schedule * ~fleet.has_priority(Priority.ORDINARY), fleet.min_mw
        )

    def _check_products(self, findings: Findings) -> None:
        market, network, transfers = self.market, self.market.network, self.market.transfers
        exports: dict[str, Floats] = {
            s: transfers.net_export(transfers.stated(f"{s}_mw")) for s in SERVICES
        }
        standing = {product: reserve.requirement for product, reserve in market.imbalance.items()}
        iru, ird = (
            standing[product] + transfers.net_export(transfers.stated(f"rse_{product}_mw"))
            for product in (Product.IRU, Product.IRD)
        )
        services = market.regions.requirements(exports)
        required = {_UP: self.level + iru, _DOWN: self.level - ird} | {
            s: services[s][: len(self.areas)] for s in SERVICES
        }
        given = {
            name: network.resources_by_area(mw) for name, mw in self.schedule.quantities.items()
        }
        provided: dict[str, Floats] = {
            service: given[service] + self.short[service] for service in SERVICES
        }
        surplus: dict[str, Floats] = {
            _UP: given["energy"] + given[Product.IRU] + self.short[_UP] - required[_UP],
            _DOWN: required[_DOWN] - given["energy"] + given[Product.IRD] + self.short[_DOWN],
            **{str(service): cascade_surplus(provided, required, service) for service in SERVICES},
        }
        for product, spare in surplus.items():
            message = f"lacks more for `{product}` than it reports"
            findings.excess(
                "sufficiency", message, self.areas, np.maximum(-spare, -self.short[product])
            )
            message = f"reports a shortfall for `{product}` that its schedule does not have"
            findings.excess(
                "sufficiency", message, self.areas, np.minimum(spare, self.short[product])
            )
            reported = self._of_product(product, "requirement_mw")
            message = f"reports the wrong `{product}` requirement"
            findings.mismatch("sufficiency", message, self.areas, reported, required[product])
        self._check_columns(
            findings,
            forecast_mw=self.forecast,
            losses_mw=self.losses,
            eligible_export_mw=self.eligible_export,
            **{f"{product}_requirement_mw": mw for product, mw in standing.items()},
        )

    def _check_verdicts(self, findings: Findings) -> None:
        for side in _SIDES:
            short, passed = self._short_of(side), self._read(f"passed_{side}") > 0
            self._check_columns(findings, **{f"{side}_shortfall_mw": short})
            wrong: Bools = np.where(passed, short > MW, short <= 0)
            message = f"its {side}ward verdict does not follow from its shortfall"
            findings.excess("sufficiency", message, self.areas, wrong)

    def _check_direction(
        self, findings: Findings, rules: list[Rule], stuck: dict[str, Bools]
    ) -> None:
        """An area fails upward with energy under its demand only if no resource can raise it.

        Otherwise it lacks IRD, and has lowered its energy to hide that. Likewise downward.
        """
        network, schedule, hours = self.market.network, self.schedule, self.areas.horizon.hours
        lacking = self.level - network.resources_by_area(schedule.energy)
        for side, sign in ((_UP, 1.0), (_DOWN, -1.0)):
            suspect = np.minimum(self.short[side], sign * lacking)
            if not (suspect > MW).any():
                continue
            moved = schedule.energy + sign * np.maximum(suspect, 0)[network.resource_area]
            reach = np.minimum(schedule.energy, moved), np.maximum(schedule.energy, moved), 0.0
            # An export's bid does not count here.
            curve = Curve.of(schedule.energy, reach).where(
                ~self.fleet.of_kind(Kind.EXPORT) & ~stuck[side]
            )
            choices = energy_choice(schedule, curve, np.full(moved.shape, sign))
            mwh = gains(choices, rules + mode_rules(schedule), self.fleet.owner, hours, 0.0)
            misplaced = np.minimum(network.resources_by_area(mwh / hours), suspect)
            message = f"fails {side}ward though its resources could move this much toward demand"
            findings.excess("sufficiency_direction", message, self.areas, misplaced)

    def _check_objective(self, findings: Findings) -> None:
        case = self.market.case
        penalties = case.settings.penalties
        weights = service_penalties(penalties) | dict.fromkeys(_SIDES, penalties.sufficiency)
        total = sum((weights[p] * mw * case.horizon.hours).sum() for p, mw in self.short.items())
        total += check_penalties(findings, self.market, self.schedule, self.offers)
        tested_mwh = (np.abs(self._of_product(_UP, "requirement_mw")) * case.horizon.hours).sum()
        scale = penalties.sufficiency * tested_mwh
        check_summary(findings, self.result.summary, total, scale, case.settings.solver.gap)

    def _short_of(self, side: str) -> Floats:
        return np.asarray(sum(self.short[product] for product in _SIDES[side]))

    def _check_columns(self, findings: Findings, **expected: Floats) -> None:
        for column, values in expected.items():
            findings.mismatch(
                "sufficiency", f"reports the wrong {column}", self.areas, self._read(column), values
            )

    def _read(self, column: str) -> Floats:
        return self.areas.series(self.result[tables.SUFFICIENCY], column)

    def _of_product(self, product: str, column: str) -> Floats:
        return self.areas.series(
            self.result[tables.SUFFICIENCY_PRODUCTS].filter(product=product), column
        )


def _losses(market: Market, forecast: Floats, export: Floats) -> Floats:
    """By the given factor, or else r * flow^2 with eligible supply dispatched pro rata."""
    case, fleet, network = market.case, market.fleet, market.network
    factor = network.areas.values(case[AREAS], "loss_factor", np.nan)[:, None]
    estimate = np.zeros(network.areas.shape)
    if uses_ac(case):
        demand = np.maximum(forecast + export, 0)[network.resource_area]
        eligible = fleet.where(pl.col("rse_eligible")) & fleet.dispatchable
        capacity = fleet.once_per_plant(np.minimum(fleet.offered, demand) * eligible)
        total = network.resources_by_area(capacity)[network.resource_area]
        supply = capacity * ratio(np.minimum(demand, total), total)
        flows = network.flows(network.at_buses(supply) - network.forecast) + network.shifter_flows
        per_mw_squared = case[BRANCHES]["resistance_pu"].to_numpy() / case.settings.network.base_mva
        for end in network.ends:
            np.add.at(estimate, network.bus_area[end], per_mw_squared[:, None] * flows**2 / 2)
    return np.where(np.isnan(factor), np.maximum(estimate, 0), factor * forecast)
