"""Requests: what declares one, and how it is refused."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from pydantic import ConfigDict

from edam_core.case.faults import Fault, of_each_kind
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.messages import Message

Code = Literal[
    "invalid", "too_large", "not_found", "conflict", "gate_closed", "unavailable", "internal"
]
_MOST_FAULTS = 500
_MOST_CHARACTERS = 500


class Request(Message):
    """A field that the platform does not know is refused, never ignored."""

    model_config = ConfigDict(extra="forbid")


class Problem(Message):
    code: Code
    """Only `unavailable` is worth trying again unchanged."""
    message: str
    faults: tuple[str, ...] = ()
    """Each names its table, row and column; at most 500."""


class Refused(Message):
    """The reply to any request that was not carried out."""

    error: Problem


class RefusalError(Exception):
    def __init__(self, code: Code, message: str, faults: Iterable[Fault | str] = ()) -> None:
        super().__init__(message)
        lines = tuple(line[:_MOST_CHARACTERS] for line in of_each_kind(faults, _MOST_FAULTS))
        self.problem = Problem(code=code, message=message[:_MOST_CHARACTERS], faults=lines)


Q = TypeVar("Q", bound=Request)
A = TypeVar("A", bound=Message)


@dataclass(frozen=True)
class Channel(Generic[Q, A]):
    """A kind of request. Each may safely be sent again when no answer came."""

    name: str
    doc: str
    request: type[Q]
    reply: type[A]
    # Sent by a scheduling coordinator, whose id is then in the subject, and not by the operator.
    personal: bool = False

    def subject(self, coordinator_token: str = "*") -> str:
        sender = f"coordinators.{coordinator_token}" if self.personal else "operator"
        return f"{subjects.ROOT}.{sender}.{self.name}"

    def sender(self, subject: str) -> str:
        """The scheduling coordinator that a subject names; empty for the operator."""
        return subjects.name_of(subject.split(".")[3]) if self.personal else ""
