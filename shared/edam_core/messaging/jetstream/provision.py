"""Create the streams, buckets and queues, or bring them into line with the settings."""

import asyncio
from collections.abc import Collection
from functools import partial
from typing import Any

from nats.js.api import AckPolicy, ConsumerConfig, DiscardPolicy, RetentionPolicy, StreamConfig
from nats.js.errors import NotFoundError

from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.protocol import subjects

# A message that is sent again within this time is stored once.
_DUPLICATE_SECONDS = 600


def stream_shapes(workers: Collection[str]) -> dict[str, dict[str, Any]]:
    """Every stream by name. A bucket is a stream in the shape that NATS clients expect."""
    root = subjects.ROOT
    bucket = {"discard": DiscardPolicy.NEW, "allow_rollup_hdrs": True}
    shapes: dict[str, dict[str, Any]] = {
        subjects.QUEUES: {
            "subjects": [f"{root}.queues.>"],
            "retention": RetentionPolicy.WORK_QUEUE,
        },
        subjects.DAYS: {"subjects": [f"{root}.journal.>"]},
        subjects.EVENTS: {"subjects": [f"{root}.events.>"]},
        subjects.DEAD_LETTERS: {"subjects": [f"{root}.dead.>"]},
    }
    for name in (subjects.RUNS, subjects.INDICATORS):
        shapes[f"KV_{name}"] = {"subjects": [f"$KV.{name}.>"], "max_msgs_per_subject": 1, **bucket}
    for name in (subjects.INPUTS, *map(subjects.results_bucket, workers)):
        shapes[f"OBJ_{name}"] = {"subjects": [f"$O.{name}.C.>", f"$O.{name}.M.>"], **bucket}
    return shapes


async def provision(bus: Bus, workers: Collection[str]) -> None:
    retention = bus.settings.retention_days * 86_400
    common = StreamConfig(
        max_age=retention,
        duplicate_window=min(_DUPLICATE_SECONDS, retention),
        num_replicas=bus.settings.stream_replicas,
    )
    streams = (common.evolve(name=name, **shape) for name, shape in stream_shapes(workers).items())
    await asyncio.gather(*(bus.persist(partial(_declare, bus, stream)) for stream in streams))
    # Workers start once their queue exists, so the queues come last.
    services = (subjects.COORDINATOR, *workers)
    await asyncio.gather(*(bus.persist(partial(_declare_queue, bus, name)) for name in services))


async def _declare(bus: Bus, stream: StreamConfig) -> None:
    try:
        await bus.jetstream.update_stream(stream)
    except NotFoundError:
        await bus.jetstream.add_stream(stream)


async def _declare_queue(bus: Bus, service: str) -> None:
    config = ConsumerConfig(
        durable_name=service,
        name=service,
        filter_subject=subjects.queue(service, "*"),
        ack_policy=AckPolicy.EXPLICIT,
        ack_wait=bus.settings.ack_wait_seconds,
        # Attempts are counted by the receiver, which can then fail the run with a cause.
        max_deliver=-1,
    )
    await bus.jetstream.add_consumer(subjects.QUEUES, config)
