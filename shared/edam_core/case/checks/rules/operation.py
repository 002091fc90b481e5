"""Checks of schedules and bids against the limits in force in each interval."""

from collections.abc import Iterator

import polars as pl

from edam_core.case.checks.draft import Draft, at
from edam_core.case.checks.kinds import COMMITTABLE, SUPPLY
from edam_core.case.checks.rule import Check, Rule, above
from edam_core.case.checks.rules.commitment import UNAVAILABLE
from edam_core.case.source import ROW
from edam_core.case.tables.bids import ENERGY_BIDS, SELF_SCHEDULES
from edam_core.case.tables.resources import RESOURCES
from edam_core.case.vocabulary import Dispatchability

_WHEN = "of '{resource}' at {interval_start}"
_SELF_MW = pl.col("self_mw")
_OFFERED = pl.min_horizontal(pl.max_horizontal("top_mw", "self_mw", "min_mw"), "max_mw")

_LIMIT_RULES = (
    Rule(
        "max_mw",
        SUPPLY.includes & pl.col("max_mw").is_null(),
        "'{resource}' is of kind {kind} and needs max_mw, here or in resource_limits for every "
        "interval; it has none at {interval_start}",
    ),
    *(
        Rule(
            name,
            above("min_mw", name) & ~UNAVAILABLE,
            f"{{{name}}} is below the min_mw, {{min_mw}}, {_WHEN}, so it could never {event}",
        )
        for name, event in (("startup_limit_mw", "start"), ("shutdown_limit_mw", "stop"))
    ),
    Rule(
        "capacity_limit_mw",
        above(_OFFERED, "capacity_limit_mw"),
        f"the capacity limit {_WHEN}, {{capacity_limit_mw}}, is below the energy that it offers",
    ),
)
_SCHEDULE_RULES = (
    Rule(
        "mw",
        above("self_mw", "max_mw") & ~UNAVAILABLE,
        f"{{self_mw}} is above the max_mw, {{max_mw}}, {_WHEN}",
    ),
    Rule(
        "mw",
        (_SELF_MW != 0) & above("min_mw", "self_mw") & ~UNAVAILABLE,
        f"{{self_mw}} is below the min_mw, {{min_mw}}, {_WHEN}",
    ),
)
_BELOW_MINIMUM = Rule(
    "to_mw",
    above("min_mw", "top_mw").fill_null(False).all().over(ROW),
    "the curve of '{resource}' ends at {top_mw}, below its min_mw, {min_mw}",
)


def operation_checks(draft: Draft) -> Iterator[Check]:
    day = draft.day
    yield Check(RESOURCES, day, _LIMIT_RULES)
    yield Check(SELF_SCHEDULES, at(day, "self_row"), _SCHEDULE_RULES)
    yield Check(ENERGY_BIDS, at(day, "bid_row"), [_BELOW_MINIMUM])
    if draft.header.interval_minutes < 60:
        yield _hourly_blocks(day, 60 // draft.header.interval_minutes)


def _hourly_blocks(day: pl.DataFrame, intervals_per_hour: int) -> Check:
    """An hourly resource needs one output that suits every interval of an hour."""
    hour = ("resource", pl.col("interval") // intervals_per_hour)
    scheduled = _SELF_MW.fill_null(0)
    changes = above(scheduled.max().over(hour), scheduled.min().over(hour))
    # A unit that can be offline gets round limits that do not overlap by staying off.
    bound_to_run = ~COMMITTABLE.includes | pl.col("must_run") | (scheduled > 0)
    floor = pl.when(bound_to_run & ~UNAVAILABLE).then("min_mw")
    apart = above(floor.max().over(hour), _OFFERED.min().over(hour))
    message = (
        "'{resource}' holds one schedule through each hour, but its self-schedule or limits "
        "change within the hour from {interval_start}"
    )
    hourly = day.filter(dispatch=Dispatchability.HOURLY.value)
    return Check(RESOURCES, hourly, [Rule("dispatch", changes | apart, message)])
