"""Real-time bid cost recovery, which is kept apart from the day-ahead market's."""

import polars as pl

from edam.settlement.bid_costs import CAN_RECOVER, Margins
from edam.settlement.lines import PLACE, bought_with, positive, total
from edam.settlement.positions import DIRECTION, HOURS, IS_STORAGE
from edam.settlement.realtime.books import RealTimeBooks
from edam.settlement.realtime.positions import DAY_AHEAD
from edam_core.case.tables.bids import ENERGY_BIDS, GHG_BIDS, SELF_SCHEDULES
from edam_core.case.tables.realtime import FMM, MINUTES, RTD
from edam_core.case.views import resource_limits
from edam_core.case.vocabulary import SERVICES
from edam_core.handover.day_ahead import CELL
from edam_core.handover.market_case import MarketDay

_FIVE_MINUTES_OF_FMM = MINUTES[RTD] / MINUTES[FMM]


def margins(books: RealTimeBooks) -> Margins:
    """Only what the market chose counts: moves within a bid, added commitments, and awards."""
    rows = books.positions.join(_bid_energy(books), on=CELL, how="left").join(
        _ghg(books), on=CELL, how="left"
    )
    online, planned = pl.col("rtd_online") == 1, pl.col("da_online") == 1
    spell = pl.col("rtd_online").rle_id().over("resource")
    rows = rows.sort(CELL).with_columns(
        spell=spell, added=online & ~planned & pl.col("plant").is_null()
    )
    # A start that only comes before a planned one was paid for a day ahead.
    own_start = pl.col("added") & ~planned.any().over("resource", "spell")
    start_cost = pl.col("fmm_start_cost") * _FIVE_MINUTES_OF_FMM * own_start
    commitment = start_cost + pl.col("rtd_min_load_cost") * pl.col("added")
    fmm_mw = pl.sum_horizontal("fmm_bid_mw", pl.col("min_mw") * pl.col("added"))
    values = (
        fmm_mw * pl.col("fmm_energy_price"),
        pl.col("rtd_bid_mw") * pl.col("rtd_energy_price"),
        *(
            positive(pl.col(f"rtd_{s}_mw") - pl.col(f"da_{s}_mw")) * pl.col(f"fmm_{s}_price")
            for s in SERVICES
        ),
        *(pl.col(f"fmm_{p}_mw") * pl.col(f"fmm_{p}_price") for p in ("fru", "frd")),
        *(
            (pl.col(f"rtd_{p}_mw") - pl.col(f"fmm_{p}_mw")) * pl.col(f"rtd_{p}_price")
            for p in ("fru", "frd")
        ),
        pl.col("ghg_value"),
    )
    services = (
        pl.col("fmm_award_cost")
        * _FIVE_MINUTES_OF_FMM
        * pl.any_horizontal(pl.col(f"rtd_{s}_mw") > pl.col(f"da_{s}_mw") + 1e-6 for s in SERVICES)
    )
    bid_cost = pl.sum_horizontal(
        commitment, services, HOURS * pl.sum_horizontal("bid_rate", "ghg_rate")
    )
    return Margins.of(rows, bid_cost, HOURS * pl.sum_horizontal(values))


def recovery(books: RealTimeBooks) -> pl.DataFrame:
    return margins(books).recovery()


def pools(books: RealTimeBooks) -> pl.DataFrame:
    """The average rate is over the energy that real time added to the area's schedules."""
    added = positive(pl.col("rtd_energy_mw") - pl.col("da_energy_mw")) * HOURS
    bought = books.positions.filter(CAN_RECOVER).group_by(PLACE).agg(quantity=total(added))
    return bought_with(books.ledger.cost("realtime_recovery"), bought)


def _bid_energy(books: RealTimeBooks) -> pl.DataFrame:
    """The parts of each market's move that lie on the real-time bid, and their cost in $/h."""
    case = MarketDay.of(books.markets.day_ahead, RTD).case
    scheduled = case.by_interval(SELF_SCHEDULES).select(*CELL, self_mw="mw")
    own = pl.col("self_mw")
    low = pl.max_horizontal(
        pl.col("to_mw").shift().over(CELL), "min_mw", pl.when(own > 0).then(own)
    )
    high = pl.min_horizontal("to_mw", "max_mw", pl.when(IS_STORAGE & (own < 0)).then(own))

    def taken(market: str) -> pl.Expr:
        mw = DIRECTION * pl.col(f"{market}_energy_mw")
        return DIRECTION * mw.clip(pl.col("low"), pl.max_horizontal("low", "high"))

    ranges = resource_limits(case).select(*CELL, "min_mw", "max_mw")
    moves = (
        case.by_interval(ENERGY_BIDS)
        .join(books.positions.select(*CELL, "kind", "direction", pl.col("^.*_energy_mw$")), on=CELL)
        .join(ranges, on=CELL)
        .join(scheduled, on=CELL, how="left")
        .sort(*CELL, "to_mw")
        .with_columns(low=low, high=high)
        .group_by(CELL)
        .agg(
            fmm_bid_mw=total(taken(FMM) - taken(DAY_AHEAD)),
            rtd_bid_mw=total(taken(RTD) - taken(FMM)),
            bid_rate=total((taken(RTD) - taken(DAY_AHEAD)) * pl.col("price")),
        )
    )
    return ranges.drop("max_mw").join(moves, on=CELL, how="left")


def _ghg(books: RealTimeBooks) -> pl.DataFrame:
    key, change = [*CELL, "ghg_area"], pl.col("change_mw")
    adders = books.markets.spread(DAY_AHEAD, books.case.by_interval(GHG_BIDS)).select(
        *key, adder="price"
    )
    return (
        pl.concat(books.attributions.values())
        .join(adders, on=key)
        .group_by(CELL)
        .agg(ghg_value=total(change * pl.col("price")), ghg_rate=total(change * pl.col("adder")))
    )
