"""A whole trading day on the chart's three NATS servers, with its TLS, users and permissions."""

import asyncio
import json
import os
import subprocess
import sys
from contextlib import suppress
from decimal import Decimal

import pytest
from nats.js.errors import ServiceUnavailableError

from edam.platform.intake import channels
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.channels import RefusalError
from tests.helpers.platform.chart import install, render, secret
from tests.helpers.platform.days import forecast_history
from tests.helpers.platform.rig import PATIENCE, ROOT, Rig

DAY = "2026-07-15"


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    """The platform after the example client has played its day. `rig.do` acts as the operator."""
    users = [{"id": name, "user": name} for name in ("north", "south")]
    manifests = render({"schedulingCoordinators": users, "nats": {"bundled": {"storage": "1Gi"}}})
    with Rig(tmp_path_factory.mktemp("secured")) as rig:
        install(rig, manifests)
        rig.passwords = secret(manifests, "market-edam-users")
        rig.settings |= login(rig, "operator") | {"tls_ca": rig.folder / "ca.crt"}
        variables = {f"PASSWORD_{user.upper()}": word for user, word in rig.passwords.items()}
        rig.example = subprocess.run(
            [sys.executable, ROOT / "examples/upstream_client.py", rig.url.split(",")[0]],
            env=os.environ | variables | {"TLS_CA": str(rig.folder / "ca.crt")},
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        yield rig


def login(rig, user):
    return {"nats_user": user, "nats_password": rig.passwords[user]}


def as_coordinator(rig, name, channel, **fields):
    return rig.ask(channel, name, login(rig, name), day=DAY, **fields)


def test_the_example_client_plays_a_day(secured):
    assert secured.example.returncode == 0, secured.example.stderr
    # For two hours north sells 100 MW at $20. South buys 150 MW and sells 50, both at $50.
    assert {"north energy -4000.00", "south energy 10000.00"} <= set(
        secured.example.stdout.split("\n")
    )


def test_the_rest_of_the_month_needs_no_other_permission(secured):
    meters = {"rows": [{"resource": "city", "mw": 160}]}
    secured.ask(channels.RESETTLE, day=DAY, run="metered", meters=meters)
    secured.ask(channels.ADVISE, day=DAY, run="advice")
    history = {"rows": forecast_history()}
    secured.ask(channels.ESTIMATE_REQUIREMENTS, day=DAY, run="requirements", history=history)
    assert secured.fetch("metered").audit.passed
    secured.ask(channels.CLOSE_MONTH, run="july", days=[DAY])
    for run in ("advice", "requirements", "july"):
        assert secured.wait(run).error is None
    assert sum(secured.fetch("july").passes["crr_close"].tables["lines"]["amount"]) == 0

    async def follow_events(client):
        events = await client.bus.jetstream.pull_subscribe(
            subjects.day_events(DAY), "archive", stream=subjects.EVENTS
        )
        fetched = []
        async with asyncio.timeout(PATIENCE):
            while not fetched:
                # A new consumer is unknown to the other servers for a moment.
                with suppress(ServiceUnavailableError):
                    fetched = await events.fetch(1, timeout=PATIENCE)
        (first,) = fetched
        await first.ack_sync(PATIENCE)
        return json.loads(first.data)["event"]

    assert secured.do(follow_events) == "opened"
    assert "violation" not in secured.services[0].log().lower()


def test_a_coordinator_sees_only_its_own_rows(secured):
    def rows(name, table):
        return as_coordinator(secured, name, channels.GET_RESULTS, table=table).rows

    assert {row["resource"] for row in rows("north", "ifm/schedules")} == {"hydro"}
    assert {row["resource"] for row in rows("south", "ifm/schedules")} == {"gas", "city"}
    lines = rows("north", "settlement/lines")
    assert {row["account"] for row in lines} == {"north"}
    assert sum(Decimal(row["amount"]) for row in lines if row["charge"] == "energy") == -4000
    assert as_coordinator(secured, "south", channels.SHOW_BID, resource="gas").accepted
    with pytest.raises(RefusalError, match="no bid for 'gas'"):
        as_coordinator(secured, "north", channels.SHOW_BID, resource="gas")
    with pytest.raises(RefusalError, match="must be one of"):
        rows("north", "settlement/determinants")


FORBIDDEN = [
    ("north", "publish", "edam.v1.coordinators.south.bids.submit"),
    ("north", "publish", "edam.v1.coordinators.south.bids.show"),
    ("north", "publish", "edam.v1.coordinators.south.results.get"),
    ("north", "publish", "edam.v1.operator.runs.status"),
    ("north", "publish", f"edam.v1.journal.{DAY}.bids.south"),
    ("north", "publish", "$JS.API.STREAM.MSG.GET.EDAM_DAYS"),
    ("north", "publish", "$JS.API.STREAM.MSG.GET.KV_edam_runs"),
    ("north", "publish", "$JS.API.DIRECT.GET.KV_edam_runs"),
    ("north", "publish", "$JS.API.STREAM.MSG.GET.OBJ_edam_inputs"),
    ("north", "publish", "$JS.API.CONSUMER.CREATE.OBJ_edam_results_settlement"),
    ("north", "subscription", "edam.v1.coordinators.south.>"),
    ("north", "subscription", "_INBOX.south.>"),
    ("north", "subscription", "$O.>"),
    ("north", "subscription", "$KV.>"),
    ("north", "subscription", ">"),
    ("operator", "publish", "edam.v1.coordinators.south.bids.submit"),
    ("ifm", "publish", "$JS.API.STREAM.MSG.GET.OBJ_edam_results_settlement"),
    ("ifm", "publish", "$JS.API.CONSUMER.MSG.NEXT.EDAM_QUEUES.ruc"),
    ("ifm", "publish", "edam.v1.queues.coordinator.intake"),
    ("ifm", "publish", "$KV.edam_runs.metered"),
]


@pytest.mark.parametrize(("user", "action", "subject"), FORBIDDEN)
def test_the_broker_refuses_what_is_not_a_users_own(secured, user, action, subject):
    async def attempt(client):
        connection = client.bus.connection
        await (
            connection.publish(subject) if action == "publish" else connection.subscribe(subject)
        )
        while connection.last_error is None:
            await asyncio.sleep(0.01)
        return str(connection.last_error)

    refusal = secured.do(attempt, **login(secured, user))
    assert f'permissions violation for {action} to "{subject.lower()}"' in refusal


def test_intake_answers_only_to_an_inbox(secured):
    async def ask_for_a_reply_elsewhere(client):
        reply = subjects.journal("another-day", "gate")
        await client.bus.connection.publish(channels.SHOW_BID.subject("north"), b"{}", reply)

    secured.do(ask_for_a_reply_elsewhere, **login(secured, "north"))
    secured.services[0].logged("dropped a bids.show request")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"nats_password": "guess"}, "Authorization Violation"), ({"tls_ca": None}, "certificate")],
)
def test_a_wrong_password_or_an_unknown_authority_is_refused(secured, settings, cause):
    with pytest.raises(ConnectionError, match=cause):
        secured.do(lambda client: client.recent(), **settings, request_seconds=PATIENCE)
