"""The resource sufficiency evaluation, and the net export limit that it sets (EDAM 5.6 and 8)."""

import numpy as np
import polars as pl

from edam.audit.areas.services import cascade_surplus
from edam.audit.market import Market
from edam.audit.passes.objective import check_penalties, check_summary, service_penalties
from edam.audit.relaxations import Relaxations
from edam.audit.resources.capacity import capacity_limits
from edam.audit.resources.feasibility import check_resources, check_self_schedules, resource_rules
from edam.audit.resources.schedule import Schedule
from edam.audit.violation import MW, Findings
from edam_core.arrays import Bools, Floats
from edam_core.case.tables.areas import AREAS
from edam_core.case.vocabulary import SERVICES, UPWARD_SERVICES, Kind, Priority, Product
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassResult

_UP, _DOWN = "up", "down"
_SIDES = {_UP: (_UP, *UPWARD_SERVICES), _DOWN: (_DOWN, Product.REG_DOWN)}


class Sufficiency:
    def __init__(self, market: Market, result: PassResult) -> None:
        self.market, self.result, self.areas = market, result, market.network.areas
        self.fleet, self.offers = market.fleet, market.offers({})
        relaxations = Relaxations(result[tables.RELAXATIONS])
        self.schedule = Schedule.of(self.fleet, result[tables.SUFFICIENCY_SCHEDULES], relaxations)
        self.short = {p: self._of_product(p, "shortfall_mw") for p in (_UP, _DOWN, *SERVICES)}
        self.eligible_export = market.transfers.net_export(market.transfers.eligible)

    def check(self, findings: Findings) -> None:
        schedule = self.schedule
        check_resources(
            findings, schedule, resource_rules(schedule, self.offers, self.fleet.ceiling)
        )
        check_self_schedules(findings, schedule, self.offers)
        self._check_eligibility(findings)
        self._check_products(findings)
        self._check_verdicts(findings)
        self._check_export_limit(findings)
        self._check_objective(findings)

    def _check_eligibility(self, findings: Findings) -> None:
        fleet, schedule = self.fleet, self.schedule
        exports = fleet.of_kind(Kind.EXPORT)
        eligible = fleet.where(pl.col("rse_eligible")) & fleet.physical & ~fleet.load
        message = "is counted though it is not eligible, or is left out though it is"
        findings.excess("rse_eligibility", message, fleet.axis, schedule.covers != eligible)
        message = "counts an export that is not a firm self-schedule"
        excess = -schedule.energy - self._firm_exports
        findings.excess("rse_eligibility", message, fleet.axis, excess, exports)

    @property
    def _firm_exports(self) -> Floats:
        fleet = self.fleet
        return fleet.self_schedule * (
            fleet.of_kind(Kind.EXPORT) & ~fleet.has_priority(Priority.ORDINARY)
        )

    def _check_products(self, findings: Findings) -> None:
        market, network, transfers = self.market, self.market.network, self.market.transfers
        exports: dict[str, Floats] = {
            s: transfers.net_export(transfers.stated(f"{s}_mw")) for s in SERVICES
        }
        forecast = network.by_area(network.forecast)
        level = forecast + self.eligible_export + exports[Product.REG_DOWN]
        standing = {product: reserve.requirement for product, reserve in market.imbalance.items()}
        iru, ird = (
            standing[product] + transfers.net_export(transfers.stated(f"rse_{product}_mw"))
            for product in (Product.IRU, Product.IRD)
        )
        services = market.regions.requirements(exports)
        required = {_UP: level + iru, _DOWN: level - ird} | {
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
            reported, message = (
                self._of_product(product, "requirement_mw"),
                f"reports the wrong `{product}` requirement",
            )
            findings.mismatch("sufficiency", message, self.areas, reported, required[product])
        self._check_columns(
            findings,
            forecast_mw=forecast,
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

    def _check_export_limit(self, findings: Findings) -> None:
        def stated(column: str) -> Floats:
            return self.areas.values(self.market.case[AREAS], column)[:, None]

        fleet, schedule, network = self.fleet, self.schedule, self.market.network
        ceiling = np.minimum(
            capacity_limits(schedule)[1] - schedule.upward_services.value, fleet.ceiling
        )
        spare = schedule.running * ceiling - schedule.awards[Product.IRU] - schedule.energy
        spare = np.maximum(spare, 0) * fleet.supplies
        reported = fleet.axis.series(self.result[tables.SUFFICIENCY_SCHEDULES], "available_mw")
        message = "its available capacity is not what its schedule leaves"
        findings.mismatch("net_export", message, fleet.axis, reported, spare, schedule.covers)
        unproven = (
            np.minimum(fleet.upper, fleet.ceiling)
            * stated("confidence_factor")[network.resource_area]
        )
        counted = np.where(schedule.covers, spare, unproven * (fleet.supplies & fleet.physical))
        available = network.resources_by_area(counted) - self._behind_interties(counted)
        room = available - self._short_of(_UP) - stated("reliability_margin_mw")
        limit = np.where(
            stated("net_export_limit") > 0, self.eligible_export + np.maximum(room, 0), np.inf
        )
        for column, expected in (("available_mw", available), ("net_export_limit_mw", limit)):
            message = f"its {column} does not follow from the schedules"
            findings.mismatch(
                "net_export", message, self.areas, self._read(column, np.inf), expected
            )

    def _behind_interties(self, available: Floats) -> Floats:
        """By area: the imports' available capacity that the outermost intertie limits shut out."""
        limit = next(limit for limit in self.market.shared_limits if limit.kind == "import")
        members, fleet = limit.members, self.fleet
        common = (members @ members.T).toarray()
        size, order = np.diag(common), np.arange(len(common))
        wider = (size > size[:, None]) | (order < order[:, None])
        outermost = ~((common == size[:, None]) & wider).any(axis=1)
        room = limit.bound - members @ (self.schedule.energy * fleet.of_kind(Kind.EXPORT))
        shut_out = np.maximum(members @ available - room, 0) * outermost[:, None]
        return self.market.network.resources_by_area(
            members.T @ (shut_out / np.maximum(size, 1)[:, None])
        )

    def _check_objective(self, findings: Findings) -> None:
        case = self.market.case
        penalties = case.settings.penalties
        weights = service_penalties(penalties) | dict.fromkeys(_SIDES, penalties.sufficiency)
        total = sum((weights[p] * mw * case.horizon.hours).sum() for p, mw in self.short.items())
        total += check_penalties(findings, self.market, self.schedule, self.offers)
        check_summary(findings, self.result.summary, total, 1.0, case.settings.solver.gap)

    def _short_of(self, side: str) -> Floats:
        return np.asarray(sum(self.short[product] for product in _SIDES[side]))

    def _check_columns(self, findings: Findings, **expected: Floats) -> None:
        for column, values in expected.items():
            findings.mismatch(
                "sufficiency", f"reports the wrong {column}", self.areas, self._read(column), values
            )

    def _read(self, column: str, fill: float = 0.0) -> Floats:
        return self.areas.series(self.result[tables.SUFFICIENCY], column, fill)

    def _of_product(self, product: str, column: str) -> Floats:
        return self.areas.series(
            self.result[tables.SUFFICIENCY_PRODUCTS].filter(product=product), column
        )
