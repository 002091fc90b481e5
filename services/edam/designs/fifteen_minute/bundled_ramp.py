"""Real-time settlement of the `fifteen-minute` design's bundles: deviations alone (DAM15 4)."""

from collections.abc import Callable, Iterator
from functools import partial

import polars as pl

from edam.designs.fifteen_minute.uncertainty import uncertainty_cost
from edam.settlement.allocation import shared
from edam.settlement.ledger import Charge
from edam.settlement.lines import positive, priced
from edam.settlement.positions import HOURS, IS_LOAD, IS_VARIABLE, IS_VIRTUAL, POSITION
from edam.settlement.realtime import ramp
from edam.settlement.realtime.books import BEFORE, RealTimeBooks
from edam.settlement.realtime.catalog import RampSettlement
from edam.settlement.realtime.positions import DAY_AHEAD
from edam_core.case.derived.views import demand_forecasts

_WAYS = {"fru": 1, "frd": -1}
_PHYSICAL = ~IS_LOAD & ~IS_VIRTUAL


def revenue() -> pl.Expr:
    """What counts against bid costs, in $ per hour: the bundles of what real time chose.

    Day-ahead reserve that is bought back counts only as far as it became energy.
    """
    values = []
    fmm, rtd = pl.col("fmm_chosen_mw"), pl.col("rtd_chosen_mw")
    for product, way in _WAYS.items():
        planned, first, last = (pl.col(f"{m}_{product}_mw") for m in (DAY_AHEAD, *BEFORE))
        award = pl.max_horizontal(first - planned, -positive(way * fmm))
        values += [
            award * pl.col(f"fmm_{product}_price") + way * fmm * _bundled_price("fmm", product),
            (last - first) * pl.col(f"rtd_{product}_price"),
            way * (rtd - fmm) * _bundled_price("rtd", product),
        ]
    return pl.sum_horizontal(values)


def _bundled_price(market: str, product: str) -> pl.Expr:
    """The node's, since the energy price has any intertie's already."""
    return pl.col(f"{market}_node_{product}")


def _deviation(market: str, product: str, part: str, books: RealTimeBooks) -> pl.DataFrame:
    """`part` of the bundle: its energy, or its award."""
    change = pl.col(f"{market}_{part}_mw") - pl.col(f"{BEFORE[market]}_{part}_mw")
    sold = change * (_WAYS[product] if part == "energy" else 1) * HOURS
    own = pl.col(f"{market}_{product}_price")
    price = _bundled_price(market, product) if part == "energy" else own
    return priced(books.positions.filter(_PHYSICAL), -sold, price)


def _uninstructed(product: str, books: RealTimeBooks) -> pl.DataFrame:
    """Energy that fell short needs upward ramp from others, and a surplus downward ramp."""
    against = positive(_WAYS[product] * (pl.col("rtd_energy_mw") - pl.col("meter_mw")))
    return priced(
        books.positions.filter(_PHYSICAL), against * HOURS, _bundled_price("rtd", product)
    )


def _uncertainty_cost(product: str, books: RealTimeBooks) -> pl.DataFrame:
    forecasts = books.markets.spread(DAY_AHEAD, demand_forecasts(books.case).drop("interval"))
    expected = (
        pl.when(IS_LOAD)
        .then(-pl.col("forecast_mw"))
        .when(IS_VARIABLE)
        .then("da_energy_mw")
        .otherwise("rtd_energy_mw")
    )
    moved = (
        books.positions.filter(~IS_VIRTUAL)
        .join(forecasts.select(*POSITION, forecast_mw="mw"), on=POSITION, how="left")
        .with_columns(quantity=_WAYS[product] * (expected - pl.col("meter_mw")) * HOURS)
    )
    pools = books.ledger.cost(
        *(f"{market}_{product}_award" for market in BEFORE), f"{product}_no_pay"
    )
    return uncertainty_cost(pools, moved, books.metered_demand)


def _scheduled_energy_cost(books: RealTimeBooks) -> pl.DataFrame:
    paid = (f"{leg}_{product}_energy" for leg in (*BEFORE, "uninstructed") for product in _WAYS)
    return shared(books.ledger.cost(*paid), books.metered_demand)


def _charges() -> Iterator[tuple[str, str, Callable[[RealTimeBooks], pl.DataFrame]]]:
    for product in _WAYS:
        for market in BEFORE:
            rule = f"The change from the market before x the {market.upper()} price, of its"
            award, energy = (partial(_deviation, market, product, p) for p in (product, "energy"))
            yield f"{market}_{product}_award", f"{rule} award", award
            yield f"{market}_{product}_energy", f"{rule} energy", energy
        rule = "Uninstructed energy that needs this ramp x the RTD price"
        yield f"uninstructed_{product}_energy", rule, partial(_uninstructed, product)
        rule = "Award used up by uninstructed energy x the RTD price"
        yield f"{product}_no_pay", rule, partial(ramp.no_pay, product)
        rule = "The awards' cost after No Pay, by uncertainty movement"
        yield f"{product}_uncertainty_cost", rule, partial(_uncertainty_cost, product)
    rule = "The cost of the energy in the bundles, to metered demand"
    yield "realtime_scheduled_energy_cost", rule, _scheduled_energy_cost


CHARGES = tuple(
    Charge(name, "flexible_ramp", f"{rule} (DAM15 4)", lines) for name, rule, lines in _charges()
)
BUNDLED_RAMP_SETTLEMENT = RampSettlement(CHARGES, revenue())
