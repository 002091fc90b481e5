"""Compare amounts in whole cents with the dollars that they round."""

from collections.abc import Sequence

import polars as pl

from edam.audit.violation import RELATIVE, Findings
from edam_core.results.passes import PassResult
from edam_core.schema import Table

CENT = 0.01
_NOISE = 1e-6


def dollars(column: str | pl.Expr) -> pl.Expr:
    return (pl.col(column) if isinstance(column, str) else column).cast(pl.Float64)


def check_totals(
    findings: Findings,
    check: str,
    message: str,
    by: Sequence[str],
    reported: pl.DataFrame,
    expected: pl.DataFrame,
    *,
    exact: bool = False,
    spare_cents: int = 0,
) -> None:
    """The frames' `amount`s agree in each group: exactly, or to a cent for each row rounded."""
    # Exact sums are of whole cents, which floats hold without error.
    cents = (100 * dollars("amount")).round() if exact else 100 * dollars("amount")
    rows = pl.concat(
        frame.select(*by, cents=cents * sign) for frame, sign in ((reported, 1), (expected, -1))
    )
    rounding = CENT * (pl.len() + spare_cents) + RELATIVE * pl.col("cents").abs().sum() / 100
    groups = rows.group_by(by, maintain_order=True).agg(
        difference=pl.col("cents").sum().abs() / 100, tolerance=_NOISE + rounding * (not exact)
    )
    names = tuple(name for name in by if name != "interval_start")
    findings.rows(check, message, groups, names, pl.col("difference"), pl.col("tolerance"))


def check_sums_to_zero(findings: Findings, lines: pl.DataFrame, by: Sequence[str]) -> None:
    total = pl.col("amount").sum()
    sums = lines.group_by(by, maintain_order=True).agg(total) if by else lines.select(total)
    names = tuple(name for name in by if name != "interval_start")
    findings.rows("zero_sum", "does not sum to zero", sums, names, dollars("amount").abs(), 0.0)


def has_tables(findings: Findings, result: PassResult, owed: Sequence[Table]) -> bool:
    """For tables whose ids and intervals are not those of the day-ahead market."""
    found = {name: frame.schema for name, frame in result.tables.items()}
    missing = [table.name for table in owed if found.get(table.name) != table.schema]
    for name in missing:
        findings.add("table", "is missing, or has the wrong columns", name, 1)
    return not missing
