"""Checks of the tables that only the real-time market reads."""

from collections.abc import Iterator

import polars as pl

from edam_core.case.checks.draft import Draft
from edam_core.case.checks.kinds import DEMAND, DISPATCHABLE, GENERATORS, PHYSICAL, kinds
from edam_core.case.checks.rule import Check, Rule, above, among, distinct, same_within
from edam_core.case.checks.rules.areas import NO_AREA_TO_SHARE, SHARES_EXCEED_ONE, unshared
from edam_core.case.checks.rules.curves import PRICE_FALLS, with_steps
from edam_core.case.tables import realtime as tables
from edam_core.case.tables.areas import TRANSFERS
from edam_core.case.vocabulary import TWO_WAY_KINDS, VARIABLE_KINDS, Kind

_FORECAST = kinds("loads, wind and solar", [Kind.LOAD, *VARIABLE_KINDS])


def realtime_checks(draft: Draft) -> Iterator[Check]:
    for table, check in (
        (tables.REALTIME_FORECASTS, _forecasts),
        (tables.REALTIME_BIDS, _bids),
        (tables.RAMP_REQUIREMENTS, _requirements),
        (tables.RAMP_FOOTPRINT_REQUIREMENTS, _footprint),
        (tables.RAMP_DEMAND_CURVES, _demand_curves),
        (tables.WEIM_AREAS, _weim_areas),
        (tables.BASE_SCHEDULES, _base_schedules),
        (tables.REALTIME_TRANSFERS, _transfers),
        (tables.BALANCING_CAPACITY, _balancing_capacity),
    ):
        if draft.has(table):
            yield Check(table, *check(draft))


Checked = tuple[pl.DataFrame, list[Rule]]


def _forecasts(draft: Draft) -> Checked:
    minute, length = pl.col("minute"), draft.header.interval_minutes
    message = f"{{minute}} is not a multiple of 5 below the interval's {length} minutes"
    off_the_grid = Rule("minute", (minute % 5 != 0) | (minute >= length), message)
    return draft.with_resource(tables.REALTIME_FORECASTS), [
        _FORECAST.only("resource"),
        off_the_grid,
    ]


def _bids(draft: Draft) -> Checked:
    table, limits, price = tables.REALTIME_BIDS, draft.header.settings.bids, pl.col("price")
    rows = draft.with_resource(table, "min_mw").sort("resource", "interval_start", "to_mw")
    rise = price.diff().over("resource", "interval_start")
    backward = above(pl.when(DEMAND.includes).then(rise).otherwise(-rise), pl.lit(0))
    outside = ~price.is_between(limits.energy_floor, limits.energy_cap)
    return rows, [
        DISPATCHABLE.only("resource"),
        Rule("price", backward, "{price} breaks the curve: supply's must rise, and demand's fall"),
        Rule(
            "price", outside, f"{{price}} is outside {limits.energy_floor} to {limits.energy_cap}"
        ),
        Rule("to_mw", above("min_mw", "to_mw"), "{to_mw} is below min_mw, {min_mw}"),
    ]


def _requirements(draft: Draft) -> Checked:
    return draft[tables.RAMP_REQUIREMENTS], [SHARES_EXCEED_ONE]


def _footprint(draft: Draft) -> Checked:
    rows = unshared(draft, tables.RAMP_FOOTPRINT_REQUIREMENTS, tables.RAMP_REQUIREMENTS)
    return rows, [NO_AREA_TO_SHARE]


def _demand_curves(draft: Draft) -> Checked:
    table = tables.RAMP_DEMAND_CURVES
    required = draft[tables.RAMP_REQUIREMENTS].select(*table.key, required=True).unique()
    curves = with_steps(table, draft[table].join(required, on=table.key, how="left"))
    message = "'{area}' has no {product} requirement in {market}"
    return curves, [PRICE_FALLS, Rule("area", pl.col("required").is_null(), message)]


def _weim_areas(draft: Draft) -> Checked:
    ends = pl.concat([draft[TRANSFERS]["from_area"], draft[TRANSFERS]["to_area"]])
    message = "'{area}' has day-ahead transfers; move them to realtime_transfers"
    return draft[tables.WEIM_AREAS], [Rule("area", among("area", ends), message)]


def _base_schedules(draft: Draft) -> Checked:
    outside = ~among("area", draft[tables.WEIM_AREAS]["area"])
    negative = (pl.col("mw") < 0) & ~pl.col("kind").is_in([*TWO_WAY_KINDS, Kind.PUMPED_HYDRO])
    return draft.with_resource(tables.BASE_SCHEDULES, "area"), [
        PHYSICAL.only("resource"),
        Rule("resource", outside, "'{resource}' is in {area}, which is not one of weim_areas"),
        Rule("mw", negative, "{mw} is negative, which is only for storage and pumps"),
    ]


def _transfers(draft: Draft) -> Checked:
    name, weim = "realtime_transfer", draft[tables.WEIM_AREAS]["area"]
    inside = among("from_area", weim) & among("to_area", weim)
    is_base = pl.col("kind") == tables.TransferKind.BASE.value
    return draft[tables.REALTIME_TRANSFERS], [
        distinct("from_area", "to_area"),
        *(same_within(name, column) for column in ("from_area", "to_area", "kind", "intertie")),
        Rule(name, among(name, draft[TRANSFERS]["transfer"]), "a day-ahead transfer has this id"),
        Rule("kind", is_base & ~inside, "a base transfer must join two of weim_areas"),
    ]


def _balancing_capacity(draft: Draft) -> Checked:
    return draft.with_resource(tables.BALANCING_CAPACITY), [GENERATORS.only("resource")]
