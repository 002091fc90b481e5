"""Run passes on a small market, and look figures up in the results."""

import polars as pl
import pytest

from edam.audit.auditor import audit
from edam.designs.registry import EDAM
from edam.ghg_reference import service as ghg_reference
from edam.ifm import service as ifm
from edam.mpm import service as mpm
from edam.rse import service as rse
from edam.ruc import service as ruc
from edam.runs import run_step
from edam_core.case.checks.validation import validate
from edam_core.results.passes import quiet
from edam_core.results.run import Run

PASSES = {
    "rse": rse.run,
    "ghg_reference": ghg_reference.run,
    "mpm_ifm": mpm.before_ifm,
    "ifm": ifm.run,
    "mpm_ruc": mpm.before_ruc,
    "ruc": ruc.run,
}


STEPS = {step.name: step for step in EDAM.steps}


class Cleared:
    """One pass's result. `day["rse"]` gives another pass of the same run."""

    def __init__(self, results, name):
        self.results, self.result = results, results[name]
        self.cost = self.result.summary.objective

    def __getitem__(self, name):
        return Cleared(self.results, name)

    def series(self, table, column, **where):
        """A column's values in the rows that match, in order of time."""
        return self.result.tables[table].filter(**where)[column].to_list()

    def by(self, table, key, column, **where):
        """A column by id: a number for one interval, a list for several."""
        rows = self.result.tables[table].filter(pl.lit(True), **where)
        groups = rows.group_by(key, maintain_order=True).agg(column).iter_rows()
        return {name: values[0] if len(values) == 1 else values for name, values in groups}

    def schedule(self, resource, column="energy_mw"):
        return self.by("schedules", "resource", column)[resource]

    def schedules(self, *resources, column="energy_mw"):
        return [self.schedule(resource, column) for resource in resources]

    def price(self, node="A", column="lmp"):
        return self.by("prices", "node", column)[node]

    def prices(self, *nodes, column="lmp"):
        return [self.price(node, column) for node in nodes]

    @property
    def relaxed(self):
        """MW that was relaxed, summed over the day, by (rule, name)."""
        rows = self.result.tables["relaxations"].group_by("rule", "name").agg(pl.col("mw").sum())
        return {(rule, name): mw for rule, name, mw in rows.iter_rows()}


def clear(market, *passes):
    return clear_case(market.case(), *passes)


def clear_case(case, *passes):
    """Validate, run the passes named (by default the IFM) to a zero gap, audit; give the last."""
    case = case.with_settings({"solver.gap": 0})
    validate(case)
    results = {}
    for name in passes or ("ifm",):
        results[name] = run_step(STEPS[name], case, dict(results), quiet)
    violations = audit(Run(case, EDAM, results))
    assert not violations, "\n".join(map(str, violations))
    return Cleared(results, name)


def close(expected, tolerance=1e-5):
    return pytest.approx(expected, abs=tolerance)
