"""Generators, with the commitment costs and water limits that the report leaves out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import permutations
from statistics import median
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from edam.importers.caiso_bids.builder import Builder
from edam.importers.caiso_bids.curves import Curve, Point, supply_curve, supply_curves
from edam.importers.caiso_bids.report import Bidder, Capacity
from edam_core.case.vocabulary import Kind
from edam_core.products import UPWARD_SERVICES, Product

PEAKER, LARGE = SIZES = ("peaker", "large")

# CAISO registers no more for a plant, so more are pieces of curves that the file has mixed.
_MOST_CONFIGURATIONS = 10
_NON_SPIN_MINUTES = 10


@dataclass(frozen=True)
class Unit:
    """A generator, or one configuration of a plant."""

    name: str
    bidder: Bidder
    curves: Mapping[datetime, Curve]

    @cached_property
    def top(self) -> float:
        return max((curve.top for curve in self.curves.values()), default=0.0)

    @cached_property
    def min_load(self) -> float:
        """A curve starts at it, except in an hour with a self-schedule."""
        scheduled = self.bidder.self_schedules
        return median([c.bottom for hour, c in self.curves.items() if hour not in scheduled] or [0])

    @cached_property
    def first_price(self) -> float:
        return median([curve.first_price for curve in self.curves.values()] or [0])


@dataclass(frozen=True)
class Plant:
    name: str
    units: Sequence[Unit]
    """From the smallest."""
    size: str

    @property
    def needs_commitment(self) -> bool:
        return len(self.units) > 1 or self.units[0].min_load > 0

    @property
    def first_price(self) -> float:
        """That of its cheapest configuration, since duct burners do not price the fuel."""
        return min(unit.first_price for unit in self.units)


def add_generators(case: Builder, bidders: Sequence[Bidder]) -> None:
    plants = [_plant(bidder, case.assumed["peaker_mw"]) for bidder in bidders]
    hydro = {plant.name for plant in plants if _is_hydro(plant, case.assumed["hydro_price"])}
    committed = [p for p in plants if p.needs_commitment and p.name not in hydro]
    usual_price = {
        size: median([plant.first_price for plant in committed if plant.size == size] or [0])
        for size in SIZES
    }
    for plant in plants:
        if plant.name in hydro:
            _add_hydro(case, plant.units[0])
        elif plant.needs_commitment:
            _add_committed(case, plant, usual_price[plant.size])
        else:
            _add_unit(case, plant.units[0])
    staged = [len(plant.units) for plant in plants if len(plant.units) > 1]
    case.note(
        len(committed),
        "Generators whose curves start above 0 MW have assumed minimum load costs, start costs and "
        f"run times, and no ramp limits: {len(committed):,} of {len(plants):,}.",
    )
    case.note(
        len(staged),
        f"Those whose curves overlap are multi-stage plants: {len(staged):,}, with {sum(staged):,} "
        "configurations.",
    )
    case.note(
        len(hydro),
        "Those that offer reserves and bid below the cost of fuel are hydro, with water for "
        f"{case.assumed['hydro_energy_share']:.0%} of the energy that they bid: {len(hydro):,}.",
    )


def _plant(bidder: Bidder, peaker_mw: float) -> Plant:
    name = f"gen_{bidder.id}"
    units = [
        Unit(f"{name}_{number}", _during(bidder, curves), curves)
        for number, curves in enumerate(_configurations(bidder), start=1)
    ] or [Unit(name, bidder, {hour: supply_curve(own) for hour, own in bidder.points.items()})]
    return Plant(name, units, LARGE if units[-1].top > peaker_mw else PEAKER)


def _configurations(bidder: Bidder) -> list[dict[datetime, Curve]]:
    """None for a plant that self-schedules, which would be held in one configuration."""
    hourly = {hour: supply_curves(points) for hour, points in bidder.points.items()}
    fullest: list[Curve] = max(hourly.values(), key=len, default=[])
    fullest = sorted(fullest, key=lambda curve: curve.top)
    if bidder.self_schedules or not 1 < len(fullest) <= _MOST_CONFIGURATIONS:
        return []
    # Limits drift with the weather, so each hour's curves go to the nearest configurations.
    configurations: list[dict[datetime, Curve]] = [{} for _ in fullest]
    for hour, curves in hourly.items():
        apart = [[abs(c.top - f.top) + abs(c.bottom - f.bottom) for f in fullest] for c in curves]
        for own, nearest in zip(*linear_sum_assignment(np.array(apart)), strict=True):
            configurations[nearest][hour] = curves[own]
    return configurations


def _during(plant: Bidder, curves: Mapping[datetime, Curve]) -> Bidder:
    """A configuration has the plant's capacity bids in the hours for which it has a curve.

    Self-provision becomes a free offer, since no one configuration is bound to it.
    """
    capacity = {
        (product, hour): Capacity([Point(bid.self_provided_mw, 0.0)])
        if bid.self_provided_mw
        else bid
        for (product, hour), bid in plant.capacity.items()
        if hour in curves
    }
    return replace(plant, capacity=capacity)


def _is_hydro(plant: Plant, hydro_price: float) -> bool:
    unit, *others = plant.units
    is_cheap = bool(unit.curves) and unit.first_price < hydro_price
    return is_cheap and not others and unit.bidder.offers(*UPWARD_SERVICES)


def _add_hydro(case: Builder, unit: Unit) -> None:
    scheduled = sum(unit.bidder.self_schedules.values())
    offered = sum(max(unit.bidder.energy_mw(hour)) for hour in unit.bidder.hours)
    mwh = scheduled + case.assumed["hydro_energy_share"] * (offered - scheduled)
    _add_unit(case, unit, fuel="hydro", max_daily_mwh=round(mwh, 6))


def _add_committed(case: Builder, plant: Plant, usual_price: float) -> None:
    def assumed(name: str) -> float:
        return case.assumed.of(name, plant.size)

    price = max(plant.first_price, assumed("min_load_price_floor") * usual_price, 0.0)
    is_staged = len(plant.units) > 1
    for unit in plant.units:
        # The day before is unknown. A large plant pays no start to be on, and may stop at once.
        is_running = plant.size == LARGE and unit is plant.units[-1]
        is_quick = unit is plant.units[0] and unit.bidder.offers(Product.NON_SPIN)
        _add_unit(
            case,
            unit,
            start_minutes=_NON_SPIN_MINUTES if is_quick else None,
            min_load_cost=round(price * (unit.min_load + assumed("no_load_share") * unit.top), 2),
            start_cost=round(assumed("start_cost") * unit.top, 2),
            min_up_hours=0.0 if is_staged else assumed("min_up_hours"),
            initial_online=is_running or case.hours[0] in unit.bidder.self_schedules,
        )
    if not is_staged:
        return
    case.add("plants", plant=plant.name, min_up_hours=assumed("min_up_hours"))
    for unit in plant.units:
        case.add("configurations", resource=unit.name, plant=plant.name)
    for left, entered in permutations(plant.units, 2):
        cost = round(assumed("start_cost") * max(entered.top - left.top, 0.0), 2)
        case.add("transitions", from_resource=left.name, to_resource=entered.name, cost=cost)


def _add_unit(case: Builder, unit: Unit, **columns: Any) -> None:
    name, bidder = unit.name, unit.bidder
    case.resource(name, Kind.GENERATOR, bidder.coordinator, max_mw=0.0, **columns)
    for hour in bidder.hours:
        curve, scheduled = unit.curves.get(hour), bidder.self_schedules.get(hour, 0.0)
        if curve:
            lowest = min(unit.min_load, curve.bottom, scheduled) if scheduled else curve.bottom
            case.limits(name, hour, lowest, max(curve.top, scheduled))
        elif top := scheduled + bidder.capacity_mw(hour, *UPWARD_SERVICES):
            case.limits(name, hour, min(unit.min_load, scheduled), top)
    case.energy(name, unit.curves, bidder.self_schedules)
    case.services(name, bidder)
    case.reliability(name, bidder, unit.curves)
