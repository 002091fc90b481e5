"""A backcast's figures as tables, for the terminal and the page alike."""

import polars as pl

from edam.analysis.backcast.accuracy import DAY, HOUR_OF_DAY, MONTH, Backcast
from edam.analysis.pages.blocks import Listing
from edam.analysis.wording import cell

DAY_BEFORE = "Day before"
LEGEND = (
    "In $/MWh; an error is the model less the real price. MAE is the mean absolute error, and "
    "Share that over the mean real price. Peak is the mean error in each day's highest price, and "
    "Worst the largest error in an hour."
)
_HEADINGS = {
    "hours": "Hours",
    "mean_real": "Real",
    "bias": "Bias",
    "mae": "MAE",
    "mae_share": "Share",
    "correlation": "Corr.",
    "peak_error": "Peak",
    "largest_error": "Worst",
}
PERIODS = {"Month": MONTH, "Hour": HOUR_OF_DAY, "Day": DAY}


def overall(backcast: Backcast) -> Listing:
    shared = backcast.with_day_before
    rows = {backcast.name: backcast.errors(), DAY_BEFORE: shared.errors("day_before")}
    if _lacks_days_before(backcast):
        rows[f"{backcast.name}, same hours"] = shared.errors()
    figures = pl.concat(row.with_columns(period=pl.lit(name)) for name, row in rows.items())
    return _listing("", figures, _HEADINGS)


def by_period(backcast: Backcast, period: str) -> Listing:
    """The model's errors, and the MAE of the day before. `period` is one of `PERIODS`."""
    by, shared = PERIODS[period], backcast.with_day_before
    figures, headings = backcast.errors(by=by), dict(_HEADINGS)
    if period == "Hour":
        del headings["peak_error"]
    rivals = {DAY_BEFORE: "day_before"} if shared.hours.height else {}
    if _lacks_days_before(backcast):
        rivals["Model, same hours"] = "model"
    for heading, column in rivals.items():
        rival = shared.errors(column, by).select("period", pl.col("mae").alias(heading))
        figures = figures.join(rival, on="period", how="left", maintain_order="left")
        headings[heading] = heading
    return _listing(period, figures, headings)


def _lacks_days_before(backcast: Backcast) -> bool:
    return 0 < backcast.with_day_before.hours.height < backcast.hours["real"].count()


def _listing(title: str, figures: pl.DataFrame, headings: dict[str, str]) -> Listing:
    shown = [name for name in headings if figures[name].count()]
    rows = [
        [row["period"], *(_cell(name, row[name]) for name in shown)]
        for row in figures.iter_rows(named=True)
    ]
    return Listing([title, *(headings[name] for name in shown)], rows)


def _cell(name: str, value: float | None) -> str:
    return f"{value:.1%}" if name == "mae_share" and value is not None else cell(value)
