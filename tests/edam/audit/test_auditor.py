import subprocess
import sys
from dataclasses import replace

import polars as pl
import pytest

from edam.audit.auditor import audit
from edam_core.case.derived.views import resource_limits
from tests.helpers.markets import Market
from tests.helpers.tampering import Folder, run_of

G = {"resource": "G"}


def market():
    small = Market(2).line("A", "B", 40).unit("G", 100, 20).unit("P", 100, 50, "B")
    return (
        small.offer("P", "rcu", 50, 5)
        .offer("G", "rcu", 50, 1)
        .load([30, 60], "B", forecast=[35, 70])
    )


@pytest.fixture(scope="module")
def day():
    return Folder.cleared(market(), "mpm_ifm", "ifm", "ruc")


def test_a_violation_names_its_pass_place_time_and_size(day):
    [line, *_] = map(str, day.set("ifm/schedules", G, at=1, start_cost=2.5).violations())
    assert line == (
        "ifm: bid_cost: G at 2026-07-15T08:00:00+00:00: "
        "its start_cost is not that of its bids (size 2.5)"
    )


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda day: day.drop("ifm/schedules", G, at=1), "schedules has no row for it"),
        (lambda day: day.drop("ifm/prices"), "prices has no row for it"),
        (lambda day: day.set("ifm/schedules", G, resource="?"), "has an unknown resource"),
        (lambda day: day.set("ifm/schedules", G, resource="P"), "schedules repeats a row"),
        (lambda day: day.set("ifm/schedules", G, online=2), "has an unknown online"),
        (lambda day: day.set("ifm/schedules", G, energy_mw=None), "has a blank energy_mw"),
        (lambda day: day.set("ifm/prices", lmp=float("nan")), "lmp that is not a number"),
        (lambda day: day.set("ruc/prices", rcu=float("inf")), "rcu that is not a number"),
        (lambda day: day.set("ifm/constraints", constraint="?"), "has an unknown constraint"),
        (lambda day: day.set("ifm/constraints", contingency="?"), "has an unknown contingency"),
        (lambda day: day.set("ruc/constraints", scenario="up"), "the injections do not give"),
        (
            lambda day: day.set(
                "ifm/flows", interval_start=pl.col("interval_start").dt.offset_by("1d")
            ),
            "has an unknown interval_start",
        ),
        (lambda day: day.change("ifm/prices", lambda t: t.drop("lmp")), "wrong type in, lmp"),
        (lambda day: day.with_result("ifm", replace(day.run.passes["ifm"], tables={})), "missing"),
        (lambda day: day.with_result("lottery", day.run.passes["ifm"]), "can be audited"),
        (lambda day: day.summary("ifm", objective=float("nan")), "not the cost of the schedules"),
        (lambda day: day.set("ifm/prices", loss_penalty_factor=0), "not the power flow's"),
    ],
)
def test_a_damaged_folder_is_a_violation_and_not_a_crash(day, damage, message):
    assert any(message in violation.message for violation in damage(day).violations())


def test_a_pass_without_the_one_it_needs(day):
    [violation] = audit(replace(day.run, passes={"ruc": day.run.passes["ruc"]}))
    assert (violation.pass_name, violation.check, violation.where) == ("ruc", "pass", "ifm")


def test_row_order_changes_nothing(day):
    for name, result in day.run.passes.items():
        for table in result.tables:
            day = day.change(f"{name}/{table}", pl.DataFrame.reverse)
    assert day.violations() == []


@pytest.mark.parametrize("extra", [("rse", "crr"), ("mpm_ifm", "ruc"), ("mpm_ruc",)])
def test_any_choice_of_passes(extra):
    assert audit(run_of(market().case(), ("ifm", "settlement", *extra))) == []


@pytest.mark.parametrize("order", [("auditor", "market"), ("market", "auditor")])
def test_the_two_builds_of_highs_share_a_process(order):
    solves = {
        "auditor": "import scipy.optimize as s; assert s.milp([1], bounds=(1, 2)).fun == 1",
        "market": (
            "from ortools.math_opt.python import mathopt as m; p = m.Model(); "
            "p.minimize(p.add_integer_variable(lb=1)); "
            "assert m.solve(p, m.SolverType.HIGHS).objective_value() == 1"
        ),
    }
    script = "\n".join(solves[name] for name in order * 2)
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_fault_in_the_markets_own_reading_of_the_case_is_noticed(monkeypatch):
    def undated(case):
        return resource_limits(case.with_tables(resource_limits=pl.DataFrame()))

    monkeypatch.setattr("edam_core.formulation.fleet.resource_limits", undated)
    monkeypatch.setattr("edam_core.case.derived.views.resource_limits", undated)
    derated = market().add("resource_limits", resource="G", max_mw=[None, 25])

    Folder(run_of(derated.case(), ["ifm"])).assert_fails("stated_limit", "G", 40 - 25)
