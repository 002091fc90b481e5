"""One market's way through the day: its binding intervals, its last advice and its state."""

from dataclasses import replace
from datetime import datetime

import polars as pl

from edam.realtime.market.plan import Plan
from edam.realtime.state import State
from edam.realtime.transitions import Detours
from edam_core.formulation import Fleet
from edam_core.formulation.areas.transfers import TransferPaths
from edam_core.formulation.ramping.rates import RampRates
from edam_core.handover.day_ahead import DayAhead
from edam_core.handover.market_case import MarketDay
from edam_core.results.market_tables import POWER_FLOWS
from edam_core.results.passes import PassError, PassResult, Summary
from edam_core.results.realtime_tables import RUNS, SCHEDULES, tables_of
from edam_core.schema import Table

FALLBACK = "fallback"
# In a saved track, the last good run's tables have this before their names.
_ADVISORY = "advisory_"


class Track:
    """`fleet`, `paths` and `plan` cover the whole day."""

    def __init__(self, day_ahead: DayAhead, market: str) -> None:
        self.day = MarketDay.of(day_ahead, market)
        self.fleet = Fleet(self.day.case)
        self.rates = RampRates(self.fleet)
        self.paths = TransferPaths(self.day.case, self.fleet.areas)
        self.plan = Plan.of(day_ahead, self.fleet, self.paths)
        self.detours = Detours(day_ahead, self.fleet, self.plan.online)
        self.state = State.initial(self.fleet)
        self.tables = tables_of(market, day_ahead.case.settings)
        self._binding = {table.name: [table.empty()] for table in self.tables}
        self._advice: dict[str, pl.DataFrame] = {}
        self._summary = Summary()

    @property
    def now(self) -> datetime:
        """The start of the interval that the next run binds."""
        start: datetime = self.fleet.horizon.starts[self.state.interval]
        return start

    def accept(self, run: PassResult) -> None:
        summary = run.summary
        starts = run[SCHEDULES].select("interval_start").unique(maintain_order=True)
        runs = starts.with_columns(
            status=pl.lit(summary.status), source_start=self.now, gap=summary.gap
        )
        self._advice = dict(run.adding({RUNS: runs}).tables)
        notes = tuple(dict.fromkeys(self._summary.notes + summary.notes))
        self._summary = summary.model_copy(update={"notes": notes})
        self._bind()

    def fall_back(self, reason: str) -> None:
        """Bind what the last good run advised for this interval."""
        runs = self._advice.get(RUNS.name, RUNS.empty())
        if self.now not in runs["interval_start"]:
            local = pl.Series([self.now]).dt.convert_time_zone(self.fleet.horizon.time_zone)[0]
            raise PassError(
                f"the {self.day.market} run for {local.isoformat()} failed, and no earlier run "
                f"advised on that interval: {reason}"
            )
        self._advice[RUNS.name] = runs.with_columns(status=pl.lit(FALLBACK), reason=pl.lit(reason))
        self._bind()

    def outlook(self, table: Table, start: datetime) -> pl.DataFrame:
        """From `start` on: the binding intervals so far, and then the advisory ones."""
        bound = pl.concat(self._binding[table.name])
        last = self.fleet.horizon.starts[self.state.interval - 1]
        advised = self._advice[table.name].filter(pl.col("interval_start") > last)
        return pl.concat([bound.filter(pl.col("interval_start") >= start), advised])

    def result(self, end: datetime | None = None) -> PassResult:
        """The binding intervals, by default all."""
        wanted = pl.lit(True) if end is None else pl.col("interval_start") < end
        tables = {
            name: pl.concat(parts, rechunk=True).filter(wanted)
            for name, parts in self._binding.items()
        }
        runs, costs = tables[RUNS.name], tables[SCHEDULES.name].select(pl.col("^.*_cost$").sum())
        cost, notes = round(sum(costs.row(0)), 6), self._summary.notes
        tolerance = self.fleet.case.settings.network.ac_tolerance_mw
        for rows, condition, what in (
            (tables[POWER_FLOWS.name], pl.col("model") == "dc_fallback", "used DC in place of AC"),
            (tables[POWER_FLOWS.name], pl.col("mismatch_mw") > tolerance, "did not settle in AC"),
            (runs, pl.col("status") == FALLBACK, "fell back to an advisory dispatch"),
        ):
            if count := rows.filter(condition)["interval_start"].n_unique():
                notes = (*notes, f"{count} of {runs.height} runs {what}")
        short = set(runs["status"]) - {"optimal"}
        status = "time_limit" if short - {"unproven"} else "unproven" if short else "optimal"
        totals = {
            "status": status,
            "objective": cost,
            "bound": cost,
            "gap": runs["gap"].max() or 0.0,
            "notes": notes,
        }
        return PassResult(self._summary.model_copy(update=totals), tables)

    def saved(self) -> PassResult:
        """All that `resume` needs."""
        advice = {_ADVISORY + name: rows for name, rows in self._advice.items()}
        result = self.result()
        return PassResult(result.summary, {**result.tables, **advice})

    def resume(self, saved: PassResult) -> None:
        # The notes that count runs are made afresh from the tables.
        notes = tuple(note for note in saved.summary.notes if not note[0].isdigit())
        self._summary = saved.summary.model_copy(update={"notes": notes})
        self._binding = {table.name: [saved[table]] for table in self.tables}
        advised = {table.name: replace(table, name=_ADVISORY + table.name) for table in self.tables}
        self._advice = {name: saved[t] for name, t in advised.items() if t.name in saved.tables}
        for binding in saved[SCHEDULES].partition_by("interval_start", maintain_order=True):
            self.state = self.state.after(self.fleet, binding)

    def _bind(self) -> None:
        for name, rows in self._advice.items():
            self._binding[name].append(rows.filter(interval_start=self.now))
        self.state = self.state.after(self.fleet, self._binding[SCHEDULES.name][-1])
