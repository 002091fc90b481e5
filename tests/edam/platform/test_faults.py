"""Kill things mid-job. Every run must end with the same tables as an undisturbed one."""

import asyncio
import signal

import pytest

from edam.platform.intake import channels
from edam.platform.work.services import WORKERS
from edam_core.messaging.jetstream import queues
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.channels import RefusalError
from tests.helpers.platform.days import assert_same_tables, forecast_history, small_market
from tests.helpers.platform.rig import PATIENCE, get, is_running, until
from tests.helpers.realtime import quarters


def test_each_worker_is_killed_mid_job(rig, case, expected):
    """Two replicas take turns, so one has started up again by the time that it is needed."""
    rig.broker()
    rig.serve("intake", "coordinator")
    replicas = [rig.serve(*WORKERS) for _ in range(2)]
    gates = [rig.gate("day", step).order("hold") for step in [*expected.passes, "audit"]]
    gates.append(rig.gate("estimate", "requirements").order("hold"))
    rig.submit("day", case)
    rig.open_day("today", case)
    history = {"rows": forecast_history()}
    rig.ask(channels.ESTIMATE_REQUIREMENTS, day="today", run="estimate", history=history)

    def held():
        busy = {pid: replica for replica in replicas for pid in replica.descendants()}
        return [(g, pid, busy[pid]) for g in unstruck for pid in g.starts() if pid in busy]

    unstruck = list(gates)
    while unstruck:
        gate, solver, replica = until(held)[0]
        replica.stop(signal.SIGKILL)
        replica.start()
        until(lambda pid=solver: not is_running(pid), "the orphaned solver to end")
        gate.open()
        unstruck.remove(gate)
    assert_same_tables(rig.fetch("day"), expected)
    assert rig.wait("estimate").status == "finished"
    assert all(len(gate.starts()) >= 2 for gate in gates)


def test_the_real_time_service_is_killed_mid_run(rig):
    market = quarters().unit("G", 200, 20).load(100)
    rig.broker()
    rig.serve("intake", "coordinator", *(name for name in WORKERS if name != "realtime"))
    service = rig.serve("realtime")
    rig.submit("ahead", market.case(), passes=["ifm", "settlement"])
    rig.wait("ahead")
    row = {"resource": "load_A", "interval_start": market.starts[0].isoformat(), "minute": 0}
    request = {"after": "ahead", "forecasts": {"rows": [row | {"mw": 110}]}, "within_seconds": 240}
    rig.ask(channels.DISPATCH, run="calm", **request)
    expected = rig.fetch("calm")

    gate = rig.gate("struck", "rtd").order("hold")
    rig.ask(channels.DISPATCH, run="struck", **request)
    until(gate.starts)
    service.stop(signal.SIGKILL)
    service.start()
    gate.open()
    assert_same_tables(rig.fetch("struck"), expected)
    assert len(gate.starts()) >= 2


def test_the_coordinator_and_intake_are_killed_holding_a_message(rig, case, expected):
    rig.settings["request_seconds"] = 5
    rig.broker()
    rig.serve(*WORKERS)
    intake, coordinator = rig.serve("intake"), rig.serve("coordinator")
    intake.ready()
    coordinator.ready()

    async def submit_while_both_die(client):
        async def until_depth(test):
            while not test(*await queues.depth(client.bus, "coordinator")):
                await asyncio.sleep(0.02)

        # Frozen, the coordinator is still sent the command, and intake waits for it to act.
        coordinator.send(signal.SIGSTOP)
        submitting = asyncio.ensure_future(client.submit("day", case))
        await until_depth(lambda waiting, taken: waiting + taken)
        for service in (intake, coordinator):
            service.stop(signal.SIGKILL)
            service.start()
        await submitting

    rig.do(submit_while_both_die, request_seconds=3)
    assert_same_tables(rig.fetch("day"), expected)


def test_a_long_solve_runs_once_and_a_broker_restart_loses_nothing(rig, case, expected):
    rig.settings["ack_wait_seconds"] = 5
    broker = rig.broker()
    service = rig.serve("all", "--workers", "2")
    gate = rig.gate("day", "ifm").order("hold")
    rig.submit("day", case)
    until(gate.starts)

    async def outlast_the_ack_wait(client):
        beats = await client.bus.connection.subscribe("$JS.ACK.>")
        for _ in range(6):  # a quarter of the ack wait apart
            while (await beats.next_msg(PATIENCE)).data != b"+WPI":
                pass

    rig.do(outlast_the_ack_wait)
    assert len(gate.starts()) == 1

    broker.stop(signal.SIGKILL)
    until(lambda: get(service.port, "/readyz")[0] == 503)
    assert get(service.port, "/healthz")[0] == 200
    gate.open()
    service.logged('ended after [^\n]*"ifm"')
    broker.start()
    until(lambda: get(service.port, "/readyz")[0] == 200)
    assert_same_tables(rig.fetch("day"), expected)


def test_the_leader_of_three_nodes_is_lost(rig, case, expected):
    rig.cluster()
    rig.serve("all").ready()
    gate = rig.gate("day", "ifm").order("hold")
    rig.submit("day", case)
    until(gate.starts)
    leader = rig.leader_of(subjects.QUEUES)
    leader.stop(signal.SIGKILL)
    gate.open()
    rig.url = ",".join(broker.url for broker in rig.brokers if broker is not leader)
    assert_same_tables(rig.fetch("day"), expected)


def test_sigterm_finishes_a_job_or_hands_it_back(rig, case):
    rig.settings["ack_wait_seconds"] = 3600  # so only handing it back can free the job
    rig.broker()
    rig.serve("intake", "coordinator", "audit")
    hasty = rig.serve("rse", grace_seconds=0)
    gate = rig.gate("day", "rse").order("hold")
    rig.submit("day", case, ["rse"])
    (solver,) = until(gate.starts)
    patient = rig.serve("rse", grace_seconds=3600)
    assert hasty.stop(signal.SIGTERM) == 0
    assert not is_running(solver)

    until(lambda: len(gate.starts()) == 2)
    patient.send(signal.SIGTERM)
    until(lambda: get(patient.port, "/readyz")[0] == 503)
    gate.open()
    assert patient.process.wait(PATIENCE) == 0
    assert rig.fetch("day").audit.passed
    assert len(gate.starts()) == 2


def test_a_solve_that_hangs_is_ended_and_old_runs_expire(rig, case):
    rig.broker()
    first = rig.serve("intake", "coordinator", "rse", overrun_seconds=0.5)
    rig.gate("day", "rse").order("hold")
    rig.submit("day", case.with_settings({"solver.time_limit_seconds": 0.1}), ["rse"])
    assert "far past its time limit" in rig.wait("day").error
    assert not first.descendants()

    rig.serve("coordinator", retention_days=1 / 86_400).ready()

    async def kept(client):
        streams = await client.bus.jetstream.streams_info()
        return sum(stream.state.messages for stream in streams)

    until(lambda: rig.do(kept) == 0, "every stream to empty")
    with pytest.raises(RefusalError, match="no run"):
        rig.wait("day")


def test_twenty_days_at_once_stay_apart(rig):
    rig.settings["ack_wait_seconds"] = 30
    rig.broker()
    replicas = [rig.serve("all") for _ in range(2)]
    for replica in replicas:
        replica.ready()
    loads = range(110, 130)

    async def clear(client, mw):
        await client.submit(f"day-{mw}", small_market(mw).case(), passes=["ifm", "settlement"])
        return await client.fetch(await client.wait(f"day-{mw}"))

    async def clear_all(client):
        return await asyncio.gather(*(clear(client, mw) for mw in loads))

    for mw, run in zip(loads, rig.do(clear_all), strict=True):
        assert run.audit.passed
        assert run.passes["ifm"].summary.objective == pytest.approx(4000 + 50 * (2 * mw - 190))
        energy = run.passes["settlement"].tables["lines"].filter(resource="city", charge="energy")
        assert sum(energy["amount"]) == 50 * (2 * mw + 10)
    assert all(replica.metric("edam_steps_total") > 0 for replica in replicas)
