"""Greenhouse gas attribution and market power mitigation."""

from collections.abc import Iterator

import polars as pl

from edam.analysis.pages.blocks import Listing, Panel
from edam.analysis.view import RunView, groups
from edam_core.results import market_tables as tables


def ghg(view: RunView) -> Iterator[Panel]:
    timeline, balances = view.timeline, view.table("ifm", tables.GHG_BALANCES)
    attributions = view.table("ifm", tables.GHG_ATTRIBUTIONS)
    views = {
        area: timeline.plot(
            "MW",
            *timeline.bars(attributions.filter(ghg_area=area), pl.col("resource"), pl.col("mw")),
            *timeline.columns(own, "dashed", **{"Net import": pl.sum("import_mw")}),
        )
        for area, own in groups(balances, "ghg_area").items()
    }
    yield Panel("Imports attributed to resources", views)
    prices = timeline.lines(balances, pl.col("ghg_area"), pl.col("price"))
    yield Panel.of("GHG price", timeline.plot("$/MWh", *prices))


def mitigation(view: RunView) -> Iterator[Panel]:
    deepest = (pl.col("submitted") - pl.col("mitigated")).arg_max()
    bids = view.mitigated.group_by(Resource="resource", Bid="product").agg(
        Intervals=pl.col("interval_start").n_unique(),
        Submitted=pl.col("submitted").get(deepest),
        Mitigated=pl.col("mitigated").get(deepest),
    )
    note = "The deepest cut of each bid, in $/MWh or $."
    yield Panel.of("Bids lowered", Listing.of(bids.sort("Resource", "Bid")), note)
    paths = {
        f"Before {market}": _paths(view.table(name, tables.COMPETITIVE_PATHS))
        for name, market in (("mpm_ifm", "the IFM"), ("mpm_ruc", "RUC"))
    }
    note = "A limit is uncompetitive if its residual supply index is below 1."
    yield Panel("Competitive path assessment", paths, note)


def _paths(rows: pl.DataFrame) -> Listing:
    index, starts = pl.col("residual_supply_index"), pl.col("interval_start")
    return Listing.of(
        rows.group_by(Limit="constraint")
        .agg(
            pl.col("pivotal_suppliers").sort_by(index, nulls_last=True).first().alias("Pivotal"),
            starts.filter(~pl.col("competitive")).n_unique().alias("Intervals failed"),
            index.min().alias("Lowest index"),
        )
        .sort("Lowest index", "Limit", nulls_last=True)
    )
