"""Batteries, whose duration and state of charge the report mostly leaves out."""

from collections.abc import Sequence
from itertools import accumulate

from edam.importers.caiso_bids.builder import Builder
from edam.importers.caiso_bids.curves import Curve, Point, supply_curve
from edam.importers.caiso_bids.report import Bidder
from edam_core.case.vocabulary import Kind
from edam_core.products import DAY_AHEAD_PRODUCTS, Product


def is_storage(bidder: Bidder) -> bool:
    """It can withdraw, bounds its charge, or regulates down with no energy to give up."""
    energy = [mw for hour in bidder.hours for mw in bidder.energy_mw(hour)]
    regulates = any(bidder.capacity_mw(hour, Product.REG_DOWN) for hour in bidder.hours)
    bounded = any(bidder.max_charge.values()) or any(bidder.min_charge.values())
    return any(mw < 0 for mw in energy) or bounded or (regulates and not any(energy))


def add_storage(case: Builder, bidders: Sequence[Bidder]) -> None:
    total_mw = sum(_add_battery(case, bidder) for bidder in bidders)
    stated = sum(map(_states_its_charge, bidders))
    case.note(
        len(bidders),
        f"Generators that can withdraw are storage: {len(bidders):,}, of {total_mw:,.0f} MW. Each "
        f"lasts {case.assumed['storage_hours']:g} hours, and ends the day as full as it began, "
        "less what it self-schedules.",
    )
    case.note(
        stated,
        "Where storage bounds its charge in every hour, the loosest bounds take the place of that "
        f"duration: {stated:,}.",
    )


def _add_battery(case: Builder, bidder: Bidder) -> float:
    """Gives its MW."""
    name = f"storage_{bidder.id}"
    curves = {hour: _through_zero(supply_curve(own)) for hour, own in bidder.points.items()}
    # A service offer may span the whole range, from full charging to full output.
    power = max(abs(mw) for hour in bidder.hours for mw in bidder.energy_mw(hour))
    power = power or max(bidder.capacity_mw(hour, *DAY_AHEAD_PRODUCTS) for hour in bidder.hours)
    case.resource(name, Kind.STORAGE, bidder.coordinator, max_mw=0.0)
    for hour in bidder.hours:
        case.limits(name, hour, min(bidder.energy_mw(hour)) if hour in curves else -power, power)
    case.energy(name, curves, bidder.self_schedules)
    case.services(name, bidder)
    case.reliability(name, bidder, curves)
    _add_charge(case, name, bidder, power)
    return power


def _through_zero(curve: Curve) -> Curve:
    """A curve that ends below 0 MW would otherwise oblige it to charge."""
    if curve.top >= 0:
        return curve
    return Curve((*curve.points, Point(0.0, curve.points[-1].price)))


def _states_its_charge(bidder: Bidder) -> bool:
    return bidder.max_charge.keys() >= set(bidder.hours)


def _add_charge(case: Builder, name: str, bidder: Bidder, power: float) -> None:
    """The loosest hourly bounds are its size, and tighter ones hold in their hours."""
    assumed, efficiency = case.assumed, case.assumed["storage_efficiency"]
    most = max([0.0, *bidder.max_charge.values(), *bidder.min_charge.values()])
    if not _states_its_charge(bidder):
        most = max(most, assumed["storage_hours"] * power)
    least = min(bidder.min_charge.get(hour, 0.0) for hour in bidder.hours)
    # Its owner knew the charge, so the self-schedules must fit.
    scheduled = [bidder.self_schedules.get(hour, 0.0) for hour in case.hours]
    gained = [0.0, *accumulate(-mw * (efficiency if mw < 0 else 1) for mw in scheduled)]
    most = max(most, least + max(gained) - min(gained))
    usual = assumed["storage_initial_share"] * most
    initial = max(min(usual, most - max(gained)), least - min(gained))
    case.add(
        "storage",
        resource=name,
        min_charge_mwh=least,
        max_charge_mwh=most,
        initial_charge_mwh=initial,
        final_charge_mwh=initial + min(gained[-1], 0.0),
        efficiency=efficiency,
    )
    for hour in bidder.hours:
        low, high = bidder.min_charge.get(hour, least), bidder.max_charge.get(hour, most)
        if low > least or high < most:
            bounds = {"min_charge_mwh": low, "max_charge_mwh": max(low, high)}
            case.add("charge_limits", resource=name, interval_start=hour, **bounds)
