"""What stands between a resource's bid and its schedule, interval by interval."""

import polars as pl

from edam.analysis.explain.market import SMALL_MW, SMALL_PRICE, Market
from edam.analysis.view import SLOT
from edam_core.case.tables.groups import CUSTOM_TERMS, GAS_MEMBERS, INTERCONNECTION_MEMBERS
from edam_core.case.tables.resources import RAMP_RATES
from edam_core.case.vocabulary import Dispatchability, Kind
from edam_core.products import FORWARD_PRODUCTS, Way, going
from edam_core.results.market_tables import GHG_ATTRIBUTIONS, SHARED_LIMITS

_MW, _PRICE = pl.col("mw"), pl.col("energy_price")
_UPWARD, _DOWNWARD = (
    pl.sum_horizontal(f"{product}_mw" for product in going(way, FORWARD_PRODUCTS)) for way in Way
)


def with_evidence(market: Market, resource: str) -> pl.DataFrame:
    """The resource's day, with the columns that `reason` reads."""
    view, horizon = market.view, market.case.horizon
    about = view.resources.filter(resource=resource)
    running = view.schedules.filter(online=1).join(about, on="plant", how="semi")
    attributed = market[GHG_ATTRIBUTIONS].group_by(SLOT).agg(attributed_mw=pl.sum("mw"))
    notice = market.case.settings.commitment.notice_hours
    was_offline = ~pl.coalesce("initial_online", pl.col("initial_mw") > 0, False)
    wait = pl.max_horizontal(
        pl.col("min_down_hours") - pl.col("initial_hours"), pl.col("start_minutes") / 60 - notice
    )
    traits = about.select(
        "must_run",
        "dispatch",
        hourly_cost="min_load_cost",
        waits_hours=pl.when(was_offline).then(wait),
        stays_hours=pl.when(~was_offline).then(pl.col("min_up_hours") - pl.col("initial_hours")),
        energy_limited=pl.any_horizontal(pl.col("min_daily_mwh", "max_daily_mwh").is_not_null())
        | (pl.col("kind") == Kind.STORAGE.value),
        ramp_limited=pl.any_horizontal(pl.col("^(ramp_.*|startup_.*|shutdown_.*)$").is_not_null())
        | (resource in market.case[RAMP_RATES]["resource"]),
    )
    day = market.positions.filter(resource=resource)
    for more in (
        _against_the_bid(market.segments.filter(resource=resource)),
        horizon.frame.with_columns(elapsed=horizon.elapsed_hours, label=market.timeline.label),
        running.select("interval_start", configuration="resource"),
        view.ruc_commitments.filter(resource=resource).select("interval_start", by_ruc=True),
        attributed.filter(resource=resource).drop("resource"),
        _full_limits(market, resource),
    ):
        day = day.join(more, on="interval_start", how="left")
    at_minimum = _PRICE * pl.col("min_mw") - pl.col("hourly_cost")
    return (
        day.join(traits, how="cross")
        .with_columns(margin=at_minimum + pl.col("surplus").fill_null(0.0))
        .sort("interval_start")
    )


def reason() -> pl.Expr:
    """The first of these that holds."""
    inside = _MW.is_between(pl.col("floor_mw") + SMALL_MW, pl.col("top_mw") - SMALL_MW)
    # A withdrawal rises with downward awards, and falls with upward ones.
    supplies = pl.col("direction") > 0
    highest = _MW + pl.when(supplies).then(_UPWARD).otherwise(_DOWNWARD)
    lowest = _MW - pl.when(supplies).then(_DOWNWARD).otherwise(_UPWARD)
    full_above = highest > pl.col("top_mw") - SMALL_MW
    full_below = lowest < pl.col("floor_mw") + SMALL_MW
    below, above = pl.col("least_mw") - _MW > SMALL_MW, _MW - pl.col("most_mw") > SMALL_MW
    away, offline, margin = below | above, pl.col("online") == 0, pl.col("margin").round().cast(int)
    loses = (margin < 0) & supplies & (pl.col("min_mw") > 0)
    reasons: list[tuple[pl.Expr, str | pl.Expr]] = [
        ((pl.col("max_mw") == 0) & (_MW.abs() < SMALL_MW), "unavailable"),
        (offline & (_MW < -SMALL_MW), "pumping"),
        (offline & pl.col("by_ruc"), "off in the IFM; RUC commits it for the forecast"),
        (offline, pl.format("off: its plant runs as {}", "configuration")),
        (offline & (margin > 0), pl.format("off: held by the limit {}", "limit")),
        (offline & (pl.col("elapsed") < pl.col("waits_hours")), "off: too soon to start"),
        (offline & (margin <= 0), pl.format("off: running would lose ${}/h", -margin)),
        (offline & pl.col("energy_limited"), "off: its limited energy is kept for other intervals"),
        (offline, pl.format("off: would earn ${}/h before start costs", margin)),
        (pl.col("curtailed_mw") > SMALL_MW, "self-schedule curtailed"),
        (pl.col("balance_share_mw").abs() > SMALL_MW, "shares its area's shortfall or surplus"),
        ((_MW - pl.col("self_mw")).abs() < SMALL_MW, "at its self-schedule"),
        (pl.col("bid").is_null(), "no energy bid"),
        (below & full_above, "held back for its reserve awards"),
        (above & full_below, "held up for its reserve awards"),
        (above & (pl.col("attributed_mw") > SMALL_MW), "also earns the GHG price"),
        (away, pl.format("off its bid: held by the limit {}", "limit")),
        (away & pl.col("energy_limited"), "timed by its limit on energy"),
        (
            away & (pl.col("dispatch") == Dispatchability.HOURLY.value),
            "one schedule for the whole hour",
        ),
        (away & pl.col("ramp_limited"), "off its bid: likely its ramp limits"),
        (away & (_UPWARD + _DOWNWARD > SMALL_MW), "off its bid: likely its limits on reserves"),
        (away, "off its bid: a limit that it shares with others"),
        (inside & (pl.col("most_mw") > pl.col("least_mw")), "marginal: the LMP equals its bid"),
        (inside, "at the end of the last segment that the LMP covers"),
        (pl.col("top_mw") - _MW <= SMALL_MW, "at its maximum: its whole bid clears"),
        (pl.col("must_run"), "at its minimum: it must run"),
        (pl.col("elapsed") < pl.col("stays_hours"), "at its minimum: serving its up time"),
        (loses, pl.format("at its minimum, losing ${}/h", -margin)),
        (pl.lit(True), "at its minimum: the LMP does not clear its bid"),
    ]
    return pl.coalesce(
        pl.when(holds).then(pl.lit(text) if isinstance(text, str) else text)
        for holds, text in reasons
    )


def _full_limits(market: Market, resource: str) -> pl.DataFrame:
    """In each interval, the dearest of its shared limits that are in no price."""
    own = pl.concat(
        market.case[table]
        .filter(resource=resource)
        .select(limit=table.key[0], family=pl.lit(table.name.partition("_")[0]))
        for table in (GAS_MEMBERS, INTERCONNECTION_MEMBERS, CUSTOM_TERMS)
    )
    return (
        market[SHARED_LIMITS]
        .filter(pl.col("shadow_price") > SMALL_PRICE)
        .with_columns(family=pl.col("kind").str.extract("^([a-z]+)"))
        .join(own, on=["limit", "family"])
        .group_by("interval_start")
        .agg(pl.col("limit").sort_by("shadow_price", "limit").last())
    )


def _against_the_bid(segments: pl.DataFrame) -> pl.DataFrame:
    """The MW that the price alone would clear, the bid at the schedule, and the surplus an hour."""
    gain = (_PRICE - pl.col("bid")) * pl.col("direction")
    width, floor = pl.col("to_mw") - pl.col("from_mw"), pl.min("from_mw")
    reached = pl.col("from_mw") < _MW - SMALL_MW
    return segments.group_by("interval_start").agg(
        floor_mw=floor,
        top_mw=pl.max("to_mw"),
        least_mw=floor + width.filter(gain > SMALL_PRICE).sum(),
        most_mw=floor + width.filter(gain > -SMALL_PRICE).sum(),
        bid=pl.coalesce(pl.col("bid").filter(reached).last(), pl.first("bid")),
        surplus=(gain.clip(lower_bound=0) * width).sum(),
    )
