"""Checks of the groups that resources belong to."""

from collections.abc import Iterator

import polars as pl

from edam_core.case.checks.draft import Draft
from edam_core.case.checks.kinds import COMMITTABLE, GENERATORS, PHYSICAL, kinds
from edam_core.case.checks.rule import Check, Rule, has_members
from edam_core.case.tables.accounts import SUBSYSTEM_MEMBERS, SUBSYSTEMS
from edam_core.case.tables.groups import (
    GAS_LIMITS,
    GAS_MEMBERS,
    INTERTIE_LIMITS,
    INTERTIE_MEMBERS,
    ONLINE_MEMBERS,
    ONLINE_REQUIREMENTS,
)
from edam_core.case.vocabulary import Kind

_TRADES = kinds("imports and exports", [Kind.IMPORT, Kind.EXPORT])
# Each table of groups, that of their members, who may be one, and what a group's members share.
_GROUPS = (
    (INTERTIE_LIMITS, INTERTIE_MEMBERS, _TRADES, ("area",)),
    (GAS_LIMITS, GAS_MEMBERS, GENERATORS, ()),
    (ONLINE_REQUIREMENTS, ONLINE_MEMBERS, COMMITTABLE, ()),
    (SUBSYSTEMS, SUBSYSTEM_MEMBERS, PHYSICAL, ("area", "coordinator")),
)


def group_checks(draft: Draft) -> Iterator[Check]:
    for groups, members, allowed, shared in _GROUPS:
        if draft.has(groups):
            group = groups.key[0]
            yield Check(groups, draft[groups], [has_members(group, draft[members], members)])
            rows = draft.with_resource(members, "area", "owner").rename({"owner": "coordinator"})
            rules = [allowed.only("resource"), *(_shares(group, column) for column in shared)]
            yield Check(members, rows, rules)


def _shares(group: str, column: str) -> Rule:
    return Rule(
        "resource",
        pl.col(column) != pl.col(column).first().over(group),
        f"'{{resource}}' has {column} '{{{column}}}', unlike the first of '{{{group}}}'",
    )
