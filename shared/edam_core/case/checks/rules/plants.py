"""Checks of multi-stage generators."""

from collections.abc import Iterator

import polars as pl

from edam_core.case.checks.draft import Draft
from edam_core.case.checks.kinds import GENERATORS
from edam_core.case.checks.rule import Check, Rule, among, distinct, has_members, same_within
from edam_core.case.checks.rules.commitment import (
    INITIALLY_ONLINE,
    RUN_TIME_RULES,
    at_their_cause,
    forced_starts,
    held_online,
    presumed_day,
    statuses,
)
from edam_core.case.source import ROW
from edam_core.case.tables.resources import CONFIGURATIONS, PLANTS, RESOURCES, TRANSITIONS

_ENDS = ("from_resource", "to_resource")
_CONFIGURATION_RULES = (
    same_within("plant", "node"),
    same_within("plant", "coordinator"),
    Rule(
        "initial_online",
        INITIALLY_ONLINE & (INITIALLY_ONLINE.cum_sum().over("plant") > 1),
        "'{resource}' is initially online, and so is another configuration of '{plant}'",
    ),
)
_TOGETHER = Rule(
    None,
    pl.col("bound") > 1,
    "'{resource}' must be online at {interval_start}, and so must another configuration of "
    "'{plant}'",
)
_NO_WAY_IN = (
    Rule(
        None,
        (pl.col("from_resource") != pl.col("resource")) & pl.col("minutes").is_null(),
        "'{resource}' must be online at {interval_start}, straight after '{from_resource}', and "
        "transitions has no such move",
    ),
    Rule(
        None,
        (pl.col("interval") == 0) & pl.col("from_resource").is_null() & ~pl.col("direct_start"),
        "'{resource}' must be online at {interval_start}, but '{plant}' is initially offline and "
        "cannot start into it",
    ),
)


def plant_checks(draft: Draft) -> Iterator[Check]:
    if not draft.has(PLANTS, CONFIGURATIONS, TRANSITIONS):
        return
    clash = among("plant", draft[RESOURCES]["resource"])
    rules = [
        Rule("plant", clash, "'{plant}' is the id of a resource"),
        has_members("plant", draft[CONFIGURATIONS], CONFIGURATIONS),
    ]
    yield Check(PLANTS, draft[PLANTS], rules)
    members = draft.resources.drop_nulls("plant").with_columns(coordinator="owner")
    yield Check(RESOURCES, members, _CONFIGURATION_RULES)
    day = statuses(presumed_day(draft).drop_nulls("plant"))
    yield _configurations(draft, day.filter("was_online", interval=0)["resource"])
    yield _transitions(draft)
    if day["forced"].any():
        yield from _forced_configurations(draft, day)
        yield from at_their_cause(forced_starts(_plant_statuses(draft, day)), RUN_TIME_RULES)


def _configurations(draft: Draft, running: pl.Series) -> Check:
    entered = among("resource", draft[TRANSITIONS]["to_resource"])
    unreachable = Rule(
        "direct_start",
        ~(pl.col("direct_start") | entered | among("resource", running)),
        "'{resource}' could never run: no start and no transition leads to it",
    )
    rows = draft.with_resource(CONFIGURATIONS)
    return Check(CONFIGURATIONS, rows, [GENERATORS.only("resource"), unreachable])


def _transitions(draft: Draft) -> Check:
    moves = draft[TRANSITIONS]
    for end in _ENDS:
        plants = draft.resources.select(
            pl.col("resource").alias(end), pl.col("plant").alias(f"{end}_plant")
        )
        moves = moves.join(plants, on=end, maintain_order="left")
    rules = [
        distinct(*_ENDS),
        *(
            Rule(end, pl.col(f"{end}_plant").is_null(), f"'{{{end}}}' has no row in configurations")
            for end in _ENDS
        ),
        Rule(
            "to_resource",
            pl.col("from_resource_plant") != pl.col("to_resource_plant"),
            "'{to_resource}' belongs to '{to_resource_plant}', and '{from_resource}' to "
            "'{from_resource_plant}'",
        ),
    ]
    return Check(TRANSITIONS, moves, rules)


def _forced_configurations(draft: Draft, day: pl.DataFrame) -> Iterator[Check]:
    slot = ["plant", "interval"]
    bound = day.filter(pl.col("forced") | pl.col("held")).with_columns(bound=pl.len().over(slot))
    yield from at_their_cause(bound.filter("forced"), [_TOGETHER])

    alone = bound.filter(bound=1)
    initial = day.filter("was_online", interval=0).select(*slot, from_resource="resource")
    after = alone.select("plant", pl.col("interval") + 1, from_resource="resource")
    moves = draft[TRANSITIONS].select("from_resource", "minutes", resource="to_resource")
    entries = (
        alone.filter("forced")
        .join(pl.concat([initial, after]), on=slot, how="left", maintain_order="left")
        .join(moves, on=["from_resource", "resource"], how="left", maintain_order="left")
        .join(draft[CONFIGURATIONS].drop("plant", ROW), on="resource", maintain_order="left")
    )
    yield from at_their_cause(entries, _NO_WAY_IN)


def _plant_statuses(draft: Draft, day: pl.DataFrame) -> pl.DataFrame:
    """Each plant as one unit. A forced interval keeps the cells that force its configuration."""
    was_online = pl.col("was_online")
    limits = draft[PLANTS].select(
        "min_up_hours", "max_daily_starts", unit="plant", down_hours="min_down_hours"
    )
    return (
        day.group_by(pl.col("plant").alias("unit"), *draft.intervals.columns)
        .agg(
            pl.col("forced", "held", "was_online").any(),
            pl.col("on_outage").all(),
            pl.col("initial_hours").filter(was_online == was_online.any()).min(),
            pl.col(ROW, "self_row", "must_run").filter("forced").first(),
        )
        .join(limits, on="unit")
        .sort("unit", "interval")
        .with_columns(pl.col("held") | held_online())
    )
