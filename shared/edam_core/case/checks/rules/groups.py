"""Checks of the groups that resources belong to."""

from collections.abc import Iterator

import polars as pl

from edam_core.case.checks.draft import Draft
from edam_core.case.checks.kinds import (
    COMMITTABLE,
    DISPATCHABLE,
    GENERATORS,
    PHYSICAL,
    SUPPLY,
    kinds,
)
from edam_core.case.checks.rule import Check, Rule, among, has_members, ordered, same_within
from edam_core.case.tables.accounts import SUBSYSTEM_MEMBERS, SUBSYSTEMS
from edam_core.case.tables.areas import TRANSFERS
from edam_core.case.tables.groups import (
    CUSTOM_LIMITS,
    CUSTOM_TERMS,
    GAS_LIMITS,
    GAS_MEMBERS,
    INTERCONNECTION_MEMBERS,
    INTERCONNECTIONS,
    INTERTIE_LIMITS,
    INTERTIE_MEMBERS,
    INTERTIE_TRANSFERS,
    IS_DAILY,
    ONLINE,
    ONLINE_MEMBERS,
    ONLINE_REQUIREMENTS,
)
from edam_core.case.tables.realtime import REALTIME_TRANSFERS
from edam_core.case.vocabulary import Kind

_TRADES = kinds("imports and exports", [Kind.IMPORT, Kind.EXPORT])
# Each table of groups, that of their members, who may be one, and what a group's members share.
_GROUPS = (
    (INTERTIE_LIMITS, INTERTIE_MEMBERS, _TRADES, ("area",)),
    (GAS_LIMITS, GAS_MEMBERS, GENERATORS, ()),
    (ONLINE_REQUIREMENTS, ONLINE_MEMBERS, COMMITTABLE, ()),
    (INTERCONNECTIONS, INTERCONNECTION_MEMBERS, SUPPLY, ("node",)),
    (CUSTOM_LIMITS, CUSTOM_TERMS, DISPATCHABLE, ()),
    (SUBSYSTEMS, SUBSYSTEM_MEMBERS, PHYSICAL, ("area", "coordinator")),
)
_CUSTOM_RULES = (
    ordered("minimum", "maximum"),
    same_within("custom_limit", "period"),
    Rule(
        "interval_start",
        IS_DAILY & pl.col("interval_start").is_not_null(),
        "must be blank, since '{custom_limit}' is a limit for the day",
    ),
    Rule(
        "maximum",
        pl.col("minimum").is_null()
        & pl.col("maximum").is_null()
        & pl.col("interval_start").is_null(),
        "'{custom_limit}' needs a minimum or a maximum",
    ),
)


def group_checks(draft: Draft) -> Iterator[Check]:
    for groups, members, allowed, shared in _GROUPS:
        if draft.has(groups):
            group = groups.key[0]
            listed = draft[members]
            if groups is INTERTIE_LIMITS:
                listed = pl.concat([listed, draft[INTERTIE_TRANSFERS]], how="diagonal")
            yield Check(groups, draft[groups], [has_members(group, listed, members)])
            rows = draft.with_resource(members, "area", "node", "owner").rename(
                {"owner": "coordinator"}
            )
            rules = [allowed.only("resource"), *(_shares(group, column) for column in shared)]
            yield Check(members, rows, rules)
    if draft.has(INTERTIE_TRANSFERS):
        yield _intertie_transfers(draft)
    if draft.has(CUSTOM_LIMITS):
        yield Check(CUSTOM_LIMITS, draft[CUSTOM_LIMITS], _CUSTOM_RULES)
        rule = COMMITTABLE.only("quantity", pl.col("quantity") == ONLINE, f"`{ONLINE}`")
        yield Check(CUSTOM_TERMS, draft.with_resource(CUSTOM_TERMS), [rule])


def _intertie_transfers(draft: Draft) -> Check:
    later = draft[REALTIME_TRANSFERS].rename({"realtime_transfer": "transfer"})
    ends = pl.concat(
        t.select("transfer", "from_area", "to_area") for t in (draft[TRANSFERS], later)
    )
    traders = draft.with_resource(INTERTIE_MEMBERS, "area").select("intertie", owner="area")
    rows = draft[INTERTIE_TRANSFERS]
    for known, key in ((ends, "transfer"), (traders, "intertie")):
        rows = rows.join(known.unique(key, keep="first"), on=key, how="left", maintain_order="left")
    area = pl.col("area")
    rules = [
        Rule(
            "transfer", ~among("transfer", ends["transfer"]), "'{transfer}' is not a known transfer"
        ),
        Rule(
            "area",
            (area != pl.col("from_area")) & (area != pl.col("to_area")),
            "'{area}' is at neither end of '{transfer}'",
        ),
        Rule(
            "area",
            area != pl.col("owner"),
            "'{area}' is not the area of the imports and exports under '{intertie}', '{owner}'",
        ),
        same_within("intertie", "area"),
    ]
    return Check(INTERTIE_TRANSFERS, rows, rules)


def _shares(group: str, column: str) -> Rule:
    return Rule(
        "resource",
        pl.col(column) != pl.col(column).first().over(group),
        f"'{{resource}}' has {column} '{{{column}}}', unlike the first of '{{{group}}}'",
    )
