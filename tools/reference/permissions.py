"""What each NATS user may publish and subscribe to. Nothing else is allowed."""

from collections.abc import Iterable
from itertools import chain

from edam.platform.intake.channels import CHANNELS
from edam.platform.work.services import WORKERS, sources_of
from edam_core.messaging.jetstream.provision import stream_shapes
from edam_core.messaging.protocol import permissions as may
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.subjects import COORDINATOR, INPUTS, INTAKE, RUNS, results_bucket

OPERATOR = "operator"
SCHEDULING_COORDINATOR = "scheduling_coordinator"

Permissions = dict[str, dict[str, list[str]]]


def roles() -> dict[str, Permissions]:
    """By user. The last is a pattern, with `{user}` and `{id}` to be filled in as tokens."""
    return {
        INTAKE: _intake(),
        COORDINATOR: _coordinator(),
        **{service: _worker(service) for service in WORKERS},
        OPERATOR: _operator(),
        SCHEDULING_COORDINATOR: _scheduling_coordinator(),
    }


def _intake() -> Permissions:
    publish = (
        [f"{subjects.INBOX}.>", subjects.queue(COORDINATOR, INTAKE)],
        [subjects.journal("*", ">"), subjects.day_events("*")],
        may.read_stream(subjects.DAYS),
        may.read_records(RUNS),
        may.see_queue(COORDINATOR),
        may.write_objects(INPUTS),
        *map(may.read_objects, _all_buckets()),
    )
    return _allow(INTAKE, chain(*publish), (channel.subject() for channel in CHANNELS))


def _coordinator() -> Permissions:
    publish = (
        [subjects.queue("*", COORDINATOR), subjects.dead_letter(COORDINATOR)],
        [subjects.run_events("*"), subjects.day_events("*")],
        may.take_from_queue(COORDINATOR),
        may.see_queue("*"),
        may.declare_queues(),
        may.write_records(RUNS),
        may.write_records(subjects.INDICATORS),
        *map(may.declare_stream, stream_shapes(WORKERS)),
    )
    return _allow(COORDINATOR, chain(*publish))


def _worker(service: str) -> Permissions:
    publish = (
        [subjects.queue(COORDINATOR, service), subjects.dead_letter(service)],
        [subjects.progress("*")],
        may.take_from_queue(service),
        may.read_records(RUNS),
        may.write_objects(results_bucket(service)),
        *map(may.read_objects, (INPUTS, *map(results_bucket, sources_of(service)))),
    )
    return _allow(service, chain(*publish))


def _operator() -> Permissions:
    publish = (
        (channel.subject() for channel in CHANNELS if not channel.personal),
        may.write_objects(INPUTS),
        may.follow_stream(subjects.EVENTS),
        may.follow_stream(subjects.DEAD_LETTERS),
        *map(may.read_objects, _all_buckets()),
    )
    heard = (subjects.run_events("*"), subjects.day_events("*"), subjects.progress("*"))
    return _allow(OPERATOR, chain(*publish), heard)


def _scheduling_coordinator() -> Permissions:
    """No JetStream at all: it reaches its own data through intake, and nobody else's."""
    own = (channel.subject("{id}") for channel in CHANNELS if channel.personal)
    return _allow("{user}", own, [subjects.day_events("*")])


def _all_buckets() -> list[str]:
    return [INPUTS, *map(results_bucket, WORKERS)]


def _allow(user: str, publish: Iterable[str], subscribe: Iterable[str] = ()) -> Permissions:
    return {
        "publish": {"allow": sorted(set(publish))},
        "subscribe": {"allow": sorted({f"{subjects.INBOX}.{user}.>", *subscribe})},
    }
