"""The subjects that NATS needs a user to publish to for each thing that it may do."""

from edam_core.messaging.protocol.subjects import QUEUES

_API = "$JS.API"


def read_stream(stream: str) -> list[str]:
    return [f"{_API}.STREAM.INFO.{stream}", f"{_API}.STREAM.MSG.GET.{stream}"]


def consume_stream(stream: str) -> list[str]:
    """Read it through consumers of one's own."""
    manage = (f"{_API}.CONSUMER.{verb}.{stream}.>" for verb in ("CREATE", "INFO", "DELETE"))
    return [
        *read_stream(stream),
        *manage,
        f"{_API}.CONSUMER.CREATE.{stream}",
        *_in_both_forms("FC", stream),
    ]


def follow_stream(stream: str) -> list[str]:
    """That, with durable pull consumers too."""
    pull = [f"{_API}.CONSUMER.DURABLE.CREATE.{stream}.*", f"{_API}.CONSUMER.MSG.NEXT.{stream}.*"]
    return [*consume_stream(stream), *pull, *_in_both_forms("ACK", stream)]


def declare_stream(stream: str) -> list[str]:
    return [f"{_API}.STREAM.CREATE.{stream}", f"{_API}.STREAM.UPDATE.{stream}"]


def declare_queues() -> list[str]:
    return [f"{_API}.CONSUMER.CREATE.{QUEUES}.>"]


def see_queue(service: str) -> list[str]:
    return [f"{_API}.CONSUMER.INFO.{QUEUES}.{service}"]


def take_from_queue(service: str) -> list[str]:
    pull = f"{_API}.CONSUMER.MSG.NEXT.{QUEUES}.{service}"
    return [*see_queue(service), pull, *_in_both_forms("ACK", f"{QUEUES}.{service}")]


def read_records(bucket: str) -> list[str]:
    return read_stream(f"KV_{bucket}")


def write_records(bucket: str) -> list[str]:
    return [*read_records(bucket), f"$KV.{bucket}.*"]


def read_objects(bucket: str) -> list[str]:
    return consume_stream(f"OBJ_{bucket}")


def write_objects(bucket: str) -> list[str]:
    """A put looks for an earlier object first, and purges its own chunks if it fails."""
    return [*read_stream(f"OBJ_{bucket}"), f"$O.{bucket}.>", f"{_API}.STREAM.PURGE.OBJ_{bucket}"]


def _in_both_forms(kind: str, rest: str) -> list[str]:
    """The newer form of these subjects has the domain and the account in it."""
    return [f"$JS.{kind}.{rest}.>", f"$JS.{kind}.*.*.{rest}.>"]
