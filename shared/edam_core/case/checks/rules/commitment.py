"""Checks that a unit or plant can be online wherever `must_run` or a self-schedule demands it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from edam_core.case.checks.draft import ON_OUTAGE, Draft, at
from edam_core.case.checks.kinds import COMMITTABLE
from edam_core.case.checks.rule import Check, Rule, above
from edam_core.case.derived.views import BELOW_MINIMUM_LOAD, with_presumed_state
from edam_core.case.tables.bids import SELF_SCHEDULES
from edam_core.case.tables.resources import RESOURCES, START_TIERS

UNAVAILABLE = ON_OUTAGE | (COMMITTABLE.includes & BELOW_MINIMUM_LOAD.fill_null(False))
INITIALLY_ONLINE = pl.coalesce("initial_online", pl.col("initial_mw") > 0, False)
_FORCED = (pl.col("must_run") | (pl.col("self_mw") > 0)).fill_null(False) & ~UNAVAILABLE
_ELAPSED = pl.col("elapsed_hours")
_MUST_BE_ONLINE = "'{unit}' must be online at {interval_start}"

# On the rows of `forced_starts`.
RUN_TIME_RULES = (
    Rule(
        None,
        above("down_hours", "offline_hours"),
        _MUST_BE_ONLINE + ", when it has been offline for at most {offline_hours} of the "
        "{down_hours} hours that its minimum down time and start time ask for",
    ),
    Rule(
        None,
        pl.col("starts") > pl.col("max_daily_starts"),
        _MUST_BE_ONLINE + ", which takes start {starts} of the day, and max_daily_starts is "
        "{max_daily_starts}",
    ),
)
_TOO_SLOW = Rule(
    None,
    above(pl.col("needed_minutes") / 60, pl.col("notice_hours") + _ELAPSED),
    _MUST_BE_ONLINE + ", but it is initially offline and takes {needed_minutes} minutes to start, "
    "with {notice_hours} hours of notice; state initial_online if it is running already",
)


def commitment_checks(draft: Draft) -> Iterator[Check]:
    timed = pl.any_horizontal(
        pl.col("min_down_hours") > 0, pl.col("start_minutes", "max_daily_starts").is_not_null()
    )
    if not (draft.has(START_TIERS) or draft.resources.select(timed.any()).item()):
        return
    units = statuses(
        presumed_day(draft).filter(COMMITTABLE.includes & _FORCED.any().over("resource"))
    )
    if units.is_empty():
        return
    starts = forced_starts(units).join(_start_times(draft, units), on="resource", how="left")
    notice = draft.header.settings.commitment.notice_hours
    yield from at_their_cause(
        starts.sort("unit", "interval").with_columns(notice_hours=notice),
        [*RUN_TIME_RULES, _TOO_SLOW],
    )


def presumed_day(draft: Draft) -> pl.DataFrame:
    """`Draft.day` with the initial states that `must_run` and self-schedules imply."""
    return with_presumed_state(draft.day, _FORCED.first().over("resource"))


def statuses(day: pl.DataFrame) -> pl.DataFrame:
    """Rows of `presumed_day` with the columns that `forced_starts` reads."""
    return day.with_columns(
        unit="resource",
        forced=_FORCED,
        on_outage=UNAVAILABLE,
        was_online=INITIALLY_ONLINE,
        down_hours=pl.max_horizontal("min_down_hours", pl.col("start_minutes") / 60),
    ).with_columns(held=held_online())


def held_online() -> pl.Expr:
    """Where the minimum up time of a start before the horizon still runs."""
    unbroken = pl.col("on_outage").cum_sum().over("unit") == 0
    running = above("min_up_hours", pl.col("initial_hours") + _ELAPSED)
    return (pl.col("was_online") & unbroken & running).fill_null(False)


def forced_starts(units: pl.DataFrame) -> pl.DataFrame:
    """The intervals by which a unit must have started, from offline or after an outage.

    `offline_hours` is the longest that it can have been offline by then, and `starts` the least
    number of starts that it has made that day.
    """

    def latest(value: pl.Expr, where: pl.Expr) -> pl.Expr:
        return pl.when(where).then(value).forward_fill().shift().over("unit")

    bound, out, end = (
        pl.col("forced") | pl.col("held"),
        pl.col("on_outage"),
        _ELAPSED + pl.col("hours"),
    )
    first_stop = pl.when("was_online").then(0.0).otherwise(-pl.col("initial_hours"))
    units = units.with_columns(
        free_from=latest(end, bound),
        out_until=latest(end, out),
        out_on_day=latest(pl.col("day").shift(-1), out),
    )
    never_on = ~pl.col("was_online") & pl.col("free_from").is_null()
    interrupted = pl.col("out_until") > pl.col("free_from").fill_null(0)
    # A start that could be made on an earlier day need not count toward this day's limit.
    today = pl.col("out_on_day").fill_null(0) == pl.col("day")
    return units.filter(pl.col("forced") & (never_on | interrupted)).with_columns(
        offline_hours=_ELAPSED - pl.col("free_from").fill_null(first_stop),
        starts=today.cum_sum().over("unit", "day"),
    )


def at_their_cause(frame: pl.DataFrame, rules: Sequence[Rule]) -> Iterator[Check]:
    """Point each fault at the `must_run` or the self-schedule that forces the unit online."""
    by_flag, by_schedule = (
        frame.filter("must_run"),
        at(frame.filter(~pl.col("must_run")), "self_row"),
    )
    yield Check(RESOURCES, by_flag, [replace(rule, column="must_run") for rule in rules])
    yield Check(SELF_SCHEDULES, by_schedule, [replace(rule, column="mw") for rule in rules])


def _start_times(draft: Draft, units: pl.DataFrame) -> pl.DataFrame:
    """`needed_minutes` for the first start of each unit that is initially offline."""
    offline = units.filter(~pl.col("was_online"), interval=0)
    reached = ~above("offline_hours", "initial_hours").fill_null(False)
    colder = draft[START_TIERS].join(offline.select("resource", "initial_hours"), on="resource")
    tiers = (
        frame.select("resource", "start_minutes") for frame in (offline, colder.filter(reached))
    )
    return pl.concat(tiers).group_by("resource").agg(needed_minutes=pl.col("start_minutes").max())
