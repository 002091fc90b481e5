"""Real-time bid costs and revenue. Only what the market chose counts."""

import polars as pl

from edam.settlement import positions as day_ahead
from edam.settlement.lines import positive, ratio, total
from edam.settlement.positions import HOURS, IS_COMMITTABLE, IS_TWO_WAY
from edam.settlement.realtime.books import RealTimeBooks
from edam.settlement.realtime.positions import DAY_AHEAD
from edam.settlement.recovery.bid_costs import CAN_RECOVER, Margins
from edam.settlement.recovery.borne_costs import shows_no_run, with_borne_costs
from edam.settlement.recovery.leftover import bid_segments, overstated_costs
from edam_core.case.derived.default_bids import with_mitigated_bids
from edam_core.case.derived.views import resource_limits
from edam_core.case.model import Case
from edam_core.case.tables.bids import ENERGY_BIDS, GHG_BIDS, SELF_SCHEDULES
from edam_core.case.tables.realtime import FMM, MINUTES, RTD
from edam_core.handover.day_ahead import CELL
from edam_core.handover.market_case import MarketDay
from edam_core.products import SERVICES
from edam_core.results.market_tables import MITIGATED_BIDS
from edam_core.results.passes import pass_table

_FIVE_MINUTES_OF_FMM = MINUTES[RTD] / MINUTES[FMM]
_NOISE_MW = 1e-6
_ONLINE, _PLANNED = pl.col("rtd_online") == 1, pl.col("da_online") == 1
_ADDED = _ONLINE & ~_PLANNED
_OWNER_INTERVAL = (pl.coalesce("plant", "resource"), "interval_start")
# A configuration that was committed a day ahead, and whose plant the market has moved on.
_DISPLACED = ~_ONLINE & (_PLANNED | pl.col("market_planned")) & _ONLINE.any().over(_OWNER_INTERVAL)
_SPELL = ("resource", "spell")
_RAN = _ONLINE & ~pl.col("missed")
_START_COST = pl.col("fmm_start_cost") * _FIVE_MINUTES_OF_FMM


def margins(books: RealTimeBooks, ramp_revenue: pl.Expr) -> Margins:
    """With `avoided`: the commitment costs that were counted a day ahead, and then not borne.

    `ramp_revenue` is what the design pays a position for flexible ramp, in $ per hour.
    """
    rows = _rows(books).with_columns(planned_start_cost=_planned_start_cost())
    # A start that only comes before a planned one was paid for a day ahead.
    own_start = _ADDED & ~_PLANNED.any().over(_SPELL) & _RAN.any().over(_SPELL)
    returned = _RAN & pl.col("after_detour").first().over(_SPELL)
    commitment = _START_COST * (own_start | returned) + pl.col("rtd_min_load_cost") * (
        _ADDED & _RAN
    )
    commitment -= pl.col("counted_min_load_cost") * (pl.col("displaced") & ~pl.col("missed"))
    added_mw = {s: positive(pl.col(f"rtd_{s}_mw") - pl.col(f"da_{s}_mw")) for s in SERVICES}
    sold_services = pl.any_horizontal(mw > _NOISE_MW for mw in added_mw.values())
    services = pl.col("fmm_award_cost") * _FIVE_MINUTES_OF_FMM * sold_services
    revenue = pl.sum_horizontal(
        _energy_revenue(),
        *(mw * pl.col(f"fmm_{service}_price") for service, mw in added_mw.items()),
        ramp_revenue,
        "ghg_value",
    )
    costs = pl.sum_horizontal(services, _energy_cost(), _ghg_cost())
    return Margins.of(rows, costs, HOURS * revenue, commitment, avoided=_avoided())


def _energy_revenue() -> pl.Expr:
    fmm, rtd = pl.col("fmm_chosen_mw"), pl.col("rtd_chosen_mw")
    return fmm * pl.col("fmm_energy_price") + (rtd - fmm) * pl.col("rtd_energy_price")


def _energy_cost() -> pl.Expr:
    """Less what the resource gained by not following its dispatch."""
    cost = HOURS * pl.col("bid_rate") - pl.col("overstated")
    # A battery that lacks the charge for its day-ahead schedule buys it back at its own risk.
    planned = pl.col("da_energy_mw")
    undone = ((planned - pl.col(f"{m}_energy_mw")) * planned > _NOISE_MW for m in (FMM, RTD))
    at_most = pl.when(IS_TWO_WAY, pl.any_horizontal(undone)).then(HOURS * _energy_revenue())
    return pl.min_horizontal(cost, at_most) - HOURS * positive(pl.col("uninstructed_gain"))


def _ghg_cost() -> pl.Expr:
    """Attributions that a derate takes are bought back at the resource's own risk."""
    derated = pl.col("max_mw") < pl.col("da_energy_mw") - _NOISE_MW
    return HOURS * pl.min_horizontal("ghg_rate", pl.when(derated).then("ghg_value"))


def _avoided() -> pl.Expr:
    counted, borne = pl.col("counted_start_cost"), pl.col("planned_start_cost")
    unmade = ratio(positive(total(counted - borne)), total(counted)).over("resource")
    return counted * unmade + pl.col("counted_min_load_cost") * pl.col("missed")


def _planned_start_cost() -> pl.Expr:
    """A spell that holds planned commitments bore one start, at most a day-ahead one."""
    dearest = pl.col("counted_start_cost").max().over("resource")
    made = pl.min_horizontal(total(_START_COST).over(_SPELL), dearest) / pl.len().over(_SPELL)
    return made * (pl.col("market_planned") & _RAN).any().over(_SPELL)


def _rows(books: RealTimeBooks) -> pl.DataFrame:
    """The positions that can recover, in order, with what their costs and revenue depend on."""
    lowered = pass_table(books.markets.passes, RTD, MITIGATED_BIDS)
    case = with_mitigated_bids(MarketDay.of(books.markets.day_ahead, RTD).case, lowered)
    within_limits = pl.min_horizontal(pl.max_horizontal("self_mw", "min_mw"), "max_mw")
    rows = (
        books.positions.filter(CAN_RECOVER)
        .join(resource_limits(case).select(*CELL, "min_mw", "max_mw"), on=CELL)
        .join(case.by_interval(SELF_SCHEDULES).select(*CELL, self_mw="mw"), on=CELL, how="left")
        .join(_commitments(books), on=["resource", "hour"])
        .with_columns(self_mw=pl.when(pl.col("self_mw") != 0).then(within_limits))
    )
    for part in (*_bid_energy(case, rows), _ghg(books)):
        figures = pl.col(name for name in part.columns if name not in CELL)
        rows = rows.join(part, on=CELL, how="left").with_columns(figures.fill_null(0.0))
    hour = ("resource", "hour")
    least, dispatched = (
        mw.mean().over(hour) for mw in (pl.col("min_mw") * _ONLINE, pl.col("rtd_energy_mw"))
    )
    absent = pl.when(_ONLINE).then(shows_no_run(pl.col("read"), least, dispatched))
    # Minimum load is bought in real time unless the IFM, or the resource itself, committed it.
    bought, sold = (
        _ADDED | (_ONLINE & pl.col("ruc_only")),
        pl.col("displaced") & ~pl.col("ruc_only"),
    )
    minimum = pl.col("min_mw") * (bought.cast(int) - sold.cast(int))
    plant_absent = pl.when("displaced").then(pl.col("absent").any().over(_OWNER_INTERVAL))
    rows = rows.sort(CELL).with_columns(displaced=_DISPLACED, absent=absent)
    return rows.with_columns(
        pl.col("counted_start_cost") * (pl.col("interval_start") == pl.col("hour")),
        pl.col("counted_min_load_cost") * HOURS,
        missed=IS_COMMITTABLE
        & pl.coalesce("absent", plant_absent, _PLANNED | pl.col("market_planned")),
        spell=_ONLINE.rle_id(),
        after_detour=(pl.col("displaced") & _PLANNED).shift(fill_value=False).over("resource"),
        fmm_chosen_mw=pl.col("fmm_bid_mw") + minimum,
        rtd_chosen_mw=pl.col("rtd_bid_mw") + minimum,
    )


def _commitments(books: RealTimeBooks) -> pl.DataFrame:
    """What the day-ahead statement counted in each `hour`; minimum load is in $ per hour."""
    rows = with_borne_costs(books.case, day_ahead.positions(books.case, books.markets.passes))
    ifm, ruc = pl.col("online") == 1, pl.col("ruc_online") == 1
    return rows.select(
        "resource",
        hour="interval_start",
        counted_start_cost="borne_start_cost",
        counted_min_load_cost=pl.col("borne_min_load_cost") / HOURS,
        market_planned=(ifm | ruc) & (pl.col("self_committed") == 0),
        ruc_only=ruc & ~ifm,
    )


def _bid_energy(case: Case, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each market's move along the real-time bid from the day-ahead schedule, and its cost."""
    limits = rows.select(*CELL, "kind", "direction", "min_mw", "max_mw", "self_mw")
    segments = bid_segments(case.by_interval(ENERGY_BIDS), limits)
    planned, fmm, rtd, metered = (
        pl.col(mw).clip(pl.col("low"), pl.col("high"))
        for mw in (*(f"{market}_energy_mw" for market in (DAY_AHEAD, FMM, RTD)), "meter_mw")
    )
    moves = (
        segments.join(rows.select(*CELL, "meter_mw", pl.col("^.*_energy_(mw|price)$")), on=CELL)
        .group_by(CELL)
        .agg(
            fmm_bid_mw=total(fmm - planned),
            rtd_bid_mw=total(rtd - planned),
            bid_rate=total((rtd - planned) * pl.col("bid")),
            uninstructed_gain=total((metered - rtd) * (pl.col("rtd_energy_price") - pl.col("bid"))),
        )
    )
    schedules = rows.select(
        *CELL,
        "hours",
        "direction",
        "self_mw",
        mw="rtd_energy_mw",
        base_mw="da_energy_mw",
        price="rtd_energy_price",
        up_mw=pl.col("rtd_reg_up_mw") + pl.col("rtd_fru_mw"),
        down_mw=pl.col("rtd_reg_down_mw") + pl.col("rtd_frd_mw"),
    )
    return moves, overstated_costs(case, segments, schedules)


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
