"""The fifteen-minute market and real-time dispatch."""

from collections.abc import Iterator

import polars as pl

from edam.analysis.pages.blocks import Listing, Panel, Series, Verdicts
from edam.analysis.report.sections.capacity import against_requirements
from edam.analysis.report.sections.energy import by_fuel
from edam.analysis.timeline import Timeline
from edam.analysis.view import RunView, weighted
from edam_core.results import realtime_tables as tables

_MARKETS = {"ifm": "Day-ahead", "fmm": "FMM", "rtd": "RTD"}


def panels(view: RunView) -> Iterator[Panel]:
    if not {"fmm", "rtd"} <= view.run.passes.keys():
        return
    fmm, rtd = (
        Timeline(view.table(market, tables.RUNS)["interval_start"].sort(), view.timeline.time_zone)
        for market in ("fmm", "rtd")
    )
    prices = pl.concat(view.prices_at_load(m).with_columns(market=pl.lit(m)) for m in _MARKETS)
    plots = {area: rtd.plot("$/MWh", *_held(rtd, rows)) for area, rows in view.by_area(prices)}
    yield Panel("LMP in each market", plots, "Weighted by load.")
    schedules = view.placed(view.table("rtd", tables.SCHEDULES))
    yield Panel(
        "RTD energy by fuel", {a: by_fuel(rtd, rows) for a, rows in view.by_area(schedules)}
    )
    ramp = {
        f"{market.upper()} {product}": plot
        for market, timeline in (("fmm", fmm), ("rtd", rtd))
        for product, plot in against_requirements(
            view, timeline, view.table(market, tables.RAMP).rename({"area": "region"})
        ).items()
    }
    yield Panel("Flexible ramp against requirements", ramp)
    failure = (~pl.col("passed")).cast(int) * pl.when(product="fru").then(1).otherwise(2)
    tests = fmm.lines(view.table("fmm", tables.RAMP_TESTS), pl.col("area"), failure)
    yield Panel.of("Flexible ramp sufficiency", Verdicts(fmm.labels, tests))
    fallbacks = {
        market.upper(): Listing.of(
            view.table(market, tables.RUNS)
            .filter(status="fallback")
            .select(Interval=timeline.label, Reason="reason")
        )
        for market, timeline in (("fmm", fmm), ("rtd", rtd))
    }
    yield Panel("Runs that fell back", fallbacks)


def _held(timeline: Timeline, prices: pl.DataFrame) -> Iterator[Series]:
    """Each market's price, held through the shorter intervals of the timeline."""
    for market, name in _MARKETS.items():
        means = prices.filter(market=market).group_by("interval_start").agg(weighted("lmp"))
        held = timeline.starts.to_frame().join_asof(
            means.sort("interval_start"), on="interval_start"
        )
        yield Series(name, held["lmp"].round(2).to_list(), "dashed" if market == "ifm" else "line")
