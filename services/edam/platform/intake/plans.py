"""The steps of each kind of run."""

import hashlib
from collections.abc import Collection, Mapping
from datetime import UTC, datetime
from typing import Any

from edam.designs.registry import design_named
from edam.platform.work.given import CASE, HISTORY, REPLACED, SETTLEMENT
from edam.platform.work.services import AUDIT, CRR_CLOSE, REQUIREMENTS, RESETTLE, Task
from edam_core.case.model import Header
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import RunState, StepState, Stored
from edam_core.usage import UsageError

Steps = dict[str, StepState]


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def new_state(
    run: str, asked: str, header: Header, given: Mapping[str, Stored], steps: Steps, **labels: Any
) -> RunState:
    """`asked` is the request's fingerprint, and `labels` the kind, design and day."""
    return RunState(
        run=run,
        fingerprint=asked,
        submitted=datetime.now(UTC),
        time_limit_seconds=header.settings.solver.time_limit_seconds,
        given=dict(given),
        steps=steps,
        **labels,
    )


def market_steps(design: str, passes: Collection[str] | None = None) -> Steps:
    try:
        chosen = design_named(design).select(passes)
    except UsageError as error:
        raise RefusalError("invalid", str(error)) from error
    names = [step.name for step in chosen]
    steps = {s.name: StepState(service=s.service, inputs=(CASE, *s.inputs(names))) for s in chosen}
    return steps | {AUDIT.name: task_step(AUDIT, CASE, *names)}


def resettlement_steps(earlier: RunState) -> Steps:
    """The market's passes keep their results; only settlement and the audit run."""
    market = [name for name in earlier.steps if name not in (SETTLEMENT, AUDIT.name)]
    return {name: earlier.steps[name] for name in market} | {
        SETTLEMENT: task_step(RESETTLE, CASE, *market, REPLACED),
        AUDIT.name: task_step(AUDIT, CASE, *market, SETTLEMENT),
    }


def requirements_steps() -> Steps:
    return {REQUIREMENTS.name: task_step(REQUIREMENTS, CASE, HISTORY)}


def month_inputs(days: list[RunState]) -> dict[str, Stored]:
    """The first day's case stands for the month's, as with `edam crr close`."""
    return {CASE: days[0].given[CASE]} | {
        f"{position}/{name}": day.objects[name]
        for position, day in enumerate(days)
        for name in (CASE, "crr", SETTLEMENT)
        if name in day.objects
    }


def month_steps(given: Collection[str]) -> Steps:
    return {CRR_CLOSE.name: task_step(CRR_CLOSE, *given)}


def task_step(task: Task, *inputs: str) -> StepState:
    return StepState(service=task.service, task=task.name, inputs=inputs)
