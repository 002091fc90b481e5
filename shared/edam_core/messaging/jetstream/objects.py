"""Large things in the object store, under keys that never change."""

import asyncio
import hashlib
import io
import uuid

from nats.js.errors import ObjectNotFoundError
from nats.js.object_store import ObjectStore

from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.protocol.bundles import Bundle
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import Stored
from edam_core.messaging.settings import MIB

_SLOWEST_BYTES_PER_SECOND = 2 * MIB


async def put(bus: Bus, bucket: str, data: bytes) -> Stored:
    async def attempt() -> str:
        # A new key for each try, as writing over an object would break a reader of it.
        key = uuid.uuid4().hex
        async with asyncio.timeout(_deadline(bus, len(data))):
            await _store(bus, bucket).put(key, data)
        return key

    key = await bus.persist(attempt)
    return Stored(bucket=bucket, key=key, size=len(data), sha256=await _digest(data))


async def get(bus: Bus, stored: Stored) -> bytes:
    found, data = await take(bus, stored.bucket, stored.key, stored.size)
    if found != stored:
        raise RefusalError("conflict", f"object {stored.key} was changed after it was accepted")
    return data


async def get_bundle(bus: Bus, stored: Stored) -> Bundle:
    return await asyncio.to_thread(Bundle.unpacked, await get(bus, stored))


async def take(bus: Bus, bucket: str, key: str, most_bytes: int) -> tuple[Stored, bytes]:
    """Read an object by its key, unless it is too large."""
    store = _store(bus, bucket)

    async def attempt() -> bytes:
        try:
            size = (await store.get_info(key)).size or 0
        except ObjectNotFoundError:
            missing = f"{bucket} has no object {key!r}; it may be past its retention"
            raise RefusalError("not_found", missing) from None
        check_size(size, most_bytes)
        # Without `writeinto`, nats-py copies all that it has so far for each chunk.
        buffer = io.BytesIO()
        async with asyncio.timeout(_deadline(bus, size)):
            await store.get(key, writeinto=buffer)
        if buffer.tell() != size:
            raise ConnectionError(f"the transfer of object {key} was cut short")
        return buffer.getvalue()

    data = await bus.persist(attempt)
    return Stored(bucket=bucket, key=key, size=len(data), sha256=await _digest(data)), data


def check_size(size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise RefusalError("too_large", f"{size:,} bytes is over the limit of {most_bytes:,}")


def _store(bus: Bus, bucket: str) -> ObjectStore:
    return ObjectStore(bucket, f"OBJ_{bucket}", bus.jetstream)


def _deadline(bus: Bus, size: int) -> float:
    return 2 * bus.settings.request_seconds + size / _SLOWEST_BYTES_PER_SECOND


async def _digest(data: bytes) -> str:
    return (await asyncio.to_thread(hashlib.sha256, data)).hexdigest()
