"""Result tables of the FMM and RTD: the binding interval of each run, one after another.

They are the forward market's tables, with flexible ramp in the place of imbalance reserve.
"""

import re
from dataclasses import replace

from edam_core.case.settings import Settings
from edam_core.case.tables.realtime import FMM
from edam_core.products import IN_REAL_TIME
from edam_core.results import market_tables as forward
from edam_core.results.market_tables import START
from edam_core.schema import Column, Table, flag, number, text, timestamp

SETTLEMENT = "realtime_settlement"

_AREA = text("area", "The balancing area.")
_PRODUCT = text("product", "`fru` or `frd`.")
_RESERVE = re.compile(r"\b(iru|ird)(?=\b|_)")


def _with_ramp(table: Table, **docs: str) -> Table:
    def for_ramp(column: Column) -> Column:
        name, doc = (
            _RESERVE.sub(lambda m: IN_REAL_TIME[m[0]], t) for t in (column.name, column.doc)
        )
        return replace(column, name=name, doc=docs.get(name, doc))

    return replace(table, columns=tuple(map(for_ramp, table.columns)))


SCHEDULES = _with_ramp(forward.SCHEDULES, award_cost="Bid cost of services beyond those held.")
PRICES = _with_ramp(forward.PRICES)
TRANSFERS = _with_ramp(
    forward.TRANSFERS,
    fru_mw="Rise of the transfer in the upward scenario; negative for a fall.",
    frd_mw="Fall of the transfer in the downward scenario; negative for a rise.",
)

RAMP = Table(
    "flexible_ramp",
    "Flexible ramp by area.",
    ("area", "product"),
    (
        START,
        _AREA,
        _PRODUCT,
        number("requirement_mw", "Its own if it failed the test, else its part of the group's."),
        number("awarded_mw", "Awards to the area's resources."),
        number("net_export_mw", "What it gives to other areas in the deployment scenario."),
        number("shortfall_mw", "Its surplus: what was left unbought on the demand curve."),
        number("price", "Dual of the area's requirement."),
        flag("passed", "It passed the sufficiency test."),
        text("group", "The first of the areas with which it shares a requirement."),
    ),
)

RAMP_SURPLUS = Table(
    "ramp_surplus",
    "Where flexible ramp was left unbought.",
    ("area", "node", "product"),
    (
        START,
        _AREA,
        text("node", "A load aggregation point; blank for the area's loads that are at buses."),
        _PRODUCT,
        number("mw", "The surplus."),
    ),
)

RAMP_TESTS = Table(
    "ramp_tests",
    "The flexible ramp sufficiency test, which the FMM makes and RTD follows.",
    ("area", "product"),
    (
        START,
        _AREA,
        _PRODUCT,
        number("capability_mw", "How far its own resources can move in that direction."),
        number("change_mw", "How far its load and scheduled net export move in that direction."),
        number("requirement_mw", "Its requirement, less the diversity benefit."),
        flag("passed", "The capability covers the other two."),
    ),
)

RUNS = Table(
    "runs",
    "The run behind each binding interval.",
    (),
    (
        START,
        text(
            "status", "`optimal`, `time_limit`, `unproven`, or `fallback` if it was late or failed."
        ),
        timestamp("source_start", "Binding interval of the run whose dispatch was used."),
        text("reason", "Why it fell back."),
        number("gap", "The gap that the source run proved."),
    ),
)

MARKET_TABLES = (
    RUNS,
    SCHEDULES,
    PRICES,
    TRANSFERS,
    RAMP,
    RAMP_SURPLUS,
    RAMP_TESTS,
    *(
        table
        for table in forward.FORWARD_TABLES
        if table not in (forward.SCHEDULES, forward.PRICES, forward.TRANSFERS, forward.IMBALANCE)
    ),
)


def tables_of(market: str, settings: Settings) -> tuple[Table, ...]:
    """With `mitigation.realtime` the FMM assesses its trials, and RTD uses the FMM's bids."""
    own = forward.MITIGATION if market == FMM else (forward.MITIGATED_BIDS,)
    return MARKET_TABLES + own * settings.mitigation.realtime
