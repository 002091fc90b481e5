"""What counts in the RSE."""

import polars as pl

from edam_core.case.model import Case
from edam_core.case.tables.bids import CAPACITY_BIDS, ENERGY_BIDS, SELF_SCHEDULES
from edam_core.case.tables.resources import RESOURCES
from edam_core.case.vocabulary import VIRTUAL_KINDS, Kind, Priority


def eligible_case(case: Case) -> Case:
    """Eligible physical resources alone. An export counts only its priority self-schedule."""
    counts = pl.col("rse_eligible") & ~pl.col("kind").is_in([Kind.LOAD, *VIRTUAL_KINDS])
    exports = case[RESOURCES].filter(kind=Kind.EXPORT.value)["resource"]
    is_export = pl.col("resource").is_in(exports.implode())
    ordinary = pl.col("priority") == Priority.ORDINARY.value
    return case.with_tables(
        resources=case[RESOURCES].filter(counts),
        energy_bids=case[ENERGY_BIDS].filter(~is_export),
        capacity_bids=case[CAPACITY_BIDS].filter(~is_export),
        self_schedules=case[SELF_SCHEDULES].with_columns(
            mw=pl.when(is_export & ordinary).then(0.0).otherwise("mw")
        ),
    )
