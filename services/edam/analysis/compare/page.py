"""A comparison as one HTML file."""

from collections.abc import Iterator

import polars as pl

from edam.analysis.compare.comparison import Comparison, listing
from edam.analysis.compare.measures import ACCOUNTS, COST, ENERGY, PRICES, PROCUREMENT, TOTAL
from edam.analysis.pages.blocks import Panel, Plot, Series, Tile
from edam.analysis.pages.document import document
from edam.analysis.timeline import Timeline
from edam.analysis.view import RunView, weighted
from edam.analysis.wording import counted, dollars, round_dollars

_ROWS_DRAWN = 12


def render(comparison: Comparison) -> str:
    names = list(comparison.views)
    sections, others = {}, []
    for title, group in comparison.groups.items():
        figures = listing("", group, names)
        if title == PRICES:
            chart = Panel.of("LMP weighted by load", _prices(comparison))
        elif title in (COST, ENERGY, PROCUREMENT, ACCOUNTS):
            chart = Panel.of("The largest", _bars(group, names))
        else:
            others.append(Panel.of(title, figures))
            continue
        sections[title] = [Panel.of("For the day", figures), chart]
    sections["Other figures"] = others
    return document(
        title="Comparison of runs",
        facts=(counted(len(names), "run"), f"changes are from {names[0]}"),
        tiles=list(_tiles(comparison)),
        sentences=list(comparison.warnings()),
        sections={**sections, "The runs": [Panel.of("Design and audit", comparison.runs())]},
    )


def _tiles(comparison: Comparison) -> Iterator[Tile]:
    groups = comparison.groups
    for costs in groups[COST].filter(measure=TOTAL)["values"] if COST in groups else ():
        for at, (name, cost) in enumerate(zip(comparison.views, costs, strict=True)):
            if cost is not None:
                changed = at and costs[0] is not None
                change = f", {_change(cost - costs[0])}" if changed else ""
                yield Tile(name, round_dollars(cost), f"production cost{change}")


def _change(amount: float) -> str:
    if not round(amount):
        return "the same"
    return f"{dollars(abs(amount), 0)} {'more' if amount > 0 else 'less'}"


def _bars(group: pl.DataFrame, names: list[str]) -> Plot:
    size = pl.col("values").list.eval(pl.element().abs()).list.max()
    drawn = group.filter(size.rank("ordinal", descending=True) <= _ROWS_DRAWN)
    series = [
        Series(name, drawn["values"].list.get(at).to_list(), "bar") for at, name in enumerate(names)
    ]
    return Plot(drawn["measure"].to_list(), series, str(drawn["unit"].first()), "groups")


def _prices(comparison: Comparison) -> Plot:
    """By time since each run began, on the shortest intervals and the first run's clock."""
    views = {name: view for name, view in comparison.views.items() if view.load_prices.height}
    first = next(iter(views.values())).case.horizon

    def moved(view: RunView) -> pl.DataFrame:
        start = pl.col("interval_start") + (first.start - view.case.horizon.start)
        means = view.load_prices.group_by("interval_start").agg(weighted("lmp").round(2))
        return (
            means.join(view.case.horizon.frame, on="interval_start")
            .select(start, "lmp", end=start + pl.duration(minutes=60 * pl.col("hours")))
            .sort("interval_start")
        )

    prices = {name: moved(view) for name, view in views.items()}
    starts = pl.concat(prices.values()).select(pl.col("interval_start").unique().sort())
    held = pl.when(pl.col("interval_start") < pl.col("end")).then("lmp")
    series = (
        Series(name, list(starts.join_asof(own, on="interval_start").select(held)["lmp"]), "line")
        for name, own in prices.items()
    )
    return Timeline(starts["interval_start"], first.time_zone).plot("$/MWh", *series)
