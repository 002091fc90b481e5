"""Reading the bids of an auction."""

from pathlib import Path

import polars as pl

from edam_core.case.faults import Fault, file_error, raise_any
from edam_core.case.model import Case
from edam_core.case.reading.table_file import read_table_for
from edam_core.case.tables.rights import CRR_BIDS, CRRS


def read_bids(path: Path, case: Case) -> pl.DataFrame:
    """The file as `CRR_BIDS`, checked against the case."""
    bids = read_table_for(case, path, CRR_BIDS)
    if bids.is_empty():
        raise file_error(path.name, "has no bids")
    rules = (
        ("sink", pl.col("sink") == pl.col("source"), "is also the source"),
        ("bid", pl.col("bid").is_in(case[CRRS]["crr"].implode()), "is the id of a right in force"),
    )
    raise_any(
        Fault(path.name, row, column, f"'{value}' {problem}")
        for column, broken, problem in rules
        for row, value in bids.filter(broken).select("row", column).iter_rows()
    )
    return bids.drop("row")
