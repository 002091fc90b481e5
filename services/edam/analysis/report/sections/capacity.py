"""Reserves, reliability capacity and the sufficiency evaluation."""

from collections.abc import Iterator

import polars as pl

from edam.analysis.costs import procurement
from edam.analysis.pages.blocks import Listing, Panel, Plot, Verdicts
from edam.analysis.timeline import Timeline
from edam.analysis.view import RunView, groups
from edam.analysis.wording import product_name
from edam_core.case.tables.areas import AREAS
from edam_core.results import market_tables as tables


def reserves(view: RunView) -> Iterator[Panel]:
    timeline = view.timeline
    imbalance = view.table("ifm", tables.IMBALANCE).rename({"area": "region"})
    services = view.table("ifm", tables.SERVICE_RESULTS)
    rows = pl.concat([imbalance, services], how="diagonal")
    yield Panel(
        "Awards against requirements",
        against_requirements(view, timeline, rows),
        "A better service can stand in for a lesser one, and areas share imbalance reserve.",
    )
    prices = {
        product_name(product): timeline.plot(
            "$/MW per hour", *timeline.lines(own, pl.col("region"), pl.col("price"))
        )
        for (product,), own in rows.group_by("product", maintain_order=True)
    }
    yield Panel("Reserve prices", prices, "By area or region, before congestion.")
    awards = {
        area: timeline.plot(
            "MW", *timeline.columns(own, "bar", RCU=pl.sum("rcu_mw"), RCD=-pl.sum("rcd_mw"))
        )
        for area, own in view.by_area(view.reliability)
    }
    yield Panel("Reliability capacity", awards, "What closes the gap to the demand forecast.")
    bought = pl.DataFrame(
        [(product_name(product), mwh) for product, mwh in procurement(view).items() if mwh > 0.005],
        schema={"Product": pl.String, "MW-hours": pl.Float64},
        orient="row",
    )
    yield Panel.of("Capacity bought", Listing.of(bought))


def against_requirements(view: RunView, timeline: Timeline, rows: pl.DataFrame) -> dict[str, Plot]:
    """By product for all areas, each with its own bar, and then for each region inside one."""
    is_area = pl.col("region").is_in(view.case[AREAS]["area"].implode())
    scopes = {"": rows.filter(is_area)} | {
        f" in {region}": own for region, own in groups(rows.filter(~is_area), "region").items()
    }
    return {
        product_name(product) + scope: timeline.plot(
            "MW",
            *timeline.bars(own, pl.col("region"), pl.col("awarded_mw")),
            *timeline.columns(own, "dashed", Requirement=pl.sum("requirement_mw")),
        )
        for scope, scoped in scopes.items()
        for (product,), own in scoped.group_by("product", maintain_order=True)
    }


def sufficiency(view: RunView) -> Iterator[Panel]:
    timeline, tests = view.timeline, view.table("rse", tables.SUFFICIENCY)
    failures = (~pl.col("passed_up")).cast(int) + 2 * (~pl.col("passed_down")).cast(int)
    verdicts = Verdicts(timeline.labels, timeline.lines(tests, pl.col("area"), failures))
    yield Panel.of("Verdict by area and interval", verdicts)
    short = view.table("rse", tables.SUFFICIENCY_PRODUCTS)
    name = pl.format("{}, {}", "area", "product")
    yield Panel.of(
        "Shortfalls", timeline.plot("MW", *timeline.bars(short, name, pl.col("shortfall_mw")))
    )
