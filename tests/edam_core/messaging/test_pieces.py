import asyncio
import base64
import json
import logging
import sys
import time

import nacl.signing
import nkeys
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.monitoring import logs
from edam_core.messaging.protocol.subjects import name_of, token
from edam_core.messaging.settings import PlatformSettings
from tests.helpers.platform.rig import PATIENCE, Rig


@settings(derandomize=True, deadline=None)
@given(st.text(min_size=1))
def test_any_id_is_one_token_that_stands_for_it_alone(name):
    assert not set(token(name)) & set(".*> \t\r\n")
    assert name_of(token(name)) == name


@pytest.mark.parametrize("spelt", ["=41", "a=2e", "=FF", "a="])
def test_no_second_spelling_of_an_id_is_accepted(spelt):
    with pytest.raises(ValueError, match="is not an id"):
        name_of(spelt)


def test_a_log_line_has_its_run_and_no_secret():
    platform = PlatformSettings(nats_url="nats://me:p%40ss@127.0.0.1:1", nats_token="t0ken")
    try:
        raise RuntimeError("t0ken at nats://you:other@host")
    except RuntimeError:
        record = logging.LogRecord("x", logging.ERROR, "", 0, "tried %s", ("p@ss",), sys.exc_info())
    with logs.about(run="day"):
        line = json.loads(logs.JsonFormatter("ifm", platform.secrets).format(record))
    assert (line["run"], line["service"], line["message"]) == ("day", "ifm", "tried ***")
    assert line["exception"].endswith("RuntimeError: *** at nats://***@host")
    assert "p%40ss" not in repr(platform)


def test_reconnecting_goes_on_past_the_clients_default_of_60_tries(tmp_path, monkeypatch):
    monkeypatch.setattr("edam_core.messaging.connection.bus._RECONNECT_SECONDS", 0.001)
    tries = []
    on_error = Bus._on_error

    async def counted(bus, error):
        tries.append(error)
        await on_error(bus, error)

    monkeypatch.setattr(Bus, "_on_error", counted)

    async def outlast(client):
        broker.stop()
        while len(tries) < 100:
            await asyncio.sleep(0.01)
        broker.start()
        return await client.bus.persist(client.bus.jetstream.account_info)

    with Rig(tmp_path) as rig:
        broker = rig.broker()
        assert rig.do(outlast).streams == 0


def test_a_credentials_file_signs_in(tmp_path):
    operator, account, user = map(
        key_pair, (nkeys.PREFIX_BYTE_OPERATOR, nkeys.PREFIX_BYTE_ACCOUNT, nkeys.PREFIX_BYTE_USER)
    )
    unlimited = {"subs": -1, "data": -1, "payload": -1}
    account_jwt = jwt(operator, account, type="account", limits=unlimited | {"conn": -1})
    (tmp_path / "operator.jwt").write_text(jwt(operator, operator, type="operator"))
    (tmp_path / "user.creds").write_text(
        f"-----BEGIN NATS USER JWT-----\n{jwt(account, user, type='user', **unlimited)}\n"
        "------END NATS USER JWT------\n\n"
        f"-----BEGIN USER NKEY SEED-----\n{user.seed.decode()}\n------END USER NKEY SEED------\n"
    )
    with Rig(tmp_path) as rig:
        rig.broker(
            f'jetstream: false\noperator: "{tmp_path / "operator.jwt"}"\nresolver: MEMORY\n'
            f'resolver_preload: {{ {account.public_key.decode()}: "{account_jwt}" }}'
        )

        async def connected(client):
            return client.bus.connection.is_connected

        assert rig.do(connected, nats_credentials=tmp_path / "user.creds")
        with pytest.raises(ConnectionError, match="Authorization Violation"):
            rig.do(connected, request_seconds=PATIENCE)


def key_pair(prefix):
    return nkeys.from_seed(nkeys.encode_seed(bytes(nacl.signing.SigningKey.generate()), prefix))


def jwt(issuer, subject, **claims):
    def encoded(data):
        return base64.urlsafe_b64encode(data).rstrip(b"=")

    body = {
        "iat": int(time.time()),
        "iss": issuer.public_key.decode(),
        "sub": subject.public_key.decode(),
        "nats": claims | {"version": 2},
    }
    header = {"typ": "JWT", "alg": "ed25519-nkey"}
    signed = b".".join(encoded(json.dumps(part).encode()) for part in (header, body))
    return (signed + b"." + encoded(issuer.sign(signed))).decode()
