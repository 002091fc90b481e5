"""Checks of areas, their transfers and their imbalance reserve requirements."""

from collections.abc import Iterator

import polars as pl

from edam_core.case.checks.draft import Draft
from edam_core.case.checks.kinds import LOADS
from edam_core.case.checks.rule import Check, Rule, above, among, distinct, has_members, same_within
from edam_core.case.checks.rules.curves import PRICE_FALLS, with_steps
from edam_core.case.tables.areas import (
    AREAS,
    DEMAND_FORECASTS,
    FOOTPRINT_REQUIREMENTS,
    GHG_AREAS,
    IMBALANCE_DEMAND_CURVES,
    IMBALANCE_REQUIREMENTS,
    TRANSFERS,
)
from edam_core.case.tables.network import BUSES
from edam_core.products import SERVICES, UPWARD_SERVICES
from edam_core.schema import Table

# Regulation down and IRD unload energy that must be flowing already (EDAM 5.4).
_ENERGY = pl.max_horizontal(
    pl.sum_horizontal("self_schedule_mw", "rse_energy_mw"),
    pl.sum_horizontal("reg_down_mw", "rse_ird_mw"),
)
_RESERVED = _ENERGY + pl.sum_horizontal(*(f"{p}_mw" for p in UPWARD_SERVICES), "rse_iru_mw")
_TRANSFER_RULES = (
    distinct("from_area", "to_area"),
    same_within("transfer", "from_area"),
    same_within("transfer", "to_area"),
    Rule(
        "limit_mw",
        above("reserved_mw", "limit_mw"),
        "{limit_mw} is less than the {reserved_mw} MW that the schedules, services and "
        "RSE-eligible quantities of '{transfer}' take",
    ),
)
SHARES_EXCEED_ONE = Rule(
    "wind_share",
    above(pl.col("solar_share") + pl.col("wind_share"), pl.lit(1)),
    "{wind_share} and solar_share, {solar_share}, add up to more than 1",
)
# On the rows of `unshared`.
NO_AREA_TO_SHARE = Rule(
    "mw",
    pl.col("mw") > 0,
    "no member area has a {product} requirement at {interval_start}, by which to share this one",
)


def area_checks(draft: Draft) -> Iterator[Check]:
    for table in (AREAS, GHG_AREAS):
        if draft.has(table):
            yield Check(table, draft[table], [has_members(table.key[0], draft[BUSES], BUSES)])
    if draft.has(DEMAND_FORECASTS):
        forecasts = draft.with_resource(DEMAND_FORECASTS)
        yield Check(DEMAND_FORECASTS, forecasts, [LOADS.only("resource")])
    if draft.has(TRANSFERS):
        rules = [*_TRANSFER_RULES, *_energy_only(draft)]
        yield Check(TRANSFERS, draft[TRANSFERS].with_columns(reserved_mw=_RESERVED), rules)
    yield Check(IMBALANCE_REQUIREMENTS, draft[IMBALANCE_REQUIREMENTS], [SHARES_EXCEED_ONE])
    if draft.has(FOOTPRINT_REQUIREMENTS):
        rows = unshared(draft, FOOTPRINT_REQUIREMENTS, IMBALANCE_REQUIREMENTS)
        yield Check(FOOTPRINT_REQUIREMENTS, rows, [NO_AREA_TO_SHARE])
    if draft.has(IMBALANCE_DEMAND_CURVES):
        yield _demand_curves(draft)


def unshared(draft: Draft, footprint: Table, standalone: Table) -> pl.DataFrame:
    """The footprint's rows in the intervals in which no area has a requirement of its own."""
    required = draft.by_interval(standalone).filter(
        pl.col("mw").ne_missing(0), ~among("area", _outsiders(draft))
    )
    return draft.by_interval(footprint).join(
        required, on=[*footprint.key, "interval"], how="anti", maintain_order="left"
    )


def _outsiders(draft: Draft) -> pl.Series:
    return draft[AREAS].filter(~pl.col("member"))["area"]


def _energy_only(draft: Draft) -> list[Rule]:
    outsiders = _outsiders(draft)
    bilateral = among("from_area", outsiders) | among("to_area", outsiders)
    message = "'{transfer}' touches an area that is not a member, so it can carry only energy"
    columns = ("rse_iru_mw", "rse_ird_mw", *(f"{service}_mw" for service in SERVICES))
    return [Rule(name, bilateral & (pl.col(name) > 0), message) for name in columns]


def _demand_curves(draft: Draft) -> Check:
    table = IMBALANCE_DEMAND_CURVES
    required = draft[IMBALANCE_REQUIREMENTS].select("area", "product", required=True).unique()
    curves = draft[table].join(required, on=table.key, how="left")
    rules = [
        PRICE_FALLS,
        Rule("to_mw", pl.col("to_mw") == 0, "is 0, so the step has no width"),
        Rule("area", pl.col("required").is_null(), "'{area}' has no {product} requirement"),
    ]
    return Check(table, with_steps(table, curves), rules)
