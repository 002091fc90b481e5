"""How a run's state answers each command. Applying a command twice changes nothing more."""

from typing import Any

from edam_core.messaging.protocol.messages import (
    Began,
    Cancel,
    Command,
    Ended,
    Job,
    Resume,
    RunState,
    Start,
)

_UNDER_WAY = ("queued", "running")


def applied(state: RunState | None, command: Command) -> RunState | None:
    if state is None:
        return _released(command.state, None) if isinstance(command, Start) else None
    match command:
        case Began() if state.wants(command):
            return _with_step(state, command.step, status="running")
        case Ended() if state.wants(command):
            return _ended(state, command)
        case Cancel() if command.attempt == state.attempt:
            return halted(state, "cancelled")
        case Resume() if command.attempt == state.attempt and can_resume(state):
            return _resumed(state)
    return state


def can_resume(state: RunState) -> bool:
    return state.status in ("failed", "cancelled")


def halted(state: RunState, status: str, error: str | None = None) -> RunState:
    if state.status != "running":
        return state
    for name, step in state.steps.items():
        if step.status in _UNDER_WAY:
            state = _with_step(state, name, status="stopped")
    return state.model_copy(update={"status": status, "error": error})


def jobs_after(state: RunState, step: str | None) -> list[Job]:
    """The jobs that the end of `step`, or the start of the run, released and nobody has begun."""
    return [
        Job(run=state.run, step=name, attempt=state.attempt)
        for name, each in state.steps.items()
        if each.status == "queued" and each.released_by == step
    ]


def _ended(state: RunState, report: Ended) -> RunState:
    status = "failed" if report.error else "done"
    outcome = {"status": status, "result": report.result, "figures": report.figures}
    state = _with_step(state, report.step, **outcome)
    if report.error:
        return halted(state, "failed", f"{report.step}: {report.error}")
    return _released(state, report.step)


def _resumed(state: RunState) -> RunState:
    for name, step in state.steps.items():
        if step.status != "done":
            state = _with_step(state, name, status="waiting", result=None, figures={})
    again = {"status": "running", "error": None, "attempt": state.attempt + 1}
    return _released(state.model_copy(update=again), None)


def _released(state: RunState, by: str | None) -> RunState:
    at_hand = {*state.given, *(name for name, s in state.steps.items() if s.status == "done")}
    if at_hand.issuperset(state.steps):
        return state.model_copy(update={"status": "finished"})
    for name, step in state.steps.items():
        if step.status == "waiting" and at_hand.issuperset(step.inputs):
            state = _with_step(state, name, status="queued", released_by=by)
    return state


def _with_step(state: RunState, name: str, **changes: Any) -> RunState:
    step = state.steps[name].model_copy(update=changes)
    return state.model_copy(update={"steps": state.steps | {name: step}})
