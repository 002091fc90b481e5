"""The study's one table."""

from collections.abc import Sequence

import polars as pl

from edam.analysis.compare.measures import COST, MEASURES, PENALTIES, TOTAL
from edam.analysis.pages.blocks import Listing
from edam.analysis.study.runner import Outcome
from edam_core.schema import Column, Table, flag, text

STUDY = Table(
    "study",
    "The figures of every run that has a result.",
    ("scenario", "case", *MEASURES.key),
    (
        text("scenario", "Its choices, such as `without transfers`; `base` if nothing varies."),
        text("case", "The name of the case's folder or workbook."),
        Column("trading_date", pl.Date(), "The case's day."),
        text("design", "The market design."),
        flag("audit_passed", "The audit found nothing wrong with the run."),
        *MEASURES.columns,
    ),
)


def combined(outcomes: Sequence[Outcome]) -> pl.DataFrame:
    parts = (
        outcome.figures.with_columns(
            scenario=pl.lit(outcome.job.scenario.name),
            case=pl.lit(outcome.job.case_name),
            trading_date=outcome.job.case.header.trading_date,
            design=pl.lit(outcome.job.scenario.design),
            audit_passed=outcome.audit_passed,
        )
        for outcome in outcomes
    )
    return pl.concat(map(STUDY.conform, parts))


def costs_by_scenario(table: pl.DataFrame) -> Listing:
    """Totals over the cases that every scenario cleared, so that they can be compared."""
    scenarios, value = table["scenario"].n_unique(), pl.col("value")
    costs = table.filter(group=COST, measure=TOTAL).filter(pl.len().over("case") == scenarios)
    penalties = table.filter(group=PENALTIES).group_by("scenario", "case").agg(penalty=value.sum())
    cost = pl.col("production cost, $")
    return Listing.of(
        costs.join(penalties, on=["scenario", "case"], how="left", maintain_order="left")
        .group_by("scenario", maintain_order=True)
        .agg(pl.len().alias("cases"), value.sum().alias("production cost, $"), pl.sum("penalty"))
        .select(
            "scenario",
            "cases",
            cost,
            (cost - cost.first()).alias("change, $"),
            pl.col("penalty").alias("penalties, $"),
        )
    )
