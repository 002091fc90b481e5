"""The net export limit that the RSE sets for the IFM and RUC (EDAM 5.6)."""

import numpy as np

from edam.audit.areas.shared_limits import behind_interconnections
from edam.audit.arrays import ratio
from edam.audit.market import Market
from edam.audit.resources.capacity import capacity_limits
from edam.audit.resources.schedule import Schedule
from edam.audit.violation import Findings
from edam_core.arrays import Floats
from edam_core.case.tables.areas import AREAS
from edam_core.case.vocabulary import Kind
from edam_core.products import Product
from edam_core.results.market_tables import SUFFICIENCY, SUFFICIENCY_SCHEDULES
from edam_core.results.passes import Earlier, PassResult


def export_limits(market: Market, earlier: Earlier) -> Floats:
    table = earlier["rse"][SUFFICIENCY] if "rse" in earlier else SUFFICIENCY.empty()
    return market.network.areas.series(table, "net_export_limit_mw", np.inf)


def check_export_limits(
    findings: Findings, market: Market, result: PassResult, schedule: Schedule, shortfall: Floats
) -> None:
    fleet, network, transfers = market.fleet, market.network, market.transfers

    def stated(column: str) -> Floats:
        return network.areas.values(market.case[AREAS], column)[:, None]

    spare = _spare(schedule)
    reported = fleet.axis.series(result[SUFFICIENCY_SCHEDULES], "available_mw")
    message = "its available capacity is not what its schedule leaves"
    findings.mismatch("net_export", message, fleet.axis, reported, spare, schedule.covers)

    untested = fleet.once_per_plant(fleet.offered * (fleet.physical & ~schedule.covers))
    counted = (
        spare * schedule.covers + untested * stated("confidence_factor")[network.resource_area]
    )
    used = schedule.energy + schedule.upward.value
    counted = behind_interconnections(market.shared_limits, counted, used)
    available = network.resources_by_area(_through_interties(market, schedule, counted))
    reserve = transfers.stated("rse_iru_mw") - transfers.stated("rse_ird_mw")
    room = np.maximum(available - shortfall - stated("reliability_margin_mw"), 0)
    limit = transfers.net_export(transfers.committed + reserve) + room
    limited = stated("net_export_limit") * stated("member") > 0
    for column, expected in (
        ("available_mw", available),
        ("net_export_limit_mw", np.where(limited, limit, np.inf)),
    ):
        reported = network.areas.series(result[SUFFICIENCY], column, np.inf)
        message = f"its {column} does not follow from the schedules"
        findings.mismatch("net_export", message, network.areas, reported, expected)


def _spare(schedule: Schedule) -> Floats:
    unreserved = capacity_limits(schedule)[1] - schedule.upward_services.value
    top = np.where(schedule.running, np.minimum(unreserved, schedule.fleet.ceiling), 0.0)
    return np.maximum(top - schedule.awards[Product.IRU] - schedule.energy, 0)


def _through_interties(market: Market, schedule: Schedule, available: Floats) -> Floats:
    """Each import counts under its outermost limit, which scheduled exports widen."""
    limit = next(limit for limit in market.shared_limits if limit.kind == "import")
    fleet, members = market.fleet, limit.members.toarray() > 0
    room = limit.bound - limit.members @ (schedule.energy * fleet.of_kind(Kind.EXPORT))
    result, waiting = available.copy(), fleet.of_kind(Kind.IMPORT)[:, 0]
    for intertie in np.argsort(-members.sum(axis=1), kind="stable"):
        imports, waiting = waiting & members[intertie], waiting & ~members[intertie]
        offered = result[imports].sum(axis=0)
        result[imports] *= ratio(np.minimum(room[intertie], offered), offered)
    return result
