"""Forecasted movement and flexible ramp awards, whose cost stays in each group (FRP 5)."""

import polars as pl

from edam.settlement.allocation import shared, tier_1
from edam.settlement.lines import PLACE, merged, positive, priced, total
from edam.settlement.positions import HOURS, IS_LOAD, IS_VIRTUAL
from edam.settlement.realtime.books import RealTimeBooks
from edam_core.case.tables.realtime import FMM, MINUTES, RTD
from edam_core.results.realtime_tables import RAMP

_SIGN = {"fru": 1, "frd": -1}


def award(market: str, product: str, books: RealTimeBooks) -> pl.DataFrame:
    mw = pl.col(f"{market}_{product}_mw") - (pl.col(f"fmm_{product}_mw") if market == RTD else 0)
    return priced(books.positions, -mw * HOURS, pl.col(f"{market}_{product}_price"))


def no_pay(product: str, books: RealTimeBooks) -> pl.DataFrame:
    """An award is lost as far as the resource used it up without being told to."""
    uninstructed = positive(_SIGN[product] * (pl.col("meter_mw") - pl.col("rtd_energy_mw")))
    lost = pl.min_horizontal(uninstructed, f"rtd_{product}_mw")
    return priced(books.positions, lost * HOURS, pl.col(f"rtd_{product}_price"))


def movement(market: str, product: str, books: RealTimeBooks) -> pl.DataFrame:
    """A move uses the ramp of one direction and frees that of the other, so each has its price."""
    mw = _moved(market) - (_moved(FMM) if market == RTD else 0)
    rows = books.positions.filter(~IS_LOAD, ~IS_VIRTUAL)
    return priced(rows, -_SIGN[product] * mw * HOURS, pl.col(f"{market}_{product}_price"))


def movement_cost(product: str, books: RealTimeBooks) -> pl.DataFrame:
    groups = _Groups(product, books)
    pools = groups.pools(*(f"{market}_{product}_movement" for market in MINUTES))
    return groups.placed(shared(pools, groups.weights("metered_demand_mwh")))


def first_tier(product: str, books: RealTimeBooks) -> pl.DataFrame:
    groups = _Groups(product, books)
    return groups.placed(tier_1(groups.pools(*_paid(product)), groups.weights(f"{product}_mwh")))


def second_tier(product: str, books: RealTimeBooks) -> pl.DataFrame:
    groups = _Groups(product, books)
    left = groups.pools(*_paid(product), f"{product}_tier_1")
    return groups.placed(shared(left, groups.weights("metered_demand_mwh")))


def revenue() -> pl.Expr:
    """What counts against bid costs, in $ per hour.

    Moves that real time did not choose, such as those of a self-schedule, count only if they earn
    over the day, so that recovery never refunds their charges.
    """
    awards = (
        pl.col(f"fmm_{p}_mw") * pl.col(f"fmm_{p}_price")
        + (pl.col(f"rtd_{p}_mw") - pl.col(f"fmm_{p}_mw")) * pl.col(f"rtd_{p}_price")
        for p in _SIGN
    )
    chosen = _movement_value("chosen_mw")
    others = _movement_value("energy_mw") - chosen
    return pl.sum_horizontal(*awards, chosen, others * (total(others).over("resource") > 0))


def _movement_value(mw: str) -> pl.Expr:
    fmm, rtd = (pl.col(f"{m}_fru_price") - pl.col(f"{m}_frd_price") for m in (FMM, RTD))
    return _moved(FMM, mw) * fmm + (_moved(RTD, mw) - _moved(FMM, mw)) * rtd


def _paid(product: str) -> list[str]:
    return [f"fmm_{product}_award", f"rtd_{product}_award", f"{product}_no_pay"]


def _moved(market: str, mw: str = "energy_mw") -> pl.Expr:
    """MW in five minutes, into each of the market's intervals from the one before."""
    steps = MINUTES[market] // MINUTES[RTD]
    return (pl.col(f"{market}_{mw}").diff(steps).over("resource") / steps).fill_null(0.0)


class _Groups:
    """While a cost is shared, each group stands as one area, and the true one is the reference."""

    def __init__(self, product: str, books: RealTimeBooks) -> None:
        self._books = books
        self._group = books.markets.table(RTD, RAMP).filter(product=product).select(*PLACE, "group")

    def pools(self, *charges: str) -> pl.DataFrame:
        return merged(self._grouped(self._books.ledger.cost(*charges)))

    def weights(self, determinant: str) -> pl.DataFrame:
        return self._grouped(self._books.weights(determinant)).sort("reference")

    @staticmethod
    def placed(lines: pl.DataFrame) -> pl.DataFrame:
        return lines.with_columns(
            area=pl.coalesce("reference", "area"), reference="group of " + pl.col("area")
        )

    def _grouped(self, rows: pl.DataFrame) -> pl.DataFrame:
        return (
            rows.join(self._group, on=PLACE)
            .with_columns(area="group", reference="area")
            .drop("group")
        )
