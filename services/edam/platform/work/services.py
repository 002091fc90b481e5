"""Which services there are, and what each one runs and reads."""

from dataclasses import dataclass

from edam.designs.registry import DESIGNS
from edam_core.design import Step
from edam_core.messaging.protocol.subjects import COORDINATOR, INTAKE
from edam_core.usage import UsageError


@dataclass(frozen=True)
class Task:
    """Work other than a pass. `entry` is called as `edam_core.messaging.protocol.work` says."""

    name: str
    service: str
    entry: str
    # The services whose results it reads; None for all.
    reads: tuple[str, ...] | None = ()


AUDIT = Task("audit", "audit", "edam.platform.work.tasks:audit", None)
RESETTLE = Task("resettle", "settlement", "edam.platform.work.tasks:resettle", None)
CRR_CLOSE = Task("crr_close", "crr", "edam.platform.work.tasks:close_month", ("crr", "settlement"))
REQUIREMENTS = Task("requirements", "requirements", "edam.platform.work.tasks:requirements")
_REALTIME_READS = ("rse", "ifm", "ruc", "realtime")
FMM_RUN = Task("fmm", "realtime", "edam.platform.work.realtime_tasks:fmm", _REALTIME_READS)
RTD_RUN = Task("rtd", "realtime", "edam.platform.work.realtime_tasks:rtd", _REALTIME_READS)
REALTIME_SETTLEMENT = Task(
    "realtime_settlement", "settlement", "edam.platform.work.realtime_tasks:settle", None
)
TASKS = {
    task.name: task
    for task in (AUDIT, RESETTLE, CRR_CLOSE, REQUIREMENTS, FMM_RUN, RTD_RUN, REALTIME_SETTLEMENT)
}

_PASSES = [step for design in DESIGNS.values() for step in design.steps]
WORKERS = tuple(
    dict.fromkeys([step.service for step in _PASSES] + [task.service for task in TASKS.values()])
)
SERVICES = (INTAKE, COORDINATOR, *WORKERS)


def services_named(names: list[str]) -> list[str]:
    spelt = [name.replace("-", "_") for name in names]
    if unknown := [name for name in spelt if name not in (*SERVICES, "all")]:
        choices = ", ".join(SERVICES)
        raise UsageError(f"there is no service {unknown[0]!r}; choose from {choices}, or all")
    return [name for name in SERVICES if name in spelt or "all" in spelt]


def passes_of(service: str) -> list[Step]:
    return [step for step in _PASSES if step.service == service]


def modules_of(services: list[str]) -> list[str]:
    """What a child process should import before its first job."""
    modules = [step.entry.partition(":")[0] for step in _PASSES if step.service in services]
    return list(dict.fromkeys(["edam.platform.work.tasks", *modules]))


def sources_of(service: str) -> list[str]:
    """The services whose results this one reads."""
    sources: set[str] = set()
    for design in DESIGNS.values():
        makers = {step.name: step.service for step in design.steps}
        for step in design.steps:
            if step.service == service:
                sources.update(makers[name] for name in step.inputs(makers))
    for task in TASKS.values():
        if task.service == service:
            sources.update(WORKERS if task.reads is None else task.reads)
    return [name for name in WORKERS if name in sources]
