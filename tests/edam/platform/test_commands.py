"""The commands that use a broker."""

import json
import os
import signal
import socket
import sys
from contextlib import suppress

import pytest

from edam.cli.main import main
from edam.runs import read_run
from edam_core.case.reading.files import write_case
from tests.helpers.platform.days import assert_same_tables
from tests.helpers.platform.gates import ANY_NEW_RUN
from tests.helpers.platform.rig import PATIENCE, Process, is_running, until

EDAM = [sys.executable, "-m", "edam"]


@pytest.fixture
def folder(tmp_path, case):
    write_case(case, tmp_path / "case")
    (tmp_path / "tmp").mkdir()
    return tmp_path


@pytest.fixture
def edam(platform, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("EDAM_NATS_URL", platform.url)
    monkeypatch.setenv("EDAM_PATIENCE_SECONDS", str(PATIENCE))

    def run(line):
        with pytest.raises(SystemExit) as exit:
            main(line.split())
        return exit.value.code, "".join(capsys.readouterr())

    return run


def start_run(rig, folder, *options):
    command = [*EDAM, "run", folder / "case", "--out", folder / "out", *options]
    # A platform's variables must not leak into the private one.
    variables = {"TMPDIR": str(folder / "tmp"), "EDAM_MAX_INTERVALS": "1", "EDAM_NATS_USER": "x"}
    return rig.own(Process(command, folder / "run.log", variables))


def test_the_embedded_broker_gives_the_same_tables_and_leaves_nothing(rig, folder, expected):
    command = start_run(rig, folder)
    assert command.process.wait(PATIENCE) == 0, command.log()
    assert_same_tables(read_run(folder / "out"), expected)
    assert "ifm: done" in command.log()
    assert not list((folder / "tmp").iterdir())


@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_an_interrupted_run_leaves_no_process_and_no_file(rig, folder, number, code):
    command = start_run(rig, folder)
    command.logged("rse: ")
    # Frozen, the solver cannot finish the run before the signal arrives.
    started = command.descendants()
    (solver,) = (pid for pid, line in started.items() if "child.py" in line)
    signal_to(solver, signal.SIGSTOP)
    assert len(started) == 3  # the solver, the broker and its guard
    assert command.stop(number) == code
    signal_to(solver, signal.SIGCONT)
    until(lambda: not any(map(is_running, started)), "every process to end")
    assert "Traceback" not in command.log()
    assert not list((folder / "tmp").iterdir())
    assert not (folder / "out").exists()


def test_ctrl_c_ends_a_local_run_whose_solve_never_returns(rig, folder):
    hanging = (
        "import threading, edam.runs, edam.cli.main;"
        "edam.runs.run_step = lambda *_: threading.Event().wait();"
        "edam.cli.main.main()"
    )
    arguments = ["run", folder / "case", "--out", folder / "out", "--local"]
    command = rig.own(Process([sys.executable, "-c", hanging, *arguments], folder / "run.log"))
    command.logged("rse: starting")
    assert command.stop(signal.SIGINT) == 130


def signal_to(pid, number):
    with suppress(ProcessLookupError):
        os.kill(pid, number)


def test_submit_status_cancel_resume_and_fetch(edam, platform, folder):
    gate = platform.gate("[b]mine", "ifm").order("hold")
    assert edam("submit case --id [b]mine --passes rse,ifm") == (0, "[b]mine\n")
    until(gate.starts)
    assert edam("fetch [b]mine --out out") == (1, "Error: run [b]mine is running\n")
    assert edam("cancel [b]mine") == (0, "Run [b]mine is cancelled.\n")
    code, output = edam("status [b]mine --json")
    steps = json.loads(output)["steps"]
    assert (code, steps["rse"]["status"], steps["ifm"]["status"]) == (1, "done", "stopped")

    gate.open()
    assert edam("resume [b]mine")[0] == 0
    assert edam("fetch [b]mine --wait --out out")[0] == 0
    assert list(read_run(folder / "out").passes) == ["rse", "ifm"]
    assert edam("status [b]mine")[1].startswith("Run [b]mine: finished")
    assert "[b]mine" in edam("status")[1]
    assert edam("status yours") == (2, "Refused: there is no run 'yours'\n")


def test_run_on_a_platform_gives_the_same_tables(edam, platform, folder, expected):
    assert edam(f"run case --out out --nats {platform.url}")[0] == 0
    assert_same_tables(read_run(folder / "out"), expected)


def test_progress_shows_the_gap_and_ctrl_c_cancels_the_platforms_run(platform, rig, folder):
    gate = platform.gate(ANY_NEW_RUN, "ifm").order("hold")
    try:
        command = start_run(rig, folder, "--passes", "ifm", "--nats", platform.url)
        command.logged("ifm: held, gap 1.250%")
        assert command.stop(signal.SIGINT) == 130
        until(lambda: platform.do(lambda client: client.recent()).runs[-1].status == "cancelled")
    finally:
        gate.open()


def test_no_server_is_an_error_that_keeps_the_password_to_itself(edam, monkeypatch):
    monkeypatch.setenv("EDAM_REQUEST_SECONDS", "0.3")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        code, output = edam(f"status --nats me:hunter2@127.0.0.1:{deaf.getsockname()[1]}")
    assert code == 1
    assert "cannot connect to NATS at nats://127.0.0.1" in output
    assert "hunter2" not in output


def test_a_service_with_a_wrong_password_exits_and_does_not_log_it(rig):
    rig.broker("authorization { user: intake, password: right }")
    service = rig.serve("intake", nats_url=rig.url.replace("://", "://intake:hunter2@"))
    assert service.process.wait(PATIENCE) == 1
    assert "Authorization Violation" in json.loads(service.log().splitlines()[-1])["message"]
    assert "hunter2" not in service.log()
