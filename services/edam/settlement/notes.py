"""What a reader of the statement should know about the data behind it."""

from collections.abc import Iterator

import polars as pl

from edam.settlement.day import Day
from edam.settlement.positions import IS_LOAD, IS_VARIABLE
from edam_core.case.tables.accounts import METERS
from edam_core.case.tables.rights import CONTRACTS, CRRS, FIRM_RIGHTS

_NAMES_SHOWN = 10


def notes(day: Day) -> Iterator[str]:
    case = day.case
    if case[METERS].is_empty():
        yield "The statement is initial: the demand forecast stands in for meter data."
    else:
        metered = pl.col("resource").is_in(case[METERS]["resource"].implode())
        in_a_charge = IS_LOAD | IS_VARIABLE | pl.col("net_settlement") | pl.col("load_following")
        if names := _names(day, IS_VARIABLE & ~metered):
            yield f"Wind and solar with no meter data are taken to meet their schedules: {names}."
        if names := _names(day, metered & ~in_a_charge):
            yield f"No day-ahead charge depends on the meters of {names}."
    if "crr" not in day.earlier and (case[CRRS].height or case[CONTRACTS].height):
        yield "Without the crr pass no CRR or ETC/TOR is paid or exempted."
    if "crr" not in day.earlier and case[FIRM_RIGHTS].height:
        yield "Without the crr pass no area is paid for the parallel flows of its firm rights."


def _names(day: Day, which: pl.Expr) -> str:
    names = day.positions.select(pl.col("resource").filter(which).unique().sort())["resource"]
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names.head(_NAMES_SHOWN)) + more
