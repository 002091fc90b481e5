"""The case's tables as they fill, resource by resource."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from edam.importers.assumptions import Assumptions
from edam.importers.caiso_bids.curves import Curve, Point
from edam.importers.caiso_bids.report import Bidder
from edam.importers.imported import Tables
from edam_core.case.tables import CASE_TABLES
from edam_core.case.vocabulary import Kind
from edam_core.products import Product

AREA = NODE = "CISO"


@dataclass
class Builder:
    assumed: Assumptions
    hours: list[datetime]
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    notes: list[str] = field(default_factory=list)

    def add(self, table: str, **row: Any) -> None:
        self.rows[table].append(row)

    def note(self, concerned: int, text: str) -> None:
        """Say what was assumed, if it concerns any resource."""
        if concerned:
            self.notes.append(text)

    def tables(self) -> Tables:
        return {name: CASE_TABLES[name].of(rows) for name, rows in self.rows.items()}

    def resource(self, name: str, kind: Kind, coordinator: str, **columns: Any) -> None:
        self.add(
            "resources", resource=name, kind=kind, node=NODE, coordinator=coordinator, **columns
        )

    def limits(self, name: str, hour: datetime, min_mw: float, max_mw: float) -> None:
        """Supply has a `max_mw` of 0, and so is unavailable, in any hour without these."""
        self.add(
            "resource_limits", resource=name, interval_start=hour, min_mw=min_mw, max_mw=max_mw
        )

    def energy(
        self, name: str, curves: Mapping[datetime, Curve], self_schedules: Mapping[datetime, float]
    ) -> None:
        for hour, curve in curves.items():
            for to_mw, price in curve.segments:
                self.add(
                    "energy_bids", resource=name, interval_start=hour, to_mw=to_mw, price=price
                )
        for hour, mw in self_schedules.items():
            self.add("self_schedules", resource=name, interval_start=hour, mw=mw)

    def services(self, name: str, bidder: Bidder) -> None:
        """Of several offers for one hour, which are a plant's configurations', the largest."""
        for (product, hour), bid in bidder.capacity.items():
            if product is not Product.RCU:
                mw, price = max(bid.offers, default=Point(0.0, 0.0))
                self.add(
                    "capacity_bids",
                    resource=name,
                    product=product,
                    interval_start=hour,
                    mw=mw,
                    price=price,
                    self_provided_mw=bid.self_provided_mw,
                    mileage_price=bid.mileage_price,
                )

    def reliability(self, name: str, bidder: Bidder, curves: Mapping[datetime, Curve]) -> None:
        """Without a RUC bid, all that has an energy bid is taken for resource adequacy capacity."""
        price = self.assumed["reliability_price"]
        for hour, curve in curves.items():
            unstated = Point(curve.top - min(curve.bottom, 0.0), price)
            stated = bidder.capacity.get((Product.RCU, hour))
            upward = max(stated.offers, default=unstated) if stated else unstated
            for product, offer in ((Product.RCU, upward), (Product.RCD, unstated)):
                slot = {"resource": name, "product": product, "interval_start": hour}
                self.add("capacity_bids", **slot, **offer._asdict())
