"""Energy that a resource gives only because it cannot ramp away from it.

A slow unit could bid low to be dispatched, and then high while it can only come down. So energy
that is left over, and out of merit, is costed at no more than the bid that dispatched it. Where
no bid did, as after a self-schedule or the initial output, it is costed at its price. The same
holds, mirrored, for a unit that cannot rise.
"""

import polars as pl

from edam.settlement.lines import positive, total
from edam.settlement.positions import DIRECTION, HOURS, IS_TWO_WAY, POSITION
from edam_core.case.model import Case
from edam_core.case.tables.resources import RAMP_RATES, RESOURCES
from edam_core.case.vocabulary import Dispatchability

# In MW and in $/MWh.
_NOISE = 1e-4
_LOW, _HIGH, _BID, _PRICE, _MW = map(pl.col, ("low", "high", "bid", "price", "mw"))
_WAYS = {"down": 1, "up": -1}
_BLOCK_MINUTES = {Dispatchability.HOURLY.value: 60, Dispatchability.FIFTEEN_MINUTE.value: 15}


def bid_segments(curves: pl.DataFrame, limits: pl.DataFrame) -> pl.DataFrame:
    """The `low` and `high` injection of each `bid`, within the limits and past the self-schedule.

    `limits` has each position's `kind`, `direction`, `min_mw`, `max_mw` and `self_mw`.
    """
    own = pl.col("self_mw")
    start = pl.max_horizontal(
        pl.col("to_mw").shift().over(POSITION), "min_mw", pl.when(own > 0).then(own)
    )
    end = pl.min_horizontal("to_mw", "max_mw", pl.when(IS_TWO_WAY & (own < 0)).then(own))
    return (
        curves.select(*POSITION, "to_mw", bid="price")
        .join(limits, on=POSITION)
        .sort(*POSITION, "to_mw")
        .with_columns(low=start, high=end)
        .filter(_HIGH > _LOW)
        .select(*POSITION, "bid", *_times(DIRECTION))
    )


def overstated_costs(case: Case, segments: pl.DataFrame, schedules: pl.DataFrame) -> pl.DataFrame:
    """`overstated`: the $ by which the bids pass what left-over energy may cost.

    `schedules` has each position's injection as `mw`, the `base_mw` from which its cost is
    measured, its `price`, `hours`, `direction` and `self_mw`, the awards that take ramp as
    `up_mw` and `down_mw`.
    """
    elapsed = (pl.col("interval_start") - case.horizon.start).dt.total_minutes()
    held = elapsed % pl.col("dispatch").replace_strict(_BLOCK_MINUTES, default=1) != 0
    rows = (
        schedules.join(_slowest_rates(case), on="resource").sort(POSITION).with_columns(held=held)
    )
    parts = (_overstated(way, segments, rows) for way in _WAYS)
    return pl.concat(parts).group_by(POSITION).agg(total(pl.col("overstated")))


def _overstated(way: str, segments: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """`way` is that in which it cannot move. MW and prices are signed so that it is down."""
    sign = _WAYS[way]
    rows = _with_ramp_limits(way, rows)
    segments = segments.select(*POSITION, _BID * sign, *_times(pl.lit(sign)))
    dear = segments.join(rows, on=POSITION).filter(_BID > _PRICE + _NOISE)
    stuck = (pl.col("least") > pl.col("merit") + _NOISE).fill_null(False) & pl.col("not_rising")
    dispatched = pl.when(~stuck).then("interval_start").forward_fill().over("resource")
    history = rows.join(
        dear.group_by(POSITION).agg(merit=_LOW.min()),
        on=POSITION,
        how="left",
        maintain_order="left",
    ).select(*POSITION, stuck=stuck, dispatched=dispatched)
    # A later self-schedule forces the MW up to `needed`, and an earlier dispatch all of them.
    top = pl.when("stuck").then(_MW).otherwise(pl.min_horizontal(_MW, "needed"))
    forced = (
        dear.join(history, on=POSITION)
        .with_columns(low=pl.max_horizontal(_LOW, "base_mw"), high=pl.min_horizontal(_HIGH, top))
        .filter(_HIGH > _LOW)
    )
    earlier = segments.rename({"interval_start": "dispatched"})
    overlap = pl.min_horizontal(_HIGH, "high_then") - pl.max_horizontal(_LOW, "low_then", "needed")
    allowed = positive(overlap) * (pl.min_horizontal(_BID, "bid_then") - _PRICE)
    return pl.concat(
        [
            forced.select(*POSITION, overstated=(_HIGH - _LOW) * (_BID - _PRICE) * HOURS),
            forced.filter("stuck")
            .join(earlier, on=("resource", "dispatched"), suffix="_then")
            .select(*POSITION, overstated=-allowed * HOURS),
        ]
    )


def _with_ramp_limits(way: str, rows: pl.DataFrame) -> pl.DataFrame:
    """The `least` that it could reach, and the output `needed` to meet a later self-schedule."""
    sign, back = _WAYS[way], next(other for other in _WAYS if other != way)
    first = pl.int_range(pl.len()) == 0
    before = pl.when(first).then(DIRECTION * pl.col("initial_mw")).otherwise(_MW.shift())
    before = sign * before.over("resource")
    reach = positive(pl.col(f"{way}_rate") * 60 * HOURS - pl.col(f"{way}_mw"))
    promised, climb = sign * DIRECTION * pl.col("self_mw"), pl.col(f"{back}_rate") * 60 * HOURS
    ahead = pl.when(promised > 0).then(promised - climb.cum_sum())
    needed = ahead.fill_null(float("-inf")).cum_max(reverse=True) + climb.cum_sum()
    return rows.select(
        *POSITION,
        "hours",
        pl.col("mw", "base_mw", "price") * sign,
        least=before - pl.when("held").then(0.0).otherwise(reach),
        not_rising=sign * _MW <= before + _NOISE,
        needed=needed.over("resource").fill_null(float("-inf")),
    )


def _slowest_rates(case: Case) -> pl.DataFrame:
    """Of each resource that has a ramp limit or cannot follow every dispatch."""
    bands = case[RAMP_RATES].group_by("resource").agg(pl.min("up_mw_per_min", "down_mw_per_min"))
    rates = {
        f"{way}_rate": pl.coalesce(f"{way}_mw_per_min", f"ramp_{way}_mw_per_min") for way in _WAYS
    }
    return (
        case[RESOURCES]
        .join(bands, on="resource", how="left")
        .select("resource", "initial_mw", "dispatch", **rates)
        .filter(
            pl.any_horizontal(
                pl.col(*rates).is_not_null(), pl.col("dispatch") != Dispatchability.DYNAMIC.value
            )
        )
    )


def _times(sign: pl.Expr) -> list[pl.Expr]:
    ends = sign * _LOW, sign * _HIGH
    return [pl.min_horizontal(ends).alias("low"), pl.max_horizontal(ends).alias("high")]
