"""Prices, dispatch and transfers."""

import re
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from edam.analysis.costs import production_costs
from edam.analysis.pages.blocks import Panel, Plot, Series
from edam.analysis.timeline import Timeline
from edam.analysis.view import PRICE_PARTS, RunView, groups, weighted
from edam.analysis.wording import product_name
from edam_core.case.vocabulary import VIRTUAL_KINDS, Kind
from edam_core.products import FORWARD_PRODUCTS, Product
from edam_core.results import market_tables as tables

# From the bottom of the stack up. A fuel takes the colour of the first pattern that it matches.
_FUEL_COLOURS = {
    "nuclear": "#8a6fc9",
    "geothermal": "#b5654a",
    "bio": "#7f9c4a",
    "coal": "#565c66",
    "import": "#a9b4c2",
    "hydro": "#3f86d4",
    "gas|^ng$": "#e98445",
    "oil": "#8c5a3c",
    "wind": "#43b39b",
    "solar": "#f4c53d",
    "batter|storage": "#d45d9b",
    "demand response": "#24558f",
    "export": "#77859a",
    "virtual": "#cfc4ea",
}


def prices(view: RunView) -> Iterator[Panel]:
    timeline, loads = view.timeline, view.load_prices
    means = loads.group_by("interval_start", "area").agg(weighted("lmp"))
    extremes = {"Lowest node": pl.min("lmp"), "Highest node": pl.max("lmp")}
    spread = timeline.columns(view.table("ifm", tables.PRICES), "band", **extremes)
    plot = timeline.plot("$/MWh", *spread, *timeline.lines(means, pl.col("area"), pl.col("lmp")))
    yield Panel.of("LMP by area", plot, "Weighted by load. The band spans all nodes.")
    parts = {product_name(part): weighted(part) for part in PRICE_PARTS}
    by_part = {
        area: timeline.plot(
            "$/MWh",
            *timeline.columns(rows, "bar", **parts),
            *timeline.columns(rows, "dashed", LMP=weighted("lmp")),
        )
        for area, rows in view.by_area(loads)
    }
    yield Panel("LMP by part", by_part, "Weighted by load.")


def dispatch(view: RunView) -> Iterator[Panel]:
    views = {area: by_fuel(view.timeline, rows) for area, rows in view.by_area(view.schedules)}
    yield Panel("Energy by fuel", views, "Charging, pumping and exports are below zero.")
    costs = production_costs(view)
    plot = Plot(list(costs), [Series("Cost", list(costs.values()), "bar")], "$", "ranking")
    yield Panel.of("Production cost", plot, "Physical supply at its bids, with what RUC added.")


def by_fuel(timeline: Timeline, schedules: pl.DataFrame) -> Plot:
    is_load, mw = pl.col("kind") == Kind.LOAD.value, pl.col("energy_mw")
    is_virtual = pl.col("kind").is_in(VIRTUAL_KINDS)
    fuel = pl.when(is_virtual).then(pl.lit("net virtual")).otherwise("fuel")
    bars = timeline.bars(schedules.filter(~is_load), fuel, mw)
    colours = [*_FUEL_COLOURS.values(), None]
    stack = sorted(map(_coloured, bars), key=lambda series: colours.index(_colour(series.name)))
    load = timeline.columns(schedules.filter(is_load), "dashed", Load=-mw.sum())
    return timeline.plot("MW", *stack, *load)


def transfers(view: RunView) -> Iterator[Panel]:
    timeline, rows = view.timeline, view.table("ifm", tables.TRANSFERS)
    if rows.is_empty():
        return
    exports = timeline.bars(
        view.table("ifm", tables.BALANCES), pl.col("area"), pl.col("net_export_mw")
    )
    yield Panel.of("Net export by area", timeline.plot("MW", *exports), "Imports are below zero.")
    products = {
        product_name(p): pl.sum(f"{p}_mw") * (-1 if p in (Product.REG_DOWN, Product.IRD) else 1)
        for p in ("energy", *FORWARD_PRODUCTS)
    }
    paths = groups(rows.with_columns(path=pl.format("{} to {}", "from_area", "to_area")), "path")
    views = {
        path: timeline.plot(
            "MW",
            *timeline.columns(own, "bar", **products),
            *timeline.columns(own, "dashed", Limit=pl.sum("limit_mw")),
        )
        for path, own in sorted(paths.items(), key=lambda item: -item[1]["energy_mw"].sum())
    }
    yield Panel(
        "Use of each path", views, "What the exporter provides. Downward products are below zero."
    )


def _colour(fuel: str) -> str | None:
    matches = (c for pattern, c in _FUEL_COLOURS.items() if re.search(pattern, fuel.lower()))
    return next(matches, None)


def _coloured(series: Series) -> Series:
    return replace(series, colour=_colour(series.name) or series.colour)
