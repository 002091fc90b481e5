"""Clear a study's jobs, in this process or on a platform, and keep each result as it comes."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import polars as pl

from edam.analysis.compare.measures import MEASURES, measures
from edam.analysis.report.saving import REPORT, ReportError, save
from edam.analysis.study.plan import Job
from edam.analysis.view import RunView
from edam.runs import Watcher, read_run, run_locally
from edam_core.case.checks.validation import validate
from edam_core.case.derived.next_day import continued
from edam_core.case.faults import InputError
from edam_core.case.model import Case
from edam_core.case.tables import CASE_TABLES
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.results.passes import PassError
from edam_core.results.run import Run

if TYPE_CHECKING:
    from edam.platform.client import Client


@dataclass(frozen=True)
class Outcome:
    job: Job
    # `kept` is a result that an earlier attempt at the study left.
    status: Literal["cleared", "kept", "failed"]
    figures: pl.DataFrame
    # Why there is no result, what the audit found, or why there is no report.
    problem: str | None = None
    audit_passed: bool = False


class Chain:
    """Jobs that run in turn. It holds only the last run, so that a long study stays small."""

    def __init__(self, jobs: Sequence[Job], tell: Callable[[Outcome], None]) -> None:
        self._waiting, self._tell = list(jobs), tell
        self._previous: Run | None = None

    def next_job(self) -> Job | None:
        """The first that has no result yet, with its initial state carried in."""
        while self._waiting:
            try:
                job = self._with_state(self._waiting[0])
            except InputError as error:
                self.fail(f"the state carried into it is not valid: {error.faults[0]}")
                return None
            if (run := _earlier_result(job)) is None:
                return job
            self._finish(run, "kept", None if (job.folder / REPORT).exists() else self._save(run))
        return None

    def record(self, run: Run) -> None:
        self._finish(run, "cleared", self._save(run))

    def fail(self, problem: str) -> None:
        failed, *later = self._waiting
        self._waiting = []
        self._tell(Outcome(failed, "failed", MEASURES.empty(), problem))
        for job in later:
            self._tell(Outcome(job, "failed", MEASURES.empty(), f"it follows {failed.case_name}"))

    def _save(self, run: Run) -> str | None:
        """What went wrong, short of losing the run."""
        try:
            save(run, self._waiting[0].folder, parquet=True)
        except ReportError as error:
            return str(error)
        return None

    def _finish(self, run: Run, status: Literal["cleared", "kept"], problem: str | None) -> None:
        violations = run.audit.violations if run.audit else ("it was not audited",)
        problem = f"the audit failed: {violations[0]}" if violations else problem
        figures = measures(RunView(run))
        self._tell(Outcome(self._waiting.pop(0), status, figures, problem, not violations))
        self._previous = run if self._waiting else None

    def _with_state(self, job: Job) -> Job:
        if self._previous is None:
            return job
        case = continued(job.case, self._previous.case, self._previous.passes)
        validate(case)
        return replace(job, case=case)


def clear_here(chains: Sequence[Chain]) -> None:
    for chain in chains:
        while job := chain.next_job():
            try:
                chain.record(run_locally(job.case, job.scenario.design, job.passes, Watcher()))
            except PassError as error:
                chain.fail(str(error))


async def clear_on(client: "Client", chains: Sequence[Chain], at_once: int) -> None:
    waiting = iter(chains)

    async def work() -> None:
        for chain in waiting:
            while job := await asyncio.to_thread(chain.next_job):
                try:
                    run = await client.run(job.case, job.scenario.design, job.passes, Watcher())
                except (PassError, RefusalError) as error:
                    chain.fail(str(error))
                else:
                    await asyncio.to_thread(chain.record, run)

    try:
        async with asyncio.TaskGroup() as group:
            for _ in range(at_once):
                group.create_task(work())
    except ExceptionGroup as errors:
        raise errors.exceptions[0] from None


def _earlier_result(job: Job) -> Run | None:
    """The run in the job's folder, if it is whole and was made from just these inputs."""
    try:
        run = read_run(job.folder)
    except InputError:
        return None
    same = run.design.name == job.scenario.design and tuple(run.passes) == job.passes
    return run if same and _same_case(run.case, job.case) else None


def _same_case(one: Case, other: Case) -> bool:
    return one.header.model_dump() == other.header.model_dump() and all(
        one[table].equals(other[table]) for table in CASE_TABLES.values()
    )
