"""The connection to NATS."""

import asyncio
import logging
import ssl
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any, NoReturn, TypeVar

import nats.errors
from faststream import AckPolicy
from faststream.nats import NatsBroker
from faststream.nats.security import NatsCredentials, NatsSecurity, NatsToken, NatsUserPassword
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import JetStreamContext

from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.messages import Message
from edam_core.messaging.settings import PlatformSettings
from edam_core.messaging.tasks import first_of, stay_cancelled

# Faults of the broker or the network, which may be gone on the next try.
PASSING = (nats.errors.Error, TimeoutError, ConnectionError)

_RECONNECT_SECONDS = 0.25

log = logging.getLogger(__name__)
T = TypeVar("T")


class Bus:
    """Use as `async with Bus(settings).connected() as bus`. It reconnects without limit."""

    connection: Client
    jetstream: JetStreamContext

    def __init__(self, settings: PlatformSettings, outlasts_outages: bool = False) -> None:
        self.settings = settings
        # A service keeps a finished solve for as long as the broker is away. A person gives up.
        self._outlasts_outages = outlasts_outages
        self.inbox = subjects.inbox(settings.login[0] or "edam")
        # Set when the connection is lost for good, as when the credentials are revoked.
        self.broken = asyncio.Event()
        self.stopping = asyncio.Event()
        self._last_error = ""
        self.broker = NatsBroker(
            settings.servers,
            name=settings.login[0] or "edam",
            security=_security(settings),
            inbox_prefix=self.inbox,
            max_reconnect_attempts=-1,
            reconnect_time_wait=_RECONNECT_SECONDS,  # type: ignore[arg-type]
            ping_interval=10,
            error_cb=self._on_error,
            closed_cb=self._on_closed,
            graceful_timeout=settings.grace_seconds + settings.request_seconds,
            apply_types=False,
            serializer=None,
            logger=None,
        )

    @asynccontextmanager
    async def connected(self, within: float | None = None) -> AsyncIterator["Bus"]:
        try:
            async with asyncio.timeout(within):
                self.connection = await first_of(self.broker.connect(), self.failure())
        except (*PASSING, OSError) as error:
            where = ", ".join(self.settings.servers)
            cause = self._last_error or error
            raise ConnectionError(f"cannot connect to NATS at {where}: {cause}") from None
        self.jetstream = self.connection.jetstream(timeout=self.settings.request_seconds)
        try:
            yield self
        finally:
            self.stopping.set()
            await self._close()

    async def failure(self) -> NoReturn:
        await self.broken.wait()
        raise ConnectionError(f"the connection to NATS is lost for good ({self._last_error})")

    def subscribe(self, subject: str, handler: Callable[[Msg], Awaitable[None]], **how: Any) -> Any:
        """A FastStream subscriber that leaves decoding, acks and replies to its handler."""
        if "stream" in how:
            how["ack_policy"] = AckPolicy.MANUAL
        subscriber = self.broker.subscriber(subject, no_reply=True, decoder=_undecoded, **how)

        async def handle(message: Msg) -> None:
            try:
                await handler(message)
            except Exception:
                log.exception("a message on %s could not be handled", message.subject)

        subscriber(handle)
        return subscriber

    @asynccontextmanager
    async def listening(self, subject: str, heard: Callable[[bytes], None]) -> AsyncIterator[None]:
        async def relay(message: Msg) -> None:
            heard(message.data)

        subscription = await self.connection.subscribe(subject, cb=relay)
        try:
            yield
        finally:
            with suppress(*PASSING):
                await subscription.unsubscribe()

    async def announce(self, subject: str, message: Message) -> None:
        """Send something that may be lost."""
        with suppress(*PASSING):
            await self.connection.publish(subject, message.encoded())

    async def store(self, subject: str, message: Message, identity: str) -> int:
        """Put a message in its stream, once for each `identity`, and give its position."""
        headers = {"Nats-Msg-Id": subjects.token(identity)}
        stored = await self.persist(
            lambda: self.jetstream.publish(subject, message.encoded(), headers=headers)
        )
        return stored.seq

    async def persist(self, attempt: Callable[[], Awaitable[T]], seconds: float | None = None) -> T:
        """Try something that is safe to repeat until it works or patience runs out."""
        waited, pause, logged = 0.0, 0.02, ""
        while True:
            started = time.monotonic()
            try:
                outcome = await attempt()
                stay_cancelled()
                return outcome
            except PASSING as error:
                cause = str(error) or "no answer in time"
            stay_cancelled()
            if "permissions violation" in self._last_error:
                denied, self._last_error = self._last_error, ""
                raise PermissionError(denied)
            if self.connection.is_connected or not self._outlasts_outages:
                waited += time.monotonic() - started + pause
            if waited > (seconds or self.settings.patience_seconds) or self.broken.is_set():
                raise ConnectionError(f"the platform is unavailable ({cause})")
            if waited > self.settings.request_seconds and cause != logged:
                log.warning("still trying: %s", logged := cause)
            await asyncio.sleep(pause)
            pause = min(2 * pause, 1.0)

    async def _on_error(self, error: Exception) -> None:
        text = str(error) or type(error).__name__
        if text != self._last_error:
            log.warning("NATS: %s", text)
        self._last_error = text
        untrusted = isinstance(error, ssl.SSLCertVerificationError)
        if untrusted or "authorization violation" in text.lower():
            self.broken.set()

    async def _on_closed(self) -> None:
        self.broken.set()

    async def _close(self) -> None:
        await asyncio.gather(*(s.stop() for s in self.broker.subscribers), return_exceptions=True)
        with suppress(*PASSING):
            if self.connection.is_connected:
                await self.connection.flush(1)
        with suppress(*PASSING, OSError):
            await self.connection.close()


async def _undecoded(message: Any) -> Any:
    return message.raw_message


def _security(settings: PlatformSettings) -> NatsSecurity:
    context = None
    if settings.tls_ca or settings.tls_certificate:
        context = ssl.create_default_context(cafile=settings.tls_ca)
    if context and settings.tls_certificate:
        context.load_cert_chain(settings.tls_certificate, settings.tls_key)
    user, password, token = settings.login
    if settings.nats_credentials:
        return NatsCredentials.from_file(str(settings.nats_credentials), ssl_context=context)
    if user and password:
        return NatsUserPassword(user, password, ssl_context=context)
    return NatsToken(token, ssl_context=context) if token else NatsSecurity(ssl_context=context)
