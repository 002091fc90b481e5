"""Runs on a platform that stays up."""

import json
import os

import polars as pl
import pytest

from edam.platform.intake import channels
from edam.platform.intake.messages import Submit
from edam_core.messaging.connection.requests import ask
from edam_core.messaging.jetstream import objects, queues
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.bundles import Bundle
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import DeadLetter, Ended, Job, RunEvent
from edam_core.results.passes import PassError
from tests.helpers.platform.days import assert_same_tables, small_market
from tests.helpers.platform.rig import get, is_running, until


def events(platform, run):
    subject = subjects.run_events(subjects.token(run))
    return [(e.event, e.step) for e in platform.stored(subjects.EVENTS, subject, RunEvent)]


def dead_letters(platform, service, run):
    letters = platform.stored(subjects.DEAD_LETTERS, subjects.dead_letter(service), DeadLetter)
    return [letter for letter in letters if run in letter.body]


def until_idle(platform, *services):
    for service in services:
        until(lambda s=service: platform.do(lambda c: queues.depth(c.bus, s)) == (0, 0))


def refusal(platform, use):
    with pytest.raises(RefusalError) as caught:
        platform.do(use)
    return caught.value.problem


def submit_bytes(data):
    async def submit(client):
        stored = await objects.put(client.bus, subjects.INPUTS, data)
        return await ask(client.bus, channels.SUBMIT, Submit(run="refused", case=stored.key))

    return submit


def test_a_run_gives_the_same_tables_as_in_one_process(platform, case, expected):
    platform.submit("whole", case)
    run = platform.fetch("whole")
    assert_same_tables(run, expected)
    assert run.audit.passed
    # Two hours of 100 MW at $20, with 50 and then 60 MW at $50.
    assert run.passes["ifm"].summary.objective == pytest.approx(2 * 100 * 20 + (50 + 60) * 50)
    until(lambda: ("finished", None) in events(platform, "whole"))
    done = [step for event, step in events(platform, "whole") if event == "step_done"]
    assert sorted(done) == sorted([*expected.passes, "audit"])


def test_ids_that_look_like_wildcards_stay_apart(platform):
    loads = {"a.b": 110, "a b": 120, "a.*": 130, ">": 140, "a=2Eb": 150}
    for run, mw in loads.items():
        platform.submit(run, small_market(mw).case(), ["rse"])
    for run, mw in loads.items():
        tested = platform.fetch(run).passes["rse"].tables["sufficiency"]
        assert tested["forecast_mw"].to_list() == [mw + 5, mw + 15]
    assert refusal(platform, lambda client: client.status("a.>")).code == "not_found"


def test_an_id_names_one_run(platform, case):
    first = platform.submit("once", case, ["rse"])
    platform.wait("once")
    assert platform.submit("once", case, ["rse"]).submitted == first.submitted
    other = small_market(151).case()
    assert refusal(platform, lambda c: c.submit("once", other, passes=["rse"])).code == "conflict"
    assert len(platform.gate("once", "rse").starts()) == 1


def test_duplicates_of_every_message_change_nothing(platform, case, expected):
    """Each queued message is sent twice more, past the broker's own duplicate filter."""
    copies = []

    async def with_duplicates(client):
        async def duplicate(message):
            if b'"twice"' in message.data and "Nats-Msg-Id" in (message.headers or {}):
                copies.append(message)
                await client.bus.jetstream.publish(message.subject, message.data)

        await client.bus.connection.subscribe(subjects.queue("*", "*"), cb=duplicate)
        await client.submit("twice", case)
        state = await client.wait("twice")
        for message in list(copies):
            await client.bus.jetstream.publish(message.subject, message.data)
        return state

    state = platform.do(with_duplicates)
    until_idle(platform, *{step.service for step in state.steps.values()}, "coordinator")
    assert len(copies) >= 1 + 2 * len(state.steps)
    assert platform.wait("twice") == state
    assert_same_tables(platform.fetch("twice"), expected)
    assert events(platform, "twice").count(("finished", None)) == 1


def test_only_a_steps_own_service_can_report_on_it(platform, case):
    gate = platform.gate("forged", "rse").order("hold")
    platform.submit("forged", case, ["rse"])
    until(gate.starts)
    report = Ended(run="forged", step="rse", attempt=1, error="forged")
    platform.do(lambda c: c.bus.store(subjects.queue("coordinator", "crr"), report, "forged"))
    until_idle(platform, "coordinator")
    gate.open()
    assert platform.wait("forged").status == "finished"


def test_cancel_ends_the_solve_and_resume_keeps_finished_passes(platform, case):
    gate = platform.gate("stopped", "ifm").order("hold")
    platform.submit("stopped", case, ["rse", "ifm"])
    (solver,) = until(gate.starts)
    assert get(platform.services[0].port, "/healthz")[0] == 200
    assert platform.do(lambda client: client.cancel("stopped")).status == "cancelled"
    until(lambda: not is_running(solver), "the solver to end")
    with pytest.raises(PassError, match="is cancelled"):
        platform.fetch("stopped")

    gate.open()
    platform.do(lambda client: client.resume("stopped"))
    assert platform.fetch("stopped").audit.passed
    assert len(platform.gate("stopped", "rse").starts()) == 1


@pytest.mark.parametrize(
    ("order", "cause"), [("raise", "the disk is on fire"), ("die", "died with exit code -9")]
)
def test_a_job_that_keeps_failing_is_a_dead_letter(platform, case, order, cause):
    run = f"keeps-{order}"
    gate = platform.gate(run, "rse").order(order)
    platform.submit(run, case, ["rse"])
    state = platform.wait(run)
    assert (state.status, len(gate.starts())) == ("failed", 3)
    assert state.error.startswith("rse: gave up after 3 tries")
    assert cause in state.error
    (letter,) = dead_letters(platform, "rse", run)
    assert cause in letter.cause
    assert Job.model_validate_json(letter.body).step == "rse"


def test_a_passing_fault_is_tried_again(platform, case):
    gate = platform.gate("hiccup", "rse").order("hold")
    platform.submit("hiccup", case, ["rse"])
    os.kill(until(gate.starts)[0], 9)
    gate.open()
    assert platform.wait("hiccup").status == "finished"
    assert len(gate.starts()) == 2


def test_bad_input_fails_the_run_at_once(platform, case):
    gate = platform.gate("bad", "rse").order("refuse")
    platform.submit("bad", case)
    assert platform.wait("bad").error == "rse: these bids make no sense"
    assert len(gate.starts()) == 1
    assert not dead_letters(platform, "rse", "bad")


def test_results_outlive_an_audit_that_cannot_finish(platform, case):
    platform.gate("unaudited", "audit").order("raise")
    platform.submit("unaudited", case, ["rse"])
    run = platform.fetch("unaudited")
    assert list(run.passes) == ["rse"]
    assert not run.audit.passed
    assert "the disk is on fire" in run.audit.violations[0]


@pytest.mark.parametrize("service", ["coordinator", "ifm"])
def test_an_unreadable_message_is_a_dead_letter_at_once(platform, service):
    subject = subjects.queue(service, "intake")
    platform.do(lambda client: client.bus.jetstream.publish(subject, b"\xffgibberish"))
    (letter,) = until(lambda: dead_letters(platform, service, "gibberish"))
    assert letter.deliveries == 1
    until_idle(platform, service)


def test_a_case_with_faults_is_refused_with_each_one(platform, case):
    bids = case.tables["energy_bids"].with_columns(price=pl.lit(5000.0))
    broken = case.with_tables(energy_bids=bids)
    problem = refusal(platform, lambda client: client.submit("refused", broken))
    assert problem.code == "invalid"
    assert [fault.partition(":")[0] for fault in problem.faults] == [
        "energy_bids, row 1, column price",
        "energy_bids, row 2, column price",
    ]


@pytest.mark.parametrize(
    ("header", "tables", "code", "text"),
    [
        ({}, {"busses": pl.DataFrame({"bus": ["A"]})}, "invalid", "did you mean 'buses'"),
        ({}, {"buses": pl.DataFrame({"bus": ["A"], "aria": ["X"]})}, "invalid", "column aria"),
        ({}, {"buses": pl.DataFrame({"bus": [[1]]})}, "invalid", "must be String"),
        ({"colour": "red"}, {}, "invalid", "header, column colour"),
        ({"intervals": 10**9}, {}, "too_large", "the limit is 2,000"),
        ({}, {"buses": pl.DataFrame({"bus": ["A"] * 5_001})}, "too_large", "5,001 rows"),
    ],
)
def test_a_bad_upload_is_refused(platform, header, tables, code, text):
    bundle = Bundle(json.dumps({"trading_date": "2026-07-15"} | header), tables)
    problem = refusal(platform, submit_bytes(bundle.packed()))
    assert problem.code == code
    assert text in " ".join((problem.message, *problem.faults))


def test_an_upload_that_is_no_zip_file_is_refused(platform):
    assert "not a zip file" in refusal(platform, submit_bytes(b"bus\nA\n")).message


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (b" " * (2**20 - 2048), "too_large"),
        (b"[", "invalid"),
        (b'{"run": "whole", "verbose": true}', "invalid"),
    ],
    ids=["near 1 MiB", "not JSON", "unknown field"],
)
def test_a_bad_request_is_refused(platform, body, code):
    subject = channels.STATUS.subject()
    reply = platform.do(lambda client: client.bus.connection.request(subject, body, timeout=60))
    assert json.loads(reply.data)["error"]["code"] == code


def test_a_50_mb_object_comes_back_whole_and_a_limit_refuses_it_unread(platform):
    data = os.urandom(50_000_000)

    async def round_trip(client):
        stored = await objects.put(client.bus, subjects.INPUTS, data)
        received = client.bus.connection.stats["in_bytes"]
        with pytest.raises(RefusalError, match="50,000,000 bytes is over the limit"):
            await objects.take(client.bus, stored.bucket, stored.key, most_bytes=10**7)
        assert client.bus.connection.stats["in_bytes"] < received + 10_000
        return await objects.get(client.bus, stored)

    assert platform.do(round_trip) == data


def test_an_object_that_was_written_over_is_not_used(platform):
    async def overwrite(client):
        stored = await objects.put(client.bus, subjects.INPUTS, b"first")
        await (await client.bus.jetstream.object_store(stored.bucket)).put(stored.key, b"other")
        return await objects.get(client.bus, stored)

    assert "was changed" in refusal(platform, overwrite).message


def test_logs_are_json_and_carry_the_run(platform, case):
    platform.submit("logged", case, ["rse"])
    platform.wait("logged")
    lines = [json.loads(line) for line in platform.services[0].log().splitlines()]
    assert {"rse", "audit"} <= {line.get("step") for line in lines if line.get("run") == "logged"}
