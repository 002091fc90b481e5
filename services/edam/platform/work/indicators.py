"""The market's gauges, from a run's tables. Each is exported until a later run replaces it."""

from collections.abc import Iterator

import polars as pl

from edam_core.messaging.protocol.messages import Indicator, Reading
from edam_core.results.market_tables import (
    BALANCES,
    CONSTRAINTS,
    IMBALANCE,
    MITIGATED_BIDS,
    SERVICE_RESULTS,
    SUFFICIENCY,
)
from edam_core.results.run import Run
from edam_core.schema import Table

# Areas are users' ids, so the number and length of labels is capped.
MOST_READINGS = 200
_LABEL_LENGTH = 64


def market_indicators(run: Run) -> tuple[Indicator, ...]:
    return tuple(_indicators(run))


def _indicators(run: Run) -> Iterator[Indicator]:
    hours, price = pl.col("hours"), pl.col("price")
    if (rows := _stacked(run, BALANCES, "price", "shortfall_mw", "surplus_mw")) is not None:
        by_area = rows.group_by("area", "step")
        statistics = by_area.agg(
            mean=(price * hours).sum() / hours.sum(), min=price.min(), max=price.max()
        ).unpivot(index=["area", "step"], variable_name="statistic")
        yield _gauge("price", "Each area's balance price over the day, $/MWh.", statistics)
        for what in ("shortfall", "surplus"):
            energy = by_area.agg(value=(pl.col(f"{what}_mw") * hours).sum())
            yield _gauge(f"{what}_mwh", f"Each area's {what} over the day.", energy)
    reserves = [_stacked(run, t, "product", "shortfall_mw") for t in (SERVICE_RESULTS, IMBALANCE)]
    if found := [r.select("product", "shortfall_mw", "hours") for r in reserves if r is not None]:
        short = (
            pl.concat(found).group_by("product").agg(value=(pl.col("shortfall_mw") * hours).sum())
        )
        yield _gauge("reserve_shortfall_mwh", "Reserve that was not bought.", short)
    if (rows := _stacked(run, SUFFICIENCY, "passed_up", "passed_down")) is not None:
        failed = rows.group_by("area").agg(
            up=(~pl.col("passed_up")).sum(), down=(~pl.col("passed_down")).sum()
        )
        failed = failed.unpivot(index="area", variable_name="direction")
        yield _gauge("rse_failures", "Intervals in which an area failed the RSE.", failed)
    if (rows := _stacked(run, MITIGATED_BIDS, "mitigated")) is not None:
        lowered = pl.col("resource").filter(pl.col("mitigated") < pl.col("submitted"))
        counts = _for_every_step(run, MITIGATED_BIDS, rows, lowered.n_unique())
        yield _gauge("mitigated_resources", "Resources whose bids were lowered.", counts)
    if (rows := _stacked(run, CONSTRAINTS, "constraint")) is not None:
        counts = _for_every_step(run, CONSTRAINTS, rows, pl.col("constraint").n_unique())
        yield _gauge("binding_constraints", "Network limits that bound in some interval.", counts)


def _steps_with(run: Run, table: Table) -> dict[str, pl.DataFrame]:
    """The table from each pass that has it. A mitigation trial's market is not the real one."""
    return {
        name: result[table]
        for name, result in run.passes.items()
        if table.name in result.tables
        and (table is MITIGATED_BIDS or MITIGATED_BIDS.name not in result.tables)
    }


def _stacked(run: Run, table: Table, *columns: str) -> pl.DataFrame | None:
    frames = [
        frame.with_columns(step=pl.lit(name))
        for name, frame in _steps_with(run, table).items()
        if set(columns) <= set(frame.columns)
    ]
    if not frames:
        return None
    return pl.concat(frames, how="diagonal").join(run.case.horizon.frame, on="interval_start")


def _for_every_step(run: Run, table: Table, rows: pl.DataFrame, count: pl.Expr) -> pl.DataFrame:
    steps = pl.DataFrame({"step": list(_steps_with(run, table))})
    return steps.join(rows.group_by("step").agg(value=count), on="step", how="left").fill_null(0)


def _gauge(name: str, doc: str, rows: pl.DataFrame) -> Indicator:
    labels = [column for column in rows.columns if column != "value"]
    kept = (
        rows.drop_nulls()
        .with_columns(pl.col(labels).str.slice(0, _LABEL_LENGTH))
        .sort(labels)
        .unique(labels, maintain_order=True)
        .head(MOST_READINGS)
    )
    readings = (Reading(value=row.pop("value"), labels=row) for row in kept.iter_rows(named=True))
    return Indicator(name=f"edam_market_{name}", doc=doc, readings=tuple(readings))
