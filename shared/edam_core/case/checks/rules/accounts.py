"""Checks of what only settlement reads: meters, derates, emission costs and rights."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from edam_core.case.checks.draft import ON_OUTAGE, Draft
from edam_core.case.checks.kinds import DISPATCHABLE, LOADS, PHYSICAL, SUPPLY, kinds
from edam_core.case.checks.rule import ALWAYS, Check, Rule, above, among, distinct, ordered, shown
from edam_core.case.source import ROW
from edam_core.case.tables.accounts import (
    COORDINATORS,
    DERATES,
    MARKET_ACCOUNTS,
    METERS,
    SUBSYSTEM_MEMBERS,
    SUBSYSTEMS,
)
from edam_core.case.tables.resources import RESOURCES
from edam_core.case.tables.rights import CONTRACTS, CRRS, FIRM_RIGHTS
from edam_core.case.vocabulary import TWO_WAY_KINDS, Kind

_SINKS = kinds(
    "loads, participating loads, exports and storage",
    [Kind.LOAD, Kind.PARTICIPATING_LOAD, Kind.EXPORT, *TWO_WAY_KINDS],
)
_PATH = distinct("source", "sink")
_DERATE_RULES = (
    DISPATCHABLE.only("resource"),
    Rule(
        "min_mw",
        above("min_mw", "max_mw") & ~ON_OUTAGE & ~SUPPLY.includes,
        "{min_mw} is above max_mw, {max_mw}",
    ),
    Rule("max_mw", pl.col("max_mw") < 0, "{max_mw} is negative"),
    ordered("regulating_min_mw", "regulating_max_mw"),
)
_EMITS = pl.col("emission_cost") > 0
_EMISSION_RULES = (
    SUPPLY.only("emission_cost", _EMITS, "an emission cost"),
    Rule(
        "emission_cost",
        _EMITS & ~pl.col("charges_emissions"),
        "'{subsystem}' has not elected charges_emissions",
    ),
)


def account_checks(draft: Draft) -> Iterator[Check]:
    yield Check(RESOURCES, draft.resources, [_unreserved("coordinator", "owner")])
    for table, column in ((COORDINATORS, "coordinator"), (CRRS, "holder"), (CONTRACTS, "holder")):
        if draft.has(table):
            yield Check(table, draft[table], [_unreserved(column, column)])
    if draft.has(METERS):
        yield Check(METERS, draft.with_resource(METERS), [PHYSICAL.only("resource")])
        yield _unmetered(draft)
    if draft.has(DERATES):
        yield Check(DERATES, draft.with_resource(DERATES), _DERATE_RULES)
    if draft.has(SUBSYSTEM_MEMBERS):
        elections = draft[SUBSYSTEMS].select("subsystem", "charges_emissions")
        members = draft.with_resource(SUBSYSTEM_MEMBERS).join(elections, on="subsystem")
        yield Check(SUBSYSTEM_MEMBERS, members, _EMISSION_RULES)
    yield from _rights(draft)


def _rights(draft: Draft) -> Iterator[Check]:
    if draft.has(CRRS):
        yield Check(CRRS, draft[CRRS], [_PATH])
    for table, what in ((CONTRACTS, "a contract"), (FIRM_RIGHTS, "a firm right")):
        if draft.has(table):
            yield Check(table, draft[table], [_PATH])
            for end, allowed in (("source", SUPPLY), ("sink", _SINKS)):
                rows = draft.with_resource(table, by=end).with_columns(resource=end)
                yield Check(table, rows, [allowed.only(end, what=f"{what}'s {end}")])
    if draft.has(FIRM_RIGHTS):
        taken = among("firm_right", draft[CONTRACTS]["contract"])
        rule = Rule("firm_right", taken, "'{firm_right}' is the id of a contract too")
        yield Check(FIRM_RIGHTS, draft[FIRM_RIGHTS], [rule])


def _unreserved(column: str, account: str) -> Rule:
    reserved = pl.col(account).str.contains(f"^({'|'.join(MARKET_ACCOUNTS)})")
    message = f"'{{{account}}}' starts as the market's own accounts do: {' '.join(MARKET_ACCOUNTS)}"
    return Rule(column, reserved, message)


def _unmetered(draft: Draft) -> Check:
    netted = draft[SUBSYSTEMS].filter(pl.col("net_settlement") | pl.col("load_following"))
    members = draft[SUBSYSTEM_MEMBERS].filter(among("subsystem", netted["subsystem"]))
    needed = draft.day.filter(LOADS.includes | among("resource", members["resource"]))
    gaps = needed.join(
        draft.by_interval(METERS), on=["resource", "interval"], how="anti", maintain_order="left"
    )
    missing = gaps.group_by(ROW, "resource").agg(pl.col("interval_start").sort())

    def message(row: Mapping[str, Any]) -> str:
        starts = row["interval_start"]
        times = ", ".join(shown(start, draft.header.time_zone) for start in starts)
        when = "any interval" if len(starts) == draft.intervals.height else times
        return f"the case has meter data, but meters has none for '{row['resource']}' at {when}"

    return Check(RESOURCES, missing.sort(ROW), [Rule("resource", ALWAYS, message)])
