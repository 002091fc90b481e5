"""Which bids the market refuses, and why."""

import polars as pl

from edam_core.case.checks.draft import Draft
from edam_core.case.checks.rules.bids import bid_checks
from edam_core.case.model import Case
from edam_core.case.tables.bids import GHG_BIDS
from edam_core.schema import Table, text, timestamp

REJECTED_BIDS = Table(
    "rejected_bids",
    "A row for each bid and each rule that it breaks.",
    ("table", "resource", "product"),
    (
        text("table", "The case table that holds the bid."),
        text("resource", "The resource."),
        text("product", "`energy`, `ghg` or a capacity product."),
        timestamp("interval_start", "As in the bid; blank for one that holds all day."),
        text("reason", "The rule, in plain words."),
    ),
)


def rejected_bids(case: Case) -> pl.DataFrame:
    """The case may be partial: a rule applies as far as the tables that it reads are there.

    A bid of a resource that `resources` lacks is not judged here; `row_faults` names it.
    """
    rejected = []
    for check in bid_checks(Draft.of(case)):
        name = check.table.name
        for breach in check.breaches(case.header.time_zone):
            bid = case.tables[name].row(breach.row - 1, named=True)
            product = bid.get("product", "ghg" if check.table is GHG_BIDS else "energy")
            rejected.append(
                (name, bid["resource"], product, bid.get("interval_start"), breach.message)
            )
    frame = pl.DataFrame(rejected, schema=REJECTED_BIDS.schema, orient="row")
    return frame.unique().sort(frame.columns)
