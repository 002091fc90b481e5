"""The AsyncAPI 3.0 document of the public subjects, from the declarations that serve them."""

from dataclasses import dataclass
from typing import Any

from pydantic.json_schema import models_json_schema

from edam.platform.intake.channels import CHANNELS
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.channels import Channel, Refused
from edam_core.messaging.protocol.messages import (
    DayEvent,
    DeadLetter,
    Message,
    Progressed,
    RunEvent,
)

# The minor number goes up when something is added. Anything else needs new subjects.
VERSION = "1.0.0"

_TOKEN = "An id, with each byte other than A-Z, a-z, 0-9, _ and - written as = and two hex digits."


@dataclass(frozen=True)
class Broadcast:
    name: str
    address: str
    message: type[Message]


BROADCASTS = (
    Broadcast("day_events", subjects.day_events("{day}"), DayEvent),
    Broadcast("run_events", subjects.run_events("{run}"), RunEvent),
    Broadcast("progress", subjects.progress("{run}"), Progressed),
    Broadcast("dead_letters", subjects.dead_letter("{service}"), DeadLetter),
)


def document() -> dict[str, Any]:
    models = [m for channel in CHANNELS for m in (channel.request, channel.reply)]
    models = list(dict.fromkeys([*models, Refused, *(each.message for each in BROADCASTS)]))
    _, schemas = models_json_schema(
        [(model, "validation") for model in models], ref_template="#/components/schemas/{model}"
    )
    channels: dict[str, Any] = {}
    operations: dict[str, Any] = {}
    for channel in CHANNELS:
        name = channel.name.replace(".", "_")
        channels[name] = _channel(channel.subject("{coordinator}"), channel.request)
        channels[f"{name}_reply"] = _channel(None, channel.reply, Refused)
        operations[name] = _answering(name, channel)
    for each in BROADCASTS:
        channels[each.name] = _channel(each.address, each.message)
        sent = {"action": "send", "channel": _reference("channels", each.name)}
        operations[each.name] = sent | {"summary": each.message.__doc__}
    payloads = {
        m.__name__: {"payload": _reference("components/schemas", m.__name__)} for m in models
    }
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "open-edam", "version": VERSION, "license": {"name": "Apache-2.0"}},
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": operations,
        "components": {"messages": payloads, "schemas": schemas["$defs"]},
    }


def _channel(address: str | None, *models: type[Message]) -> dict[str, Any]:
    messages = {m.__name__: _reference("components/messages", m.__name__) for m in models}
    names = [part.strip("{}") for part in (address or "").split(".") if part.startswith("{")]
    parameters = {"parameters": {name: {"description": _TOKEN} for name in names}} if names else {}
    return {"address": address, "messages": messages, **parameters}


def _answering(name: str, channel: Channel[Any, Any]) -> dict[str, Any]:
    return {
        "action": "receive",
        "summary": channel.doc,
        "channel": _reference("channels", name),
        "reply": {"channel": _reference("channels", f"{name}_reply")},
    }


def _reference(section: str, name: str) -> dict[str, str]:
    return {"$ref": f"#/{section}/{name}"}
