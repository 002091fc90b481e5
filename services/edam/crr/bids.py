"""Reading the bids of an auction."""

from pathlib import Path

import polars as pl

from edam_core.case.checks.declared import declared_breaches
from edam_core.case.checks.rule import Check, Rule
from edam_core.case.faults import raise_any
from edam_core.case.model import Case
from edam_core.case.parsing.dialect import UNSTATED
from edam_core.case.parsing.headers import accepted_names
from edam_core.case.parsing.times import Clock
from edam_core.case.parsing.typed import type_sheet
from edam_core.case.reading import read_sheet
from edam_core.case.source import ROW
from edam_core.case.tables.rights import CRR_BIDS, CRRS
from edam_core.case.views import node_buses


def read_bids(path: Path, case: Case) -> pl.DataFrame:
    """The file as `CRR_BIDS`, checked against the case. Raises InputError with every fault."""
    sheet = read_sheet(path, accepted_names(CRR_BIDS.columns))
    source, faults = type_sheet(sheet, CRR_BIDS, Clock.of(case.horizon), UNSTATED, False)
    declared = declared_breaches(source, case.horizon, {"node": node_buses(case)["node"]})
    rules = (
        Rule("sink", pl.col("sink") == pl.col("source"), "{sink} is also its source"),
        Rule(
            "bid",
            pl.col("bid").is_in(case[CRRS]["crr"].implode()),
            "{bid} is the id of a right in force",
        ),
    )
    own = Check(CRR_BIDS, source.frame, rules).breaches(case.header.time_zone)
    raise_any([*faults, *map(source.fault, [*declared.all, *own])])
    return source.frame.drop(ROW)
