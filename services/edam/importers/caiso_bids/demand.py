"""Loads, and what follows from their sum: losses and service requirements."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from edam.importers.caiso_bids.builder import AREA, Builder
from edam.importers.caiso_bids.curves import demand_curve
from edam.importers.caiso_bids.report import Bidder
from edam_core.case.vocabulary import Kind
from edam_core.products import SERVICES

Hourly = Mapping[datetime, float]


def add_demand(case: Builder, loads: Sequence[Bidder], suppliers: Sequence[Bidder]) -> None:
    for bidder in loads:
        _add_load(case, bidder)
    demand = {hour: sum(max(load.energy_mw(hour)) for load in loads) for hour in case.hours}
    _add_losses(case, demand)
    _add_requirements(case, demand, suppliers)


def _add_load(case: Builder, bidder: Bidder) -> None:
    name = f"load_{bidder.id}"
    curves = {hour: demand_curve(points) for hour, points in bidder.points.items()}
    kind = Kind.PARTICIPATING_LOAD if bidder.capacity else Kind.LOAD
    case.resource(name, kind, bidder.coordinator)
    case.energy(name, curves, bidder.self_schedules)
    if bidder.capacity:
        case.services(name, bidder)
        case.reliability(name, bidder, curves)
        return
    for hour in curves:
        case.add(
            "demand_forecasts", resource=name, interval_start=hour, mw=max(bidder.energy_mw(hour))
        )


def _add_losses(case: Builder, demand: Hourly) -> None:
    share = case.assumed["loss_share"]
    case.resource("losses", Kind.LOAD, "losses")
    case.energy("losses", {}, {hour: round(share * mw, 2) for hour, mw in demand.items()})
    case.notes.append(
        f"There is no network: all is at the node {AREA}, and the load `losses` takes {share:.1%} "
        "on top of the demand that is bid. That demand is also the forecast."
    )


def _add_requirements(case: Builder, demand: Hourly, suppliers: Sequence[Bidder]) -> None:
    for product in SERVICES:
        share = case.assumed.of("service_share", product.value)
        for hour, mw in demand.items():
            offered = sum(bidder.capacity_mw(hour, product) for bidder in suppliers)
            if required := round(min(share * mw, offered), 2):
                slot = {"region": AREA, "product": product, "interval_start": hour}
                case.add("service_requirements", **slot, mw=required)
    case.notes.append(
        "Ancillary service requirements are assumed shares of demand, and never more than is "
        "offered. There is no imbalance reserve requirement, and there are no virtual bids."
    )
