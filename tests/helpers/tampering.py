"""Clear a small market, change its results folder, and see what the auditor says.

A table is named by its folder, as in "ifm/schedules" or "case/resources". Tightening the case
after the run is the sharpest way to break one rule and no other.
"""

from dataclasses import replace

import polars as pl
import pytest

from edam.audit.auditor import audit
from edam.designs.registry import EDAM
from edam.runs import run_step
from edam_core.case.tables import CASE_TABLES
from edam_core.results.passes import quiet
from edam_core.results.run import Run


def run_of(case, passes=None):
    results = {}
    for step in EDAM.select(passes):
        earlier = {name: results[name] for name in step.inputs(results)}
        results[step.name] = run_step(step, case, earlier, quiet)
    return Run(case, EDAM, results)


class Folder:
    def __init__(self, run):
        self.run = run

    @classmethod
    def cleared(cls, market, *passes):
        run = run_of(market.case().with_settings({"solver.gap": 0}), passes or ("ifm",))
        assert audit(run) == []
        return cls(run)

    def set(self, table, where=None, at=None, **values):
        """Change the rows that match `where`, in interval `at` or all."""
        frame, chosen = self._frame(table), self._matching(where, at)
        assert frame.filter(chosen).height
        return self._with(
            table,
            frame.with_columns(
                pl.when(chosen)
                .then(value if isinstance(value, pl.Expr) else pl.lit(value))
                .otherwise(name)
                .cast(frame.schema[name])
                .alias(name)
                for name, value in values.items()
            ),
        )

    def resource(self, name, **values):
        return self.set("case/resources", {"resource": name}, **values)

    def add(self, table, at=None, **row):
        if at is not None:
            row["interval_start"] = self.run.case.horizon.starts[at]
        frame = self._frame(table)
        added = pl.DataFrame([row]).cast({name: frame.schema[name] for name in row})
        return self._with(table, pl.concat([frame, added], how="diagonal"))

    def drop(self, table, where=None, at=None):
        return self._with(table, self._frame(table).filter(~self._matching(where, at)))

    def change(self, table, function):
        return self._with(table, function(self._frame(table)))

    def settings(self, changes):
        return Folder(replace(self.run, case=self.run.case.with_settings(changes)))

    def summary(self, name, **values):
        result = self.run.passes[name]
        return self.with_result(
            name, replace(result, summary=result.summary.model_copy(update=values))
        )

    def with_result(self, name, result):
        return Folder(replace(self.run, passes={**self.run.passes, name: result}))

    def violations(self):
        return audit(self.run)

    def largest(self, check, where):
        """The size of the worst violation of that check at that place, or None."""
        found = [v.size for v in self.violations() if (v.check, v.where) == (check, where)]
        return max(found, default=None)

    def assert_fails(self, check, where, size, within=2e-3):
        largest = self.largest(check, where)
        assert largest == pytest.approx(size, abs=within), f"{check} of {where} is {largest}"

    def _matching(self, where, at):
        conditions = [pl.col(name).eq_missing(value) for name, value in (where or {}).items()]
        if at is not None:
            conditions.append(pl.col("interval_start") == self.run.case.horizon.starts[at])
        return pl.all_horizontal(True, *conditions)

    def _frame(self, table):
        folder, name = table.split("/")
        if folder == "case":
            return self.run.case[CASE_TABLES[name]]
        return self.run.passes[folder].tables[name]

    def _with(self, table, frame):
        folder, name = table.split("/")
        if folder == "case":
            return Folder(replace(self.run, case=self.run.case.with_tables(**{name: frame})))
        result = self.run.passes[folder]
        return self.with_result(folder, replace(result, tables={**result.tables, name: frame}))
