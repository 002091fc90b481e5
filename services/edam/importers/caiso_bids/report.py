"""The rows of OASIS's report PUB_DAM_GRP, gathered by resource and hour."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Any

import polars as pl

from edam.importers import oasis
from edam.importers.caiso_bids.curves import Point
from edam_core.case.faults import Fault, file_error
from edam_core.case.time.horizon import Horizon
from edam_core.products import Product
from edam_core.schema import amount, number, text, timestamp


class Type(StrEnum):
    GENERATOR = "GENERATOR"
    INTERTIE = "INTERTIE"
    LOAD = "LOAD"


_ENERGY = "EN"
_CAPACITY = {
    "RU": Product.REG_UP,
    "RD": Product.REG_DOWN,
    "SR": Product.SPIN,
    "NR": Product.NON_SPIN,
    "RC": Product.RCU,
}
_MILEAGE = {"RMU": Product.REG_UP, "RMD": Product.REG_DOWN}
# CAISO allows ten configurations of eleven points.
_MOST_POINTS = 200

_COLUMNS = {
    "market": text("MARKET_RUN_ID", "The market.", default="DAM"),
    "type": text("RESOURCE_TYPE", "Of the resource.", required=True, choices=tuple(Type)),
    "coordinator": text("SCHEDULINGCOORDINATOR_SEQ", "A masked id.", required=True),
    "id": text("RESOURCEBID_SEQ", "The resource's masked id.", required=True),
    "product": text("MARKETPRODUCTTYPE", "Its code."),
    "bid_start": timestamp("STARTTIME_GMT", "Of the whole bid."),
    "bid_end": timestamp("STOPTIME_GMT", "Of the whole bid."),
    "self_start": timestamp("TIMEINTERVALSTART_GMT", "Of the self-schedule."),
    "self_end": timestamp("TIMEINTERVALEND_GMT", "Of the self-schedule."),
    "self_mw": number("SELFSCHEDMW", "A self-schedule, or self-provision."),
    "curve_start": timestamp("SCH_BID_TIMEINTERVALSTART_GMT", "Of the curve."),
    "curve_end": timestamp("SCH_BID_TIMEINTERVALSTOP_GMT", "Of the curve."),
    "mw": number("SCH_BID_XAXISDATA", "The point's MW."),
    "price": number("SCH_BID_Y1AXISDATA", "The point's price."),
    "opportunity_cost": number("SCH_BID_Y2AXISDATA", "Of regulation.", default=0.0),
    "min_charge": amount("MINEOHSTATEOFCHARGE", "At the end of the hour."),
    "max_charge": amount("MAXEOHSTATEOFCHARGE", "At the end of the hour."),
}
_OPTIONAL = ("market", "bid_start", "bid_end", "opportunity_cost", "min_charge", "max_charge")


@dataclass
class Capacity:
    """One product in one hour. A multi-stage plant has an offer for each configuration."""

    offers: list[Point] = field(default_factory=list)
    self_provided_mw: float = 0.0
    mileage_price: float = 0.0


@dataclass
class Bidder:
    """A resource's bids, by the start of each hour."""

    id: str
    type: Type
    coordinator: str
    points: dict[datetime, list[Point]] = field(default_factory=lambda: defaultdict(list))
    self_schedules: dict[datetime, float] = field(default_factory=dict)
    capacity: dict[tuple[Product, datetime], Capacity] = field(
        default_factory=lambda: defaultdict(Capacity)
    )
    min_charge: dict[datetime, float] = field(default_factory=dict)
    max_charge: dict[datetime, float] = field(default_factory=dict)

    @property
    def hours(self) -> list[datetime]:
        """Those in which it bids or schedules anything."""
        return sorted({*self.points, *self.self_schedules, *(hour for _, hour in self.capacity)})

    def offers(self, *products: Product) -> bool:
        return any(product in products for product, _ in self.capacity)

    def energy_mw(self, hour: datetime) -> list[float]:
        """Each output that its bid or self-schedule names, and 0."""
        return [0.0, self.self_schedules.get(hour, 0.0), *(p.mw for p in self.points.get(hour, ()))]

    def capacity_mw(self, hour: datetime, *products: Product) -> float:
        """The most that it offers of any of the products."""
        bids = filter(None, (self.capacity.get((product, hour)) for product in products))
        most = (bid.self_provided_mw + max(bid.offers, default=(0.0,))[0] for bid in bids)
        return max(most, default=0.0)


@dataclass(frozen=True)
class Report:
    day: date
    bidders: list[Bidder]
    notes: list[str]


def read_bids(path: Path) -> Report:
    rows = _read(path)
    day = rows["start"].dt.convert_time_zone(oasis.TIME_ZONE).dt.date().mode().sort()[0]
    oasis.refuse(list(_faults(rows, day)))
    hourly = rows.with_columns(
        hour=pl.datetime_ranges("start", "end", "1h", closed="left")
    ).explode("hour")
    crowded = hourly.filter(pl.len().over("id", "product", "hour") > _MOST_POINTS).head(1)
    for file, row, resource in crowded.select("file", "row", "id").rows():
        raise file_error(file, f"{resource} has over {_MOST_POINTS} rows for one hour", row)
    return Report(day, _bidders(hourly), list(_left_out(rows)))


def _read(path: Path) -> pl.DataFrame:
    needed = [column.name for name, column in _COLUMNS.items() if name not in _OPTIONAL]
    parts = []
    for sheet in oasis.read_sheets(path, needed):
        if absent := oasis.absent_columns(sheet, needed):
            problem = f"is not OASIS's report of public bids: it has no column {absent[0]}"
            raise file_error(sheet.file, problem, sheet.header_row)
        parts.append(oasis.typed(sheet, list(_COLUMNS.values())))
    rows = pl.concat(parts).rename({column.name: name for name, column in _COLUMNS.items()})
    if rows.is_empty():
        raise file_error(path.name, "has a header and no bids")
    rows = rows.with_columns(
        pl.col("market", "product").str.to_uppercase(),
        pl.col("id", "coordinator").str.strip_suffix(".0"),  # as pandas may save them
        start=_time("start"),
        end=_time("end"),
    )
    if not rows["start"].count():
        raise file_error(path.name, "gives no bid its hours")
    return rows


def _time(edge: str) -> pl.Expr:
    """A row with no quantity and no price holds for as long as anything says."""
    curve, scheduled, whole = (pl.col(f"{part}_{edge}") for part in ("curve", "self", "bid"))
    return (
        pl.when(pl.col("price").is_not_null())
        .then(curve)
        .when(pl.col("self_mw").is_not_null())
        .then(scheduled)
        .otherwise(pl.coalesce(curve, scheduled, whole))
    )


def _faults(rows: pl.DataFrame, day: date) -> Iterator[Fault]:
    horizon = Horizon.of_day(day, oasis.TIME_ZONE, 60)
    start, end, product, mw, price = map(pl.col, ("start", "end", "product", "mw", "price"))
    is_energy, is_capacity = product == _ENERGY, product.is_in(list(_CAPACITY))
    is_bid = pl.any_horizontal(pl.col("self_mw", "mw", "price").is_not_null())
    unsigned = is_capacity | (is_energy & (pl.col("type") != Type.GENERATOR))
    whole_hours = (start == start.dt.truncate("1h")) & (end == end.dt.truncate("1h"))
    rules = (
        ("market", pl.col("market") != "DAM", "is not DAM; only day-ahead bids are read"),
        ("product", is_bid & product.is_null(), "a value is required"),
        ("price", mw.is_not_null() & price.is_null(), "a point needs its price"),
        ("mw", (is_energy | is_capacity) & price.is_not_null() & mw.is_null(), "a price needs MW"),
        ("mw", unsigned & (mw < 0), "is negative, as only a generator's energy can be"),
        ("self_mw", unsigned & (pl.col("self_mw") < 0), "is negative"),
        ("price", (is_capacity | product.is_in(list(_MILEAGE))) & (price < 0), "is negative"),
        ("opportunity_cost", pl.col("opportunity_cost") < 0, "is negative"),
        ("min_charge", pl.col("min_charge") > pl.col("max_charge"), "is above the maximum"),
        ("type", pl.col("type") != pl.first("type").over("id"), "differs from an earlier row's"),
        (None, is_bid & (start.is_null() | end.is_null()), "needs its start and end in GMT"),
        (None, ~whole_hours | (end <= start), "does not last for whole hours"),
        (
            None,
            (start < horizon.start) | (end > horizon.end),
            f"lies outside {day}, which most rows are for; a file must hold one trading day",
        ),
    )
    for name, broken, message in rules:
        for file, row in rows.filter(broken).select("file", "row").iter_rows():
            yield Fault(file, row, name and _COLUMNS[name].name, message)


def _bidders(hourly: pl.DataFrame) -> list[Bidder]:
    bidders = {
        resource: Bidder(resource, Type(kind), coordinator)
        for resource, kind, coordinator in hourly.unique("id", keep="first")
        .sort("id")
        .select("id", "type", "coordinator")
        .rows()
    }
    _add_curves(bidders, hourly)
    _add_self_schedules(bidders, hourly)
    for resource, hour, code, price in _cells(hourly, "price", _MILEAGE):
        if bid := bidders[resource].capacity.get((_MILEAGE[code], hour)):
            bid.mileage_price = price
    for bound in ("min_charge", "max_charge"):
        for resource, hour, mwh in hourly.select("id", "hour", bound).drop_nulls().iter_rows():
            getattr(bidders[resource], bound)[hour] = mwh
    return list(bidders.values())


def _add_curves(bidders: Mapping[str, Bidder], hourly: pl.DataFrame) -> None:
    for resource, hour, _, mw, price in _cells(hourly, ("mw", "price"), [_ENERGY]):
        bidders[resource].points[hour].append(Point(mw, price))
    offers = hourly.filter(pl.col("mw") > 0).with_columns(
        pl.col("price") + pl.col("opportunity_cost")
    )
    for resource, hour, code, mw, price in _cells(offers, ("mw", "price"), _CAPACITY):
        bidders[resource].capacity[_CAPACITY[code], hour].offers.append(Point(mw, price))


def _add_self_schedules(bidders: Mapping[str, Bidder], hourly: pl.DataFrame) -> None:
    sums = (
        hourly.group_by("id", "hour", "product", maintain_order=True)
        .agg(pl.sum("self_mw").round(6))
        .filter(pl.col("self_mw") != 0)
    )
    for resource, hour, _, mw in _cells(sums, "self_mw", [_ENERGY]):
        bidders[resource].self_schedules[hour] = mw
    for resource, hour, code, mw in _cells(sums, "self_mw", _CAPACITY):
        bidders[resource].capacity[_CAPACITY[code], hour].self_provided_mw = mw


def _cells(
    hourly: pl.DataFrame, values: str | Sequence[str], codes: Collection[str]
) -> Iterator[tuple[Any, ...]]:
    """The resource, hour, product and values of those products' rows that have them."""
    rows = hourly.filter(pl.col("product").is_in(list(codes)))
    return rows.select("id", "hour", "product", pl.col(values)).drop_nulls().iter_rows()


def _left_out(rows: pl.DataFrame) -> Iterator[str]:
    figures = pl.col("self_mw", "price", "min_charge", "max_charge")
    if blank := rows.filter(pl.all_horizontal(figures.is_null())).height:
        yield f"Rows that give no MW and no price are left out: {blank:,}."
    unread = rows.filter(~pl.col("product").is_in([_ENERGY, *_CAPACITY, *_MILEAGE]))
    if unread.height:
        codes = ", ".join(unread["product"].unique().sort())
        yield f"Rows for products that are not cleared ({codes}) are left out: {unread.height:,}."
