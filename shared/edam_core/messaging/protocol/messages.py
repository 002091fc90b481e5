"""The state of a run, and the messages that move it along."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, RootModel

Id = Annotated[str, Field(min_length=1, max_length=100)]


class Message(BaseModel):
    """Readers skip fields that they do not know, so a later release may add some."""

    model_config = ConfigDict(
        frozen=True, use_attribute_docstrings=True, ser_json_inf_nan="strings"
    )

    def encoded(self) -> bytes:
        return self.model_dump_json().encode()


class Stored(Message):
    """An object in the object store. Its key is never used for anything else."""

    bucket: str
    key: str
    size: int
    sha256: str


class StepState(Message):
    service: str
    task: str = "pass"
    """The kind of work."""
    inputs: tuple[str, ...] = ()
    """The steps and given objects that it reads."""
    status: Literal["waiting", "queued", "running", "done", "failed", "stopped"] = "waiting"
    released_by: str | None = None
    """The step whose end put it in the queue; null for the start of the run."""
    result: Stored | None = None
    figures: dict[str, float | str] = {}
    """The main entries of its summary."""


class RunState(Message):
    """A run is a set of steps, each of which waits for its inputs."""

    run: Id
    kind: str = "market"
    """`market`, `advisory`, `realtime`, `resettlement`, `crr_close` or `requirements`."""
    design: str = ""
    day: str | None = None
    """The trading day that it belongs to, if any."""
    status: Literal["running", "finished", "failed", "cancelled"] = "running"
    error: str | None = None
    """Why it failed."""
    attempt: int = 1
    """Goes up by one each time that the run is resumed."""
    submitted: datetime
    fingerprint: str
    """Tells a repeated request from another that has the same run id."""
    time_limit_seconds: float
    """The limit of each pass."""
    given: dict[str, Stored]
    """The inputs that no step makes, such as the case."""
    steps: dict[str, StepState]

    @property
    def objects(self) -> dict[str, Stored]:
        return self.given | {name: s.result for name, s in self.steps.items() if s.result}

    def wants(self, job: "Job") -> bool:
        """Whether the job still has to be done."""
        step = self.steps.get(job.step)
        current = self.status == "running" and job.attempt == self.attempt
        return current and step is not None and step.status in ("queued", "running")


class Job(Message):
    run: Id
    step: str
    attempt: int


class Reading(Message):
    labels: dict[str, str]
    value: float


class Indicator(Message):
    """The values of one market gauge after a run."""

    name: str
    doc: str
    readings: tuple[Reading, ...]


class Start(Message):
    type: Literal["start"] = "start"
    state: RunState

    @property
    def run(self) -> str:
        return self.state.run


class Cancel(Message):
    type: Literal["cancel"] = "cancel"
    run: Id
    attempt: int


class Resume(Message):
    type: Literal["resume"] = "resume"
    run: Id
    attempt: int


class Began(Job):
    type: Literal["began"] = "began"


class Ended(Job):
    """With an `error` the run fails. A failed audit has a `result` as well."""

    type: Literal["ended"] = "ended"
    result: Stored | None = None
    error: str | None = None
    figures: dict[str, float | str] = {}
    indicators: tuple[Indicator, ...] = ()


Command = Start | Cancel | Resume | Began | Ended


class AnyCommand(RootModel[Annotated[Command, Field(discriminator="type")]]):
    """What the coordinator's queue holds."""


class Progressed(Message):
    """What a step is doing. It is not stored, and is repeated while the step runs."""

    run: Id
    step: str
    stage: str
    gap: float | None = None


class RunEvent(Message):
    """A run has started, finished a step or ended."""

    run: Id
    event: Literal["started", "step_done", "finished", "failed", "cancelled"]
    step: str | None = None
    error: str | None = None


class DayEvent(Message):
    """A trading day has moved on. Every scheduling coordinator may see these."""

    day: Id
    event: Literal["opened", "gate_closed", "advisory_published", "results_published"]
    run: str | None = None
    """The run whose results are now available."""


class DeadLetter(Message):
    """A message that was given up on."""

    subject: str
    body: str
    deliveries: int
    cause: str
