"""Take messages from a service's durable queue, and never lose one.

A message is acknowledged only after its handler has stored what follows from it. A handler that
fails is tried again with back-off; one that keeps failing makes a dead letter.
"""

import asyncio
import logging
from contextlib import suppress
from functools import partial
from typing import Protocol

from faststream.nats import JStream, PullSub
from nats.aio.msg import Msg
from pydantic import ValidationError

from edam_core.messaging.connection.bus import PASSING, Bus
from edam_core.messaging.monitoring import metrics
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.messages import DeadLetter
from edam_core.messaging.tasks import first_of

_LONGEST_PAUSE_SECONDS = 60
_MOST_CHARACTERS = 20_000

log = logging.getLogger(__name__)


class Handler(Protocol):
    async def handle(self, body: bytes, sender: str) -> None:
        """Do the work. It may be called again for the same message."""

    async def give_up(self, body: bytes, cause: str) -> None:
        """Fail the run that the message belongs to."""


class Queue:
    def __init__(self, bus: Bus, service: str, handler: Handler) -> None:
        self._bus, self._service, self._handler = bus, service, handler
        self._beat_seconds = bus.settings.ack_wait_seconds / 4
        for counter in (metrics.REDELIVERIES, metrics.FAILURES, metrics.DEAD_LETTERS):
            counter.labels(service)

    async def start(self, at_once: int = 1) -> None:
        """Wait for the queue to exist, then take up to `at_once` messages at a time."""
        bus = self._bus
        self._beat_seconds = await until_declared(bus, self._service) / 4
        # A subscriber for each slot, so that none holds a message that it cannot start on.
        for _ in range(at_once):
            subscriber = bus.subscribe(
                subjects.queue(self._service, "*"),
                self._receive,
                stream=JStream(subjects.QUEUES, declare=False),
                durable=self._service,
                pull_sub=PullSub(batch_size=1, timeout=bus.settings.request_seconds),
                inbox_prefix=f"{bus.inbox}.".encode(),
            )
            await bus.persist(subscriber.start, float("inf"))

    async def _receive(self, message: Msg) -> None:
        if message.metadata.num_delivered > 1:
            metrics.REDELIVERIES.labels(self._service).inc()
        with suppress(*PASSING):  # unacknowledged, the message comes again
            await first_of(self._settle(message), self._beat(message), self._out_of_time())
            if not message.is_acked:
                log.info("stopping, so the job is handed back")
                await message.nak()

    async def _settle(self, message: Msg) -> None:
        settings, delivery = self._bus.settings, message.metadata.num_delivered
        if delivery > settings.max_attempts:
            await self._bury(message, "its worker stopped before finishing")
            return
        try:
            await self._handler.handle(message.data, message.subject.rpartition(".")[2])
        except Exception as error:
            metrics.FAILURES.labels(self._service).inc()
            log.warning("delivery %d failed", delivery, exc_info=error)
            if delivery == settings.max_attempts or isinstance(error, ValidationError):
                await self._bury(message, str(error) or type(error).__name__)
            else:
                pause = settings.retry_seconds * 2 ** (delivery - 1)
                await message.nak(min(pause, _LONGEST_PAUSE_SECONDS))
        else:
            await message.ack()

    async def _bury(self, message: Msg, cause: str) -> None:
        deliveries = min(message.metadata.num_delivered, self._bus.settings.max_attempts)
        letter = DeadLetter(
            subject=message.subject,
            body=message.data.decode(errors="replace")[:_MOST_CHARACTERS],
            deliveries=deliveries,
            cause=cause[:_MOST_CHARACTERS],
        )
        identity = f"dead/{message.metadata.sequence.stream}"
        await self._bus.store(subjects.dead_letter(self._service), letter, identity)
        with suppress(ValidationError):  # a message that cannot be read names no run
            await self._handler.give_up(message.data, f"gave up after {deliveries} tries: {cause}")
        metrics.DEAD_LETTERS.labels(self._service).inc()
        log.error("a message became a dead letter: %s", cause)
        await message.ack()

    async def _beat(self, message: Msg) -> None:
        while True:
            await asyncio.sleep(self._beat_seconds)
            with suppress(*PASSING):
                await message.in_progress()

    async def _out_of_time(self) -> None:
        await self._bus.stopping.wait()
        await asyncio.sleep(self._bus.settings.grace_seconds)


async def until_declared(bus: Bus, service: str) -> float:
    """Wait for the coordinator to create a service's queue, and give its ack wait."""
    ask = partial(bus.jetstream.consumer_info, subjects.QUEUES, service)
    info = await bus.persist(ask, float("inf"))
    return min(bus.settings.ack_wait_seconds, info.config.ack_wait or float("inf"))


async def depth(bus: Bus, service: str) -> tuple[int, int]:
    """How many of a service's messages wait, and how many are being worked on."""
    info = await bus.jetstream.consumer_info(subjects.QUEUES, service)
    return info.num_pending or 0, info.num_ack_pending or 0
