"""No command loses what a user or another command stored, or hides that it failed."""

import json
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

import edam
from edam import runs
from edam.analysis.report import page
from edam.analysis.report.saving import save
from edam.cli.cases import validate
from edam.cli.main import main
from edam.cli.markets import settle
from edam.realtime.service import play
from edam.runs import read_run
from edam_core.case.parsing.dialect import Dialect
from edam_core.case.reading.files import write_case
from edam_core.results import folder as results_folder
from tests.helpers.analysis import command
from tests.helpers.markets import Market
from tests.helpers.realtime import forecast, settled


def market(load=50, **columns):
    return Market().unit("G", 100, 20).load(load, name="town", **columns)


def names(folder):
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    case = market().case()
    header = case.header.model_copy(update={"files": Dialect(decimal_mark=",")})
    path = tmp_path_factory.mktemp("day") / "out"
    edam.clear(replace(case, header=header)).save(path)
    return path


@pytest.fixture(autouse=True)
def here(day, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(day, "out")
    Path("meters.csv").write_text("resource;mw\ntown;48,125\n")


def test_a_meter_file_is_read_by_the_cases_decimal_mark(capsys):
    assert command(capsys, "settle", "out", "--meters", "meters.csv")[0] == 0
    assert read_run(Path("out")).case.tables["meters"]["mw"].to_list() == [48.125]


def test_two_recalculations_at_once_are_both_kept(monkeypatch):
    Path("derates.csv").write_text("resource,max_mw\nG,90\n")
    both_have_read, read = threading.Barrier(2), results_folder.read_run

    def slowly(*arguments):
        run = read(*arguments)
        with pytest.raises(threading.BrokenBarrierError):
            both_have_read.wait(timeout=0.5)
        return run

    monkeypatch.setattr(results_folder, "read_run", slowly)
    with ThreadPoolExecutor(2) as pool:
        files = [{"meters": Path("meters.csv")}, {"derates": Path("derates.csv")}]
        list(pool.map(lambda given: settle.settle(Path("out"), **given), files))
    versions = edam.read_results("out")["settlement/versions"]
    assert versions.select("statement", "status", "derated_resources").row(-1) == (3, "metered", 1)
    assert names(".") == ["derates.csv", "meters.csv", "out"]


def test_a_users_files_are_kept_wherever_they_are(capsys):
    mine = ["notes.txt", "ifm/mine.csv", "settlement/plots/a.png", "case/_bids.csv", "case/to.do"]
    for name in mine:
        Path("out", name).parent.mkdir(exist_ok=True)
        Path("out", name).write_text(name)
    Path("out/case/meters.tsv").write_text("resource\tmw\ntown\t49\n")
    assert command(capsys, "settle", "out", "--meters", "out/case/meters.tsv")[0] == 0
    assert [Path("out", name).read_text() for name in mine] == mine
    assert Path("out/case/_meters.tsv").exists()

    edam.clear(market().case(), passes=["rse"]).save("out")
    assert [Path("out", name).read_text() for name in mine] == mine
    assert names("out/ifm") == ["mine.csv"]
    assert "meters" not in read_run(Path("out")).case.tables

    Path("out/ifm/prices.csv").write_text("mine")
    edam.clear(market().case(), passes=["ifm"]).save("out")
    assert Path("out/ifm/_prices.csv").read_text() == "mine"


def test_an_accounts_statement_has_real_time(capsys):
    """The town buys 50 MWh ahead and 12 more in real time, all at $20."""
    ahead = runs.run_locally(forecast(market(), "town", 62).case(), "edam", None, runs.Watcher())
    save(runs.audited(settled(play(ahead))), Path("played"))
    code, text = command(capsys, "settle", "played", "--account", "town")
    assert code == 0
    assert "total 1,000.00 Real-time statement 1 of town" in text
    assert "total 240.00 Day-ahead and real time together, $: 1,240.00" in text


@pytest.mark.parametrize(
    "line", ["run out/case --out out --local --passes rse", "settle out --meters meters.csv"]
)
def test_a_report_that_crashes_fails_the_command_and_keeps_the_results(capsys, monkeypatch, line):
    before = Path("out/summary.json").read_text()
    monkeypatch.setattr(page, "render", lambda run: 1 / 0)
    code, text = command(capsys, *line.split())
    assert code == 1
    assert "without its report, which failed: ZeroDivisionError" in text
    assert Path("out/summary.json").read_text() != before
    assert json.loads(Path("out/summary.json").read_text())["audit"]["passed"]
    assert not Path("out/report.html").exists()
    with pytest.warns(UserWarning, match="without its report"):
        edam.read_results("out").save("copy")


STUDY = ["study", "case", "--out", "study", "--local", "--passes", "ifm,ruc"]


def test_a_study_fails_until_its_reports_are_drawn(capsys, monkeypatch):
    write_case(market().case(), "case")
    with monkeypatch.context() as patch:
        patch.setattr(page, "render", lambda run: 1 / 0)
        assert [command(capsys, *STUDY)[0] for _ in range(2)] == [1, 1]
    assert pl.read_parquet("study/study.parquet")["audit_passed"].all()
    assert command(capsys, *STUDY)[0] == 0
    assert list(Path("study").rglob("report.html"))


@pytest.mark.parametrize(("forecast_mw", "short_mw"), [(120, 50), (150, 50), (170, 70)])
def test_a_study_counts_a_shortfall_once(capsys, forecast_mw, short_mw):
    write_case(market(150, forecast=forecast_mw).case(), "case")
    command(capsys, *STUDY)
    penalties = pl.read_parquet("study/study.parquet").filter(pl.col("unit") == "$ of penalty")
    assert penalties["value"].sum() == pytest.approx(short_mw * 6_500)


def test_validate_shows_the_first_faults_of_a_kind_unless_asked_for_all(capsys):
    rows = "".join(f"G,{mw},cheap\n" for mw in range(1, 101))
    Path("out/case/energy_bids.csv").write_text(f"resource,to_mw,price\n{rows}")
    for options, shown in (([], 5), (["--all"], 100)):
        code, text = command(capsys, "validate", "out/case", *options)
        assert (code, text.count("is not a number")) == (2, shown)
        assert "100 faults in the input" in text


def test_ctrl_c_in_an_import_is_no_crash(monkeypatch, capsys):
    def importing(_):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ImportError("as a compiled module reports it") from None

    monkeypatch.setattr(validate, "say", importing)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(SystemExit, match="130"):
            main(["validate", "out/case"])
    finally:
        signal.signal(signal.SIGINT, previous)
    assert capsys.readouterr().err == ""


INTERRUPTED = """
import os, signal, sys, tempfile, time
from pathlib import Path
from edam.cli.main import main

assert "typer" not in sys.modules
signal.signal(signal.SIGINT, signal.default_int_handler)
from edam import runs
from edam_core.folders import replacing

def solve(*_):
    with tempfile.TemporaryDirectory(dir="."):
        with replacing(Path("written")):
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.3)
        time.sleep(60)

runs.run_locally = solve
main(["run", "out/case", "--out", "new", "--local"])
"""


def test_ctrl_c_lets_a_write_end_and_leaves_no_temporary_folder():
    ended = subprocess.run([sys.executable, "-c", INTERRUPTED], capture_output=True, check=False)
    assert (ended.returncode, ended.stderr) == (130, b"")
    assert names(".") == ["meters.csv", "out", "written"]
