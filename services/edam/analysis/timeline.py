"""Intervals as a reader names them, and tables laid out along them."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
import polars as pl

from edam.analysis.pages.blocks import Plot, Series, Style

_MOST_SERIES = 12


@dataclass(frozen=True)
class Timeline:
    starts: pl.Series
    time_zone: str

    @cached_property
    def labels(self) -> list[str]:
        """Local starting times, with the day if there are several, and the offset if it repeats."""
        local = self.starts.dt.convert_time_zone(self.time_zone)
        clock = local.dt.strftime("%H:%M" if local.dt.date().n_unique() == 1 else "%b %d %H:%M")
        return (clock + local.dt.strftime("%:z")).zip_with(clock.is_duplicated(), clock).to_list()

    @property
    def position(self) -> pl.Expr:
        return pl.col("interval_start").replace_strict(self.starts, range(len(self.starts)))

    @property
    def label(self) -> pl.Expr:
        starts = pl.col("interval_start")
        return starts.replace_strict(self.starts, self.labels, return_dtype=pl.String)

    def label_of(self, start: datetime) -> str:
        return self.labels[self.starts.to_list().index(start)]

    def plot(self, unit: str, *series: Series) -> Plot:
        return Plot(self.labels, series, unit)

    def columns(self, rows: pl.DataFrame, style: Style, **values: pl.Expr) -> list[Series]:
        """A series for each aggregate of an interval's rows."""
        sums = rows.group_by("interval_start").agg(**values)
        along = self.starts.to_frame().join(
            sums, on="interval_start", how="left", maintain_order="left"
        )
        shown = along.drop("interval_start").cast(pl.Float64).select(pl.all().round(2))
        return [Series(column.name, column.to_list(), style) for column in shown]

    def split(self, rows: pl.DataFrame, name: pl.Expr, value: pl.Expr) -> dict[str, list[float]]:
        """The value summed by name and interval, in order of name; 0 where there is no row."""
        cells = rows.select(name=name, at=self.position, value=value.cast(pl.Float64).fill_null(0))
        names = cells["name"].unique().sort()
        sums = np.zeros((len(names), len(self.starts)))
        if cells.height:
            at = names.search_sorted(cells["name"]).to_numpy(), cells["at"].to_numpy()
            np.add.at(sums, at, cells["value"].to_numpy())
        return dict(zip(names, sums.round(2).tolist(), strict=True))

    def lines(self, rows: pl.DataFrame, name: pl.Expr, value: pl.Expr) -> list[Series]:
        return [Series(n, values, "line") for n, values in self.split(rows, name, value).items()]

    def bars(self, rows: pl.DataFrame, name: pl.Expr, value: pl.Expr) -> list[Series]:
        """The dozen largest, in order of name so that each keeps its colour, and then the rest."""
        sums = self.split(rows, name, value)
        ranked = sorted(sums, key=lambda each: -np.abs(sums[each]).sum())
        bars = [Series(each, sums[each], "bar") for each in sorted(ranked[:_MOST_SERIES])]
        if rest := [sums[each] for each in ranked[_MOST_SERIES:]]:
            total = np.sum(rest, axis=0).round(2).tolist()
            bars.append(Series(f"{len(rest):,} more", total, "bar", "#b6bec9"))
        return bars
