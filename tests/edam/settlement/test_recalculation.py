"""Statements are kept, each with its difference from the last."""

import json
import shutil

import polars as pl
import pytest

from edam.analysis.report.saving import save
from edam.cli.main import main
from edam.designs.registry import EDAM
from edam.runs import audited, read_run
from edam_core.case.checks.validation import validate
from edam_core.case.faults import InputError
from edam_core.results.run import Run
from tests.helpers.markets import Market
from tests.helpers.settling import Settled, cleared, meters, ruc_example, settle

FIRST_HOUR, SECOND_HOUR = "2026-07-15T00:00:00-07:00", "2026-07-15T01:00:00-07:00"


@pytest.fixture(scope="module")
def initial():
    return settle(ruc_example(), "ifm", "ruc")


def test_each_statement_is_kept_with_its_changes(initial):
    second = initial.again(meters=meters(load=125))
    third = second.again(derates=[{"resource": "G1", "max_mw": 90}])

    tables = third.result.tables
    assert tables["versions"].rows() == [(1, "initial", 0), (2, "metered", 0), (3, "metered", 1)]
    for number, kept in enumerate((initial, second), 1):
        assert tables["earlier_lines"].filter(statement=number).drop("statement").equals(kept.lines)
    load = tables["statements"].filter(pl.col("charge").str.starts_with("rcu"), account="load")
    assert load.select("statement", "charge", "amount", "change").rows() == [
        (1, "rcu_tier_1", 60, 60),
        (2, "rcu_tier_1", 45, -15),
        (2, "rcu_tier_2", 15, 15),
        # G1 loses 10 MW, so 45 MW of determinants now share the $120 for 40 MW.
        (3, "rcu_tier_1", 40, -5),
        (3, "rcu_tier_2", 0, -15),
    ]
    changes = tables["changes"].filter(statement=3, family="reliability")
    assert changes.select("account", "charge", "change").rows() == [
        ("G1", "rcu_no_pay", 30),
        ("load", "rcu_tier_1", -5),
        ("load", "rcu_tier_2", -15),
        ("virtual", "rcu_tier_1", -10),
    ]


def test_unchanged_data_adds_no_statement(initial):
    again = initial.again().result

    assert all(again.tables[name].equals(table) for name, table in initial.result.tables.items())


def test_meters_that_match_the_forecast_still_end_the_initial_statement(initial):
    tables = initial.again(meters=meters(load=130)).result.tables

    assert tables["versions"]["status"].to_list() == ["initial", "metered"]
    assert tables["changes"].is_empty()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "results"
    case, earlier = cleared(ruc_example(intervals=2), "ifm", "ruc")
    passes = {**earlier, "settlement": Settled(case, earlier).result}
    save(audited(Run(case, EDAM, passes)), folder)
    return folder


class Desk:
    """An analyst's copy of the results."""

    def __init__(self, folder, capsys):
        self.folder, self._capsys = folder, capsys

    def settle(self, *arguments, **files):
        for option, text in files.items():
            path = self.folder.parent / f"my_{option}.csv"
            path.write_text(text)
            arguments += (f"--{option}", str(path))
        with pytest.raises(SystemExit) as stop:
            main(["settle", str(self.folder), *arguments])
        printed = self._capsys.readouterr()
        return stop.value.code, " ".join((printed.out + printed.err).split())

    def files(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}


@pytest.fixture
def desk(saved, tmp_path, capsys):
    return Desk(shutil.copytree(saved, tmp_path / "results"), capsys)


def test_the_command_restates_the_folder_and_leaves_the_market_alone(desk):
    before = desk.files()

    code, printed = desk.settle("--account", "load", meters="resource,mw\nload,125\n")

    assert code == 0
    assert "Statement 2 of load, metered" in printed
    assert "SYSTEM rcu_tier_1 90.00 -30.00" in printed
    lines = pl.read_csv(desk.folder / "settlement/lines.csv")
    assert lines.filter(charge="rcu_tier_2")["amount"].to_list() == [15, 15]
    market = [path for path in before if path.parent.name in ("ifm", "ruc")]
    assert [path.read_bytes() for path in market] == [before[path] for path in market]
    assert json.loads((desk.folder / "summary.json").read_text())["audit"]["passed"]

    assert "Statement 2, metered, unchanged" in desk.settle(meters="resource,mw\nload,125\n")[1]
    assert "G2 SYSTEM 0.00 1,680.00" in desk.settle(derates="resource,max_mw\nG2,0\n")[1]
    assert "G2 SYSTEM -1,680.00 -1,680.00" in desk.settle(derates="resource,max_mw\n")[1]


def test_showing_a_statement_writes_nothing(desk):
    before = desk.files()

    code, printed = desk.settle()

    assert (code, desk.files()) == (0, before)
    assert "Statement 1, initial, unchanged" in printed
    assert "total 0.00" in printed


def test_a_run_that_was_not_settled_can_be(desk):
    run = read_run(desk.folder)
    save(Run(run.case, run.design, {"ifm": run.passes["ifm"]}), desk.folder)

    assert "load SYSTEM 4,400.00" in desk.settle()[1]
    assert "settlement" in read_run(desk.folder).passes


@pytest.mark.parametrize(
    ("files", "complaints"),
    [
        (
            {"meters": f"resource,interval_start,mw\nload,{FIRST_HOUR},1\n"},
            ["my_meters.csv: the case has meter data", "none for 'load' at 2026-07-15T01:00-07:00"],
        ),
        ({"meters": "resource,mw\nG1,1\n"}, ["meters has none for 'load' at any interval"]),
        (
            {"meters": "resource,interval_start,mw\nload,,1\n" + f"load,{SECOND_HOUR},1\n" * 2},
            ["my_meters.csv, row 4, column resource: row 3 has the same resource"],
        ),
        ({"meters": "resource,mw\n"}, ["my_meters.csv: it has no rows of meter data"]),
        (
            {"meters": "resource,mw\nload,1\nvirtual,1\n", "derates": "resource,max_mw\nG9,1\n"},
            ["my_meters.csv, row 3, column resource", "my_derates.csv, row 2, column resource"],
        ),
        ({"derates": "resource,max_mw\nG1,-1\n"}, ["row 2, column max_mw: -1 is negative"]),
    ],
)
def test_bad_data_is_named_and_changes_nothing(desk, files, complaints):
    before = desk.files()

    code, printed = desk.settle(**files)

    assert (code, desk.files()) == (2, before)
    assert all(complaint in printed for complaint in complaints), printed


def test_an_unknown_account_is_refused(desk):
    code, printed = desk.settle("--account", "laod")

    assert code == 2
    assert "no statement names 'laod'" in printed


@pytest.mark.parametrize(
    ("member", "elects", "complaint"),
    [("G", False, "has not elected charges_emissions"), ("load_A", True, "only for physical sup")],
)
def test_an_emission_cost_that_would_not_be_paid_is_refused(member, elects, complaint):
    market = Market().unit("G", 10, 20).load(5)
    market.add("subsystems", subsystem="S", charges_emissions=elects)
    market.add("subsystem_members", resource=member, subsystem="S", emission_cost=2)

    with pytest.raises(InputError, match=complaint):
        validate(market.case())
