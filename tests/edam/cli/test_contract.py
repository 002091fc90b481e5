"""The commands and their exit codes, in this process."""

import json
import subprocess
import sys

import pytest

from edam.audit import auditor
from edam.cli.main import main
from edam.ifm import service as ifm
from edam_core.case.reading.files import write_case
from edam_core.results.passes import PassError
from tests.helpers.platform.days import small_market


@pytest.fixture
def edam(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds `case`; gives its exit code and output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("EDAM_NATS_URL", raising=False)
    write_case(small_market().case(), "case")

    def run(line):
        with pytest.raises(SystemExit) as exit:
            main(line.split())
        return exit.value.code, "".join(capsys.readouterr())

    return run


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_run_writes_the_contracts_files_and_its_audit_sees_tampering(edam, tmp_path):
    code, output = edam("run case --out out --local --gap 0.01 --time-limit 90 --set network.ac=no")
    assert code == 0, output
    assert "LMPs run from 20.00 to 50.00" in output
    out = tmp_path / "out"
    summary = json.loads((out / "summary.json").read_text())
    assert " ".join(summary["passes"]) == "rse ghg_reference mpm_ifm ifm mpm_ruc ruc crr settlement"
    for file, columns in {
        "ifm/prices.csv": "interval_start,node,lmp,energy,congestion,loss,ghg",
        "ifm/schedules.csv": "interval_start,resource,online,energy_mw,reg_up_mw,reg_down_mw,"
        "spin_mw,non_spin_mw,iru_mw,ird_mw",
        "settlement/lines.csv": "interval_start,account,charge,resource,quantity,price,amount",
    }.items():
        assert (out / file).read_text().startswith(columns)
    assert "time_limit_seconds = 90" in (out / "case/case.toml").read_text()
    assert edam("audit out") == (0, "The audit passed.\n")

    edit(out / "ifm/schedules.csv", "hydro,1,100.0", "hydro,1,110.0")
    code, output = edam("audit out")
    assert code == 1
    assert "The audit failed" in output


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("run case --out out --passes ruc", "ruc cannot run without ifm"),
        ("run case --out out --design pjm", "no design 'pjm'"),
        ("run case --out out --set solver.gapp=1", "did you mean 'solver.gap'"),
        ("run case --out out --set gap", "is not KEY=VALUE"),
        ("run case --out out --gap 2", "solver.gap"),
        ("run case --out out --gap 0.1 --set solver.gap=0.2", "solver.gap is given twice"),
        ("run case --out out --local --nats nats://127.0.0.1:1", "exclude each other"),
        ("run case --out case", "not a results folder"),
        ("run nowhere --out out", "no such case"),
        ("run case", "--out"),
        ("audit case", "not a results folder"),
        ("status", "--nats or EDAM_NATS_URL"),
        ("status --nats http://me:secret@127.0.0.1", "write each server as nats://"),
        ("serve imf", "no service 'imf'"),
    ],
)
def test_bad_usage_exits_with_2_and_writes_nothing(edam, tmp_path, line, complaint):
    code, output = edam(line)
    assert code == 2
    assert complaint in output
    assert "secret" not in output
    assert [path.name for path in tmp_path.iterdir()] == ["case"]


@pytest.mark.parametrize("line", ["validate case", "run case --out out"])
def test_every_fault_is_listed_and_users_text_stays_text(edam, tmp_path, line):
    edit(tmp_path / "case/resources.csv", ",B,", ",[bold]\x1b[2J,")
    edit(tmp_path / "case/energy_bids.csv", "20.0", "cheap")
    code, output = edam(line)
    assert code == 2
    assert "energy_bids.csv, row 2, column price" in output
    assert "resources.csv, row 3, column node" in output
    assert "[bold]\\x1b[2J" in output
    assert "\x1b" not in output
    assert not (tmp_path / "out").exists()


def test_a_pass_that_fails_exits_with_1(edam, tmp_path, monkeypatch):
    def fail(*_):
        raise PassError("no schedule")

    monkeypatch.setattr(ifm, "run", fail)
    code, output = edam("run case --out out --local --passes ifm")
    assert code == 1
    assert "ifm: no schedule" in output
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("audit", [lambda run: ["a price is wrong"], lambda run: 1 / 0])
def test_a_failed_audit_exits_with_1_and_keeps_the_results(edam, tmp_path, monkeypatch, audit):
    monkeypatch.setattr(auditor, "audit", audit)
    assert edam("run case --out out --local --passes rse --parquet")[0] == 1
    assert not json.loads((tmp_path / "out/summary.json").read_text())["audit"]["passed"]
    assert (tmp_path / "out/rse/sufficiency.parquet").exists()


@pytest.mark.parametrize(("line", "unloaded"), [("--help", "polars"), ("validate case", "ortools")])
def test_light_commands_stay_light(edam, line, unloaded):
    command = [sys.executable, "-X", "importtime", "-m", "edam", *line.split()]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert " typer\n" in imports
    assert f" {unloaded}\n" not in imports
