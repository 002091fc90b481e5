"""Several runs' measures in one table."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import polars as pl

from edam.analysis.compare.measures import measures
from edam.analysis.pages.blocks import Listing
from edam.analysis.view import RunView
from edam.analysis.wording import cell
from edam_core.results.run import Run

_IS_SUM = pl.col("unit").ne_missing("$/MWh")


class Comparison:
    """The first run is the one from which changes are measured."""

    def __init__(self, runs: Mapping[str, Run]) -> None:
        self.views = {name: RunView(run) for name, run in runs.items()}

    @cached_property
    def groups(self) -> dict[str, pl.DataFrame]:
        rows = (measures(view).with_columns(run=pl.lit(name)) for name, view in self.views.items())
        return side_by_side(pl.concat(rows), list(self.views))

    def runs(self) -> Listing:
        rows = [(name, *_about(view.run)) for name, view in self.views.items()]
        return Listing(("run", "design", "day", "passes", "audit", "IFM gap"), rows, labels=5)

    def warnings(self) -> Iterator[str]:
        runs = {name: view.run for name, view in self.views.items()}
        for name, run in runs.items():
            if not (run.audit and run.audit.passed):
                yield f"{name} has not passed its audit."
        spans = {(r.case.horizon.start, sum(r.case.horizon.lengths_minutes)) for r in runs.values()}
        if len(spans) > 1:
            yield "The runs cover different times."


def side_by_side(rows: pl.DataFrame, runs: list[str]) -> dict[str, pl.DataFrame]:
    """For each group, `measure`, `unit` and a list of `values`, one for each `run`.

    A sum that a run lacks is 0 if it has the group at all. Rows of nothing but zeros are dropped.
    """
    return {
        group: own.group_by("measure", "unit", maintain_order=True)
        .agg(pl.col("value").filter(run=run).first().alias(str(at)) for at, run in enumerate(runs))
        .select(
            "measure",
            "unit",
            values=pl.concat_list(
                pl.coalesce(str(at), pl.when(_IS_SUM & (run in own["run"])).then(0.0))
                for at, run in enumerate(runs)
            ),
        )
        .filter(pl.col("values").list.eval(pl.element().abs()).list.max() >= 0.005)
        for (group,), own in rows.group_by("group", maintain_order=True)
    }


def listing(title: str, group: pl.DataFrame, runs: list[str], most: int | None = None) -> Listing:
    """With two runs, also the change. Past `most` rows, those that differ most are kept."""
    values = pl.col("values")
    if most is not None and group.height > most:
        title = f"{title} ({most} of {group.height:,})"
        spread = values.list.max() - values.list.min()
        group = group.filter(spread.rank("ordinal", descending=True) <= most)
    if len(runs) == 2:
        runs = [*runs, "change"]
        group = group.with_columns(values.list.concat(values.list.last() - values.list.first()))
    rows = [
        (measure, unit or "", *(_figure(value, unit) for value in figures))
        for measure, unit, figures in group.iter_rows()
    ]
    return Listing((title, "", *runs), rows, labels=2)


def _figure(value: float | None, unit: str | None) -> str:
    whole = value is not None and unit not in ("$/MWh", "hours", "unit-hours")
    return f"{value:z,.0f}" if whole else cell(value)


def _about(run: Run) -> tuple[str, ...]:
    audit = "not run" if run.audit is None else "passed" if run.audit.passed else "failed"
    gap = f"{run.passes['ifm'].summary.gap:z.3%}" if "ifm" in run.passes else ""
    return run.design.name, str(run.case.header.trading_date), " ".join(run.passes), audit, gap
