"""Backcasts as one HTML file."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import polars as pl

from edam.analysis.backcast.accuracy import DAY, Backcast
from edam.analysis.backcast.listings import DAY_BEFORE, LEGEND, PERIODS, by_period, overall
from edam.analysis.pages.blocks import Panel, Plot, Series, Tile, View
from edam.analysis.pages.document import document
from edam.analysis.timeline import Timeline
from edam.analysis.wording import counted, dollars
from edam.importers.oasis import TIME_ZONE

_UNIT = "$/MWh"


def render(backcasts: Sequence[Backcast], subject: str) -> str:
    several, hours = len(backcasts) > 1, pl.concat(each.hours for each in backcasts)

    def panel(title: str, view: Callable[[Backcast], View], note: str = "") -> Panel:
        views = {each.name if several else "": view(each) for each in backcasts}
        return Panel(title, views, note, wide=view in (_hourly, overall))

    def by(period: str) -> list[Panel]:
        if hours.select(PERIODS[period].n_unique()).item() == 1:
            return []
        return [
            panel("Mean price", partial(_means, period=period)),
            panel("Errors", partial(_errors, period=period)),
            panel("Figures", partial(by_period, period=period), f"{DAY_BEFORE} gives its MAE."),
        ]

    days = hours.select(DAY.n_unique()).item()
    return document(
        title="Backcast",
        facts=(subject, counted(days, "day"), f"hours by starting time, {TIME_ZONE}"),
        tiles=list(map(_error_tile, backcasts) if several else _tiles(backcasts[0])),
        sentences=list(dict.fromkeys(note for each in backcasts for note in each.notes)),
        sections={
            "Overall": [panel("Hourly prices", _hourly), panel("Errors", overall, LEGEND)],
            **{f"By {period.lower()}": by(period) for period in ("Hour", "Month", "Day")},
        },
    )


def _error_tile(backcast: Backcast) -> Tile:
    errors = backcast.errors().row(0, named=True)
    share = f", {errors['mae_share']:.0%} of the mean price" if errors["mae_share"] else ""
    return Tile(backcast.name, dollars(errors["mae"]), f"mean absolute error{share}")


def _tiles(backcast: Backcast) -> Iterator[Tile]:
    yield _error_tile(backcast)
    for naive in backcast.errors("day_before").iter_rows(named=True):
        detail = f"the error of repeating it, over {counted(naive['hours'], 'hour')}"
        yield Tile(DAY_BEFORE, dollars(naive["mae"]), detail)
    errors = backcast.errors().row(0, named=True)
    yield Tile("Bias", dollars(errors["bias"]), f"on a mean of {dollars(errors['mean_real'])}")
    if errors["correlation"] is not None:
        yield Tile("Correlation", f"{errors['correlation']:.2f}", counted(errors["hours"], "hour"))
    yield Tile("Peak error", dollars(errors["peak_error"]), "in the day's highest price")


def _hourly(backcast: Backcast) -> Plot:
    hours = backcast.hours
    labels = Timeline(hours["hour"], TIME_ZONE).labels
    if hours.select(DAY.str.head(4).n_unique()).item() > 1:
        labels = hours["hour"].dt.convert_time_zone(TIME_ZONE).dt.strftime("%F %R%:z").to_list()
    return Plot(labels, _prices(hours["model"], hours["real"]), _UNIT)


def _means(backcast: Backcast, period: str) -> Plot:
    errors = backcast.errors(by=PERIODS[period])
    return Plot(errors["period"].to_list(), _prices(errors["mean"], errors["mean_real"]), _UNIT)


def _prices(model: pl.Series, real: pl.Series) -> list[Series]:
    return [Series("Model", _cents(model), "line"), Series("CAISO", _cents(real), "dashed")]


def _errors(backcast: Backcast, period: str) -> Plot:
    naive = backcast.errors("day_before", PERIODS[period]).select("period", naive="mae")
    errors = backcast.errors(by=PERIODS[period]).join(naive, on="period", how="left").sort("period")
    series = (
        Series("MAE", _cents(errors["mae"]), "bar"),
        Series("Bias", _cents(errors["bias"]), "line"),
        Series("MAE of the day before", _cents(errors["naive"]), "dashed"),
    )
    return Plot(errors["period"].to_list(), series, _UNIT)


def _cents(values: pl.Series) -> list[float | None]:
    return values.round(2).to_list()
