"""How far the model's prices are from the real ones, and how far the day before's are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from edam.analysis.backcast.model_prices import RunPrices, read_scenarios
from edam.analysis.backcast.real_prices import RealPrice, read_real_prices
from edam.analysis.wording import counted, listed
from edam.importers.oasis import TIME_ZONE
from edam_core.usage import UsageError

LOCAL = pl.col("hour").dt.convert_time_zone(TIME_ZONE)
DAY = LOCAL.dt.strftime("%Y-%m-%d")
MONTH = LOCAL.dt.strftime("%Y-%m")
HOUR_OF_DAY = LOCAL.dt.strftime("%H:00")

# Prices that vary by less than this are flat, and correlate with nothing.
_FLAT = 1e-6


@dataclass(frozen=True)
class Backcast:
    name: str
    hours: pl.DataFrame
    """Each hour of the runs: `hour`, `model`, and where known `real` and `day_before`."""
    notes: tuple[str, ...]

    def errors(self, of: str = "model", by: pl.Expr | None = None) -> pl.DataFrame:
        """The errors of `model` or `day_before`, for each `period` that `by` gives or for all."""
        guess, real = pl.col(of), pl.col("real")
        error = guess - real
        varies = (pl.len() > 2) & (pl.min_horizontal(guess.std(), real.std()) > _FLAT)
        return (
            self.hours.drop_nulls([of, "real"])
            .with_columns(period=pl.lit("all") if by is None else by, day=DAY)
            .with_columns(peak=(guess.max() - real.max()).over("period", "day"))
            .group_by("period")
            .agg(
                hours=pl.len(),
                mean_real=real.mean(),
                mean=guess.mean(),
                bias=error.mean(),
                mae=error.abs().mean(),
                mae_share=pl.when(real.mean() > 0).then(error.abs().mean() / real.mean()),
                correlation=pl.when(varies).then(pl.corr(guess, real)),
                peak_error=pl.col("peak").filter(pl.col("day").is_first_distinct()).mean(),
                largest_error=error.get(error.abs().arg_max()),
            )
            .sort("period")
        )

    @property
    def with_day_before(self) -> "Backcast":
        """Only the hours in which the model and the day before can both be judged."""
        return Backcast(self.name, self.hours.drop_nulls(), self.notes)


def backcast(
    results: Sequence[Path],
    prices: Sequence[Path],
    node: str = "CISO",
    against: RealPrice | None = None,
) -> list[Backcast]:
    """One backcast, or one for each scenario if several runs cover the same day."""
    real = read_real_prices(prices, against or RealPrice())
    return [_measured(name, runs, real) for name, runs in read_scenarios(results, node).items()]


def _measured(name: str, runs: Sequence[RunPrices], real: pl.DataFrame) -> Backcast:
    model = pl.concat(run.hours for run in sorted(runs, key=lambda run: run.hours["hour"][0]))
    # By the clock, so that evenings stay in step when daylight saving starts or ends.
    clock = LOCAL.dt.replace_time_zone(None).alias("clock")
    day_before = real.group_by(clock + pl.duration(days=1)).agg(day_before=pl.mean("real"))
    hours = (
        model.unique("hour", keep="last")
        .with_columns(clock)
        .join(real, on="hour", how="left")
        .join(day_before, on="clock", how="left")
        .drop("clock")
        .sort("hour")
    )
    if not hours["real"].count():
        raise UsageError(
            f"no hour of {listed(run.folder.name for run in runs)} has a real price: "
            f"the runs cover {_span(hours)}, and the prices {_span(real)}"
        )
    return Backcast(name, hours, tuple(_notes(runs, hours, model.height - hours.height)))


def _notes(runs: Sequence[RunPrices], hours: pl.DataFrame, repeats: int) -> Iterator[str]:
    unpriced, priced = hours.filter(pl.col("real").is_null()), hours.drop_nulls("real")
    if unpriced.height:
        yield f"Left out for want of a real price: {_hours_on_days(unpriced)}."
    if (first := priced.filter(pl.col("day_before").is_null())).height:
        yield f"The day before has no real price for {_hours_on_days(first)}."
    if repeats:
        yield f"The runs overlap by {counted(repeats, 'hour')}; the one that starts later counts."
    if failed := [run.folder.name for run in runs if run.failed_audit]:
        yield f"The audit failed for {listed(failed)}."


def _days(hours: pl.DataFrame) -> list[str]:
    return hours.select(DAY.unique().sort()).to_series().to_list()


def _span(hours: pl.DataFrame) -> str:
    days = _days(hours)
    return " to ".join(dict.fromkeys((days[0], days[-1])))


def _hours_on_days(hours: pl.DataFrame) -> str:
    return f"{counted(hours.height, 'hour')} on {listed(_days(hours))}"
