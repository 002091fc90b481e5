"""What holds for a statement under any market design."""

import polars as pl

from edam.audit.money.amounts import CENT, check_sums_to_zero, check_totals, dollars
from edam.audit.violation import PRICE, RELATIVE, Findings
from edam_core.results.passes import PassResult
from edam_core.results.settlement_tables import COST_POOLS, LINES, STATEMENTS

_LINE = ("account", "charge", "resource", "reference")
_CHARGE = pl.col("charge")


def check_statement(findings: Findings, result: PassResult) -> None:
    lines = result[LINES]
    check_sums_to_zero(findings, lines, ("interval_start", "family"))
    product = pl.col("quantity") * pl.col("price")
    wrong, tolerance = (dollars("amount") - product).abs(), 1.001 * CENT + RELATIVE * product.abs()
    findings.rows("line", "its amount is not quantity times price", lines, _LINE, wrong, tolerance)
    rounded = lines.group_by("interval_start", "family", maintain_order=True).agg(
        rounding=dollars("amount").filter(_CHARGE == "rounding").abs().sum(), lines=pl.len()
    )
    message = "its rounding is more than a cent for each line"
    findings.rows(
        "rounding", message, rounded, ("family",), pl.col("rounding"), CENT * pl.col("lines")
    )
    latest = result[STATEMENTS].filter(pl.col("statement") == pl.col("statement").max())
    by = ("account", "area", "charge")
    check_totals(
        findings, "statement", "is not the sum of its lines", by, latest, lines, exact=True
    )
    if COST_POOLS.name in result.tables:
        _check_tiers(findings, lines, result[COST_POOLS])


def _check_tiers(findings: Findings, lines: pl.DataFrame, pools: pl.DataFrame) -> None:
    place = ("interval_start", "area", "pool")
    tiers = lines.filter(_CHARGE.str.contains("_tier_[12]$")).with_columns(
        pool=_CHARGE.str.replace("_tier_[12]$", "")
    )
    costs = pools.rename({"cost": "amount"})
    message = "its two tiers do not recover its cost"
    check_totals(findings, "allocation", message, place, tiers, costs, exact=True)
    first = tiers.filter(_CHARGE.str.ends_with("1")).join(
        pools.drop("quantity"), on=place, how="left"
    )
    excess = pl.col("price").abs() - pl.col("average_rate").abs()
    findings.rows("allocation", "is above the average rate", first, _LINE, excess, PRICE)
    wrong = (pl.col("average_rate") * pl.col("quantity") - dollars("cost")).abs()
    bought = pools.filter(pl.col("average_rate") != 0)
    findings.rows(
        "allocation",
        "its rate is not cost over quantity",
        bought,
        COST_POOLS.key,
        wrong,
        CENT + RELATIVE * dollars("cost").abs(),
    )
