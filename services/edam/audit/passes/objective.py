"""The objective: bid costs, and the penalty for everything that was relaxed."""

import numpy as np
import polars as pl

from edam.audit.inputs import Axis
from edam.audit.market import Market
from edam.audit.resources.capacity import unprovided
from edam.audit.resources.offers import Offers
from edam.audit.resources.schedule import Schedule
from edam.audit.violation import DOLLARS, MW, RELATIVE, Findings
from edam_core.arrays import Floats
from edam_core.case.settings import Penalties
from edam_core.case.tables.areas import AREAS
from edam_core.case.vocabulary import Priority
from edam_core.products import MILEAGE, Product
from edam_core.results.market_tables import RELAXATIONS
from edam_core.results.passes import Summary

_MWH_RULES = (
    "daily_energy_min",
    "daily_energy_max",
    "charge_min",
    "charge_max",
    "charge_final",
    "charge_floor",
    "charge_ceiling",
)
_EXPORT_RULES = ("net_export", "export_while_short", "import_while_long")
_TRANSFER_RULES = ("transfer_self_schedule", "transfer_reg_down")
# The export rules must be relaxed after any area's balance.
_EXPORT_PREMIUM = 1.1


def service_penalties(penalties: Penalties) -> dict[str, float]:
    regulation = (*MILEAGE, *MILEAGE.values())
    return {
        **dict.fromkeys(regulation, penalties.regulation),
        Product.SPIN: penalties.spin,
        Product.NON_SPIN: penalties.non_spin,
    }


def check_penalties(
    findings: Findings, market: Market, schedule: Schedule, offers: Offers
) -> float:
    """Each relaxation is of a known rule and thing, and costs its penalty. Returns their sum."""
    table, hours = schedule.relaxations.table, market.case.horizon.hours
    if table.is_empty():
        return 0.0
    rates = _rates(market, schedule, offers)
    for (rule,), rows in table.group_by("rule", maintain_order=True):
        axis, rate = rates.get(
            str(rule), (Axis(pl.Series("name", [], pl.String), market.case.horizon), 0.0)
        )
        unknown = pl.lit(axis.positions(rows["name"]) < 0)
        findings.rows(
            "relaxation", "is not something that can be relaxed", rows, RELAXATIONS.key, unknown
        )
        rows = rows.rename({"name": axis.ids.name})
        due = axis.series(rows, "mw") * rate * (1 if rule in _MWH_RULES else hours)
        message = f"its {rule} relaxation does not cost its penalty"
        findings.mismatch(
            "relaxation", message, axis, axis.series(rows, "cost"), due, tolerance=DOLLARS
        )
    findings.rows("relaxation", "is negative", table, RELAXATIONS.key, -pl.col("mw"))
    return float(table["cost"].sum())


def _rates(
    market: Market, schedule: Schedule, offers: Offers
) -> dict[str, tuple[Axis, Floats | float]]:
    fleet, network, penalties = market.fleet, market.network, market.case.settings.penalties
    balance = network.areas.values(market.case[AREAS], "balance_penalty", penalties.balance)
    services, missing = service_penalties(penalties), unprovided(schedule, offers)
    due = sum(services[service] * mw for service, mw in missing.items())
    self_provision = due / np.maximum(sum(missing.values()), MW * MW)
    monitors = Axis.of(network.monitors.axis.ids, market.case.horizon)
    families: list[tuple[tuple[str, ...], Axis, Floats | float]] = [
        (("ramp_up", "ramp_down"), fleet.axis, penalties.ramp),
        (_MWH_RULES, fleet.axis, penalties.energy_limit),
        (("self_schedule",), fleet.axis, _curtailment_penalties(market)),
        (("self_provision",), fleet.axis, self_provision),
        (("ghg_obligation",), fleet.axis, penalties.ghg),
        (("ghg_import",), network.ghg_areas, penalties.ghg),
        (("shortfall", "surplus"), network.areas, balance[:, None]),
        (_EXPORT_RULES, network.areas, _EXPORT_PREMIUM * balance.max()),
        (_TRANSFER_RULES, market.transfers.axis, penalties.contract),
        (("flow", "contingency_flow"), monitors, penalties.transmission),
        *(((limit.rule,), limit.axis, limit.penalty(penalties)) for limit in market.shared_limits),
        *(((product,), market.regions.axis, rate) for product, rate in services.items()),
    ]
    return {rule: (axis, rate) for rules, axis, rate in families for rule in rules}


def _curtailment_penalties(market: Market) -> Floats:
    fleet, penalties = market.fleet, market.case.settings.penalties
    return np.select(
        [
            fleet.has_priority(Priority.CONTRACT),
            fleet.direction * fleet.self_schedule > 0,
            fleet.has_priority(Priority.HIGH),
        ],
        [penalties.contract, penalties.self_scheduled_supply, penalties.high_priority_demand],
        penalties.ordinary_demand,
    )


def gap_scale(costs: Floats) -> float:
    """Positive and negative bid costs do not offset each other; the larger total counts."""
    return float(np.abs(costs).sum() + abs(costs.sum())) / 2


def check_summary(
    findings: Findings, summary: Summary, cost: float, scale: float, allowed_gap: float
) -> None:
    """`cost` is the objective as recomputed, and `scale` what the gap is measured against."""
    tolerance, scale = DOLLARS + 10 * RELATIVE * abs(cost), max(abs(scale), 1.0)
    unproven = summary.objective - summary.bound
    for message, size in {
        "is not the cost of the schedules": abs(summary.objective - cost),
        "is under its own bound": -unproven,
        "is further from its bound than its gap says": unproven - summary.gap * scale * 1.001,
        "is called optimal with more than the gap asked for": (
            (summary.gap - allowed_gap) * scale * (summary.status == "optimal")
        ),
    }.items():
        if not size <= tolerance:
            findings.add("objective", message, "summary", size)
