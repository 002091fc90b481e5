"""Small state in streams and key-value buckets. Reads go to the leader, so none is stale."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from nats.js.errors import APIError, NotFoundError

from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.messages import Indicator, Message, RunState

M = TypeVar("M", bound=Message)

# JetStream's codes for a write whose expected position was wrong.
_WRONG_POSITION = (10071, 10164)
# Its code for a missing message. A missing stream has another.
_NO_MESSAGE = 10037


@dataclass(frozen=True)
class Entry(Generic[M]):
    position: int
    value: M


@dataclass(frozen=True)
class Log:
    """A stream that is read by subject."""

    bus: Bus
    stream: str

    async def last(self, subject: str, model: type[M]) -> Entry[M] | None:
        return await self._read(model, subject, None)

    async def entries(
        self, subject: str, model: type[M], start: int = 1
    ) -> AsyncIterator[Entry[M]]:
        while entry := await self._read(model, subject, start):
            yield entry
            start = entry.position + 1

    async def append_after(self, position: int, subject: str, message: Message) -> bool:
        """Append unless the subject's last entry is no longer at `position`; 0 means none.

        After a lost reply it may say no to its own write, so read again before deciding.
        """
        headers = {"Nats-Expected-Last-Subject-Sequence": str(position)}

        async def attempt() -> bool:
            try:
                await self.bus.jetstream.publish(subject, message.encoded(), headers=headers)
            except APIError as error:
                if error.err_code not in _WRONG_POSITION:
                    raise
                return False
            return True

        return await self.bus.persist(attempt)

    async def _read(self, model: type[M], subject: str, start: int | None) -> Entry[M] | None:
        async def attempt() -> Entry[M] | None:
            try:
                found = await self.bus.jetstream.get_msg(
                    self.stream, seq=start, subject=subject, next=start is not None
                )
            except NotFoundError as error:
                if error.err_code != _NO_MESSAGE:
                    raise
                return None
            # An entry that was deleted from a bucket leaves an empty marker.
            if not found.data:
                return await self._read(model, subject, (found.seq or 0) + 1) if start else None
            return Entry(found.seq or 0, model.model_validate_json(found.data))

        return await self.bus.persist(attempt)


class Records(Generic[M]):
    """A key-value bucket of messages of one type."""

    def __init__(self, bus: Bus, bucket: str, model: type[M]) -> None:
        self._bus, self._bucket, self._model = bus, bucket, model
        self._log = Log(bus, f"KV_{bucket}")

    async def get(self, key: str) -> Entry[M] | None:
        return await self._log.last(self._subject(key), self._model)

    async def replace(self, key: str, old: Entry[M] | None, new: M) -> bool:
        """Write unless someone else has since `old` was read."""
        return await self._log.append_after(old.position if old else 0, self._subject(key), new)

    async def put(self, key: str, value: M) -> None:
        subject = self._subject(key)
        await self._bus.persist(lambda: self._bus.jetstream.publish(subject, value.encoded()))

    async def values(self, last_writes: int | None = None) -> list[M]:
        """All values, or those among the latest writes, from the oldest write on."""
        start = 1
        if last_writes:
            info = await self._bus.persist(
                lambda: self._bus.jetstream.stream_info(self._log.stream)
            )
            start = max(1, info.state.last_seq - last_writes)
        found = self._log.entries(f"$KV.{self._bucket}.*", self._model, start)
        return [entry.value async for entry in found]

    def _subject(self, key: str) -> str:
        return f"$KV.{self._bucket}.{subjects.token(key)}"


def run_states(bus: Bus) -> Records[RunState]:
    return Records(bus, subjects.RUNS, RunState)


def indicators(bus: Bus) -> Records[Indicator]:
    return Records(bus, subjects.INDICATORS, Indicator)
