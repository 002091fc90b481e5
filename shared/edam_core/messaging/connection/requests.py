"""Both ends of a request and its reply."""

import asyncio
import json
import logging
import re
import time
from collections.abc import Awaitable, Callable
from typing import Any

from nats.aio.msg import Msg
from pydantic import ValidationError

from edam_core.case.faults import InputError
from edam_core.case.reading.limits import TooLargeError
from edam_core.messaging.connection.bus import PASSING, Bus
from edam_core.messaging.monitoring import metrics
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.channels import A, Channel, Q, RefusalError, Refused
from edam_core.messaging.protocol.messages import Message

_AT_ONCE = 16
_INBOX = re.compile(subjects.INBOX + r"(\.[A-Za-z0-9_=-]{1,600}){1,4}")

log = logging.getLogger(__name__)


async def ask(bus: Bus, channel: Channel[Q, A], request: Q, coordinator: str = "") -> A:
    """Send a request until it is answered. A refusal raises `RefusalError`."""
    subject = channel.subject(subjects.token(coordinator))
    body = request.model_dump_json(exclude_unset=True).encode()
    _check_size(bus, body)
    wait = bus.settings.request_seconds

    async def attempt() -> A:
        nonlocal wait
        try:
            reply = await bus.connection.request(subject, body, timeout=wait)
        except TimeoutError:
            # Either a replica died, or the request is a large one and needs longer.
            wait *= 2
            raise
        if json.loads(reply.data).keys() != {"error"}:
            return channel.reply.model_validate_json(reply.data)
        problem = Refused.model_validate_json(reply.data).error
        if problem.code == "unavailable":
            raise ConnectionError(problem.message)
        raise RefusalError(problem.code, problem.message, problem.faults)

    return await bus.persist(attempt)


def answer(bus: Bus, channel: Channel[Q, A], handler: Callable[..., Awaitable[A]]) -> Any:
    """Serve a channel. On a personal one the handler is also given the sender's id."""

    async def reply_to(message: Msg) -> Message:
        _check_size(bus, message.data)
        try:
            sender = (channel.sender(message.subject),) if channel.personal else ()
        except ValueError as error:
            raise RefusalError("invalid", str(error)) from error
        request = await asyncio.to_thread(_parsed, channel, message.data)
        return await handler(request, *sender)

    async def handle(message: Msg) -> None:
        # A sender picks the reply subject, and must not make this service publish elsewhere.
        if not _INBOX.fullmatch(message.reply):
            metrics.REQUESTS.labels(channel.name, "invalid").inc()
            log.warning("dropped a %s request that had no inbox to reply to", channel.name)
            return
        started = time.monotonic()
        try:
            reply = await reply_to(message)
        except Exception as error:
            reply = Refused(error=_refusal(error).problem)
        outcome = reply.error.code if isinstance(reply, Refused) else "ok"
        metrics.REQUESTS.labels(channel.name, outcome).inc()
        metrics.REQUEST_SECONDS.labels(channel.name).observe(time.monotonic() - started)
        await bus.announce(message.reply, _fitted(bus, reply))

    metrics.REQUESTS.labels(channel.name, "ok")
    return bus.subscribe(channel.subject(), handle, queue=subjects.INTAKE, max_workers=_AT_ONCE)


def _check_size(bus: Bus, body: bytes) -> None:
    if len(body) > (most := bus.settings.max_message_bytes):
        advice = "send bids in several messages, and large tables through the object store"
        raise RefusalError("too_large", f"{len(body):,} bytes is over the {most:,} limit; {advice}")


def _parsed(channel: Channel[Q, A], body: bytes) -> Q:
    try:
        return channel.request.model_validate_json(body or b"{}")
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, e['loc'])) or 'body'}: {e['msg']}" for e in error.errors())
        raise RefusalError("invalid", f"not a valid {channel.name} request", faults) from error


def _refusal(error: Exception) -> RefusalError:
    if isinstance(error, RefusalError):
        return error
    if isinstance(error, TooLargeError):
        return RefusalError("too_large", str(error))
    if isinstance(error, InputError):
        return RefusalError("invalid", f"faults in the input: {len(error.faults)}", error.faults)
    if isinstance(error, PASSING):
        log.warning("a request could not be served: %r", error)
        return RefusalError("unavailable", str(error) or "the broker did not answer")
    # The text of an unforeseen error might hold another party's data, so it is only logged.
    log.error("a request failed", exc_info=error)
    return RefusalError("internal", "the request failed; the intake service has logged why")


def _fitted(bus: Bus, reply: Message) -> Message:
    if len(reply.encoded()) <= bus.connection.max_payload:
        return reply
    return Refused(error=RefusalError("too_large", "the reply is too large; ask for less").problem)
