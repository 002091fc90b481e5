"""Imports and exports, which the report does not tell apart."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from edam.importers.caiso_bids.builder import Builder
from edam.importers.caiso_bids.curves import demand_curve, slope, supply_curve
from edam.importers.caiso_bids.report import Bidder
from edam_core.case.vocabulary import Kind
from edam_core.products import UPWARD_SERVICES, Product

_POOL = "scheduled_exports"


def add_interties(case: Builder, bidders: Sequence[Bidder]) -> None:
    priced = [bidder for bidder in bidders if bidder.points or bidder.capacity]
    exports = _exports(priced, case.assumed["bid_export_share"])
    for bidder in priced:
        (_add_export if bidder.id in exports else _add_import)(case, bidder)
    unpriced = [bidder for bidder in bidders if not (bidder.points or bidder.capacity)]
    _add_self_schedules(case, unpriced)
    case.note(
        len(priced),
        "Intertie bids that fall are exports, and so are the cheapest flat ones, up to "
        f"{case.assumed['bid_export_share']:.0%} of the MWh: {len(exports):,} of {len(priced):,}.",
    )


def _exports(bidders: Sequence[Bidder], share: float) -> set[str]:
    """Falling curves, and then flat ones from the cheapest, up to a share of the MWh bid.

    A flat bid's direction only shifts net supply by its MW, so the total matters and not which.
    """
    energy = [bidder for bidder in bidders if not bidder.capacity]
    slopes = {bidder.id: sum(map(slope, bidder.points.values())) for bidder in energy}
    exports = {bidder.id for bidder in energy if slopes[bidder.id] < 0}
    wanted = share * sum(map(_mwh, bidders)) - sum(_mwh(b) for b in energy if b.id in exports)
    flat = (b for b in energy if not slopes[b.id] and not b.self_schedules)
    for bidder in sorted(flat, key=_mean_price):
        if _mwh(bidder) >= 2 * wanted:
            break
        exports.add(bidder.id)
        wanted -= _mwh(bidder)
    return exports


def _mwh(bidder: Bidder) -> float:
    return sum(max(points).mw - min(points).mw for points in bidder.points.values())


def _mean_price(bidder: Bidder) -> float:
    return sum(points[0].price for points in bidder.points.values()) / len(bidder.points)


def _add_import(case: Builder, bidder: Bidder) -> None:
    name = f"import_{bidder.id}"
    curves = {hour: supply_curve(points) for hour, points in bidder.points.items()}
    case.resource(name, Kind.IMPORT, bidder.coordinator, max_mw=0.0)
    for hour in bidder.hours:
        reserved = bidder.self_schedules.get(hour, 0.0) + bidder.capacity_mw(hour, *UPWARD_SERVICES)
        case.limits(name, hour, 0.0, max(reserved, *bidder.energy_mw(hour)))
    case.energy(name, curves, bidder.self_schedules)
    case.services(name, bidder)
    if bidder.offers(Product.RCU):
        case.reliability(name, bidder, curves)


def _add_export(case: Builder, bidder: Bidder) -> None:
    name = f"export_{bidder.id}"
    curves = {hour: demand_curve(points) for hour, points in bidder.points.items()}
    case.resource(name, Kind.EXPORT, bidder.coordinator)
    case.energy(name, curves, bidder.self_schedules)


def _add_self_schedules(case: Builder, bidders: Sequence[Bidder]) -> None:
    """Each imports but for a share, and those shares make one export."""
    share = case.assumed["self_scheduled_export_share"]
    exported = defaultdict[datetime, float](float)
    for bidder in bidders:
        imported = {hour: round((1 - share) * mw, 6) for hour, mw in bidder.self_schedules.items()}
        _add_import(case, replace(bidder, self_schedules=imported))
        for hour, mw in bidder.self_schedules.items():
            exported[hour] += share * mw
    if any(exported.values()):
        case.resource(_POOL, Kind.EXPORT, _POOL)
        case.energy(_POOL, {}, {hour: round(mw, 6) for hour, mw in sorted(exported.items())})
    case.note(
        len(bidders),
        f"Interties that only self-schedule export {share:.0%} of their MW, as `{_POOL}`, and "
        f"import the rest: {len(bidders):,}.",
    )
