"""What passes between a worker and its child process."""

from dataclasses import dataclass, field
from typing import Any

from edam_core.messaging.protocol.messages import Indicator


@dataclass(frozen=True)
class Call:
    """The child runs `entry(*arguments, inputs, progress)`; `inputs` are objects by name."""

    entry: str
    arguments: tuple[Any, ...] = ()


@dataclass(frozen=True)
class WorkOutput:
    """What a call gives. An `error` fails the run at once, where raising would be tried again."""

    data: bytes | None = None
    error: str | None = None
    figures: dict[str, float | str] = field(default_factory=dict)
    indicators: tuple[Indicator, ...] = ()
