"""A study's runs, each with its case checked and its folder named, before any is cleared."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from edam.analysis.study.scenarios import Scenario
from edam.designs.registry import design_named
from edam_core.case.faults import InputError
from edam_core.case.model import Case
from edam_core.results.folder import check_destination
from edam_core.usage import UsageError

RUNS = "runs"


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    case_name: str
    case: Case
    passes: tuple[str, ...]
    folder: Path

    def __str__(self) -> str:
        return f"{self.case_name} ({self.scenario.name})"


def plan(
    cases: Mapping[str, Case],
    scenarios: Sequence[Scenario],
    passes: Collection[str] | None,
    folder: Path,
    *,
    carry: bool,
) -> list[list[Job]]:
    """Lists of jobs. Each job in a list starts from where the one before it ends."""
    names = sorted(cases, key=lambda name: cases[name].horizon.start)
    _check_tables(cases.values(), scenarios)
    chains = [
        [_job(scenario, name, cases[name], passes, folder) for name in names]
        for scenario in scenarios
    ]
    jobs = [job for chain in chains for job in chain]
    _check_folders(jobs)
    if not carry:
        return [[job] for job in jobs]
    _check_consecutive(chains[0])
    return chains


def _job(
    scenario: Scenario, name: str, case: Case, passes: Collection[str] | None, folder: Path
) -> Job:
    steps = tuple(step.name for step in design_named(scenario.design).select(passes))
    try:
        varied = scenario.applied(case)
        design_named(scenario.design).cleared_case(varied)
    except InputError as error:
        place = f"{name} ({scenario.name})"
        raise InputError([replace(f, file=f"{place}: {f.file}") for f in error.faults]) from error
    return Job(scenario, name, varied, steps, folder / RUNS / _slug(scenario.name) / _slug(name))


def _slug(name: str) -> str:
    return re.sub(r"[^\w.=+-]+", "_", name)


def _check_tables(cases: Collection[Case], scenarios: Sequence[Scenario]) -> None:
    for name in (name for choice in scenarios[0].choices for name in choice.tables):
        if not any(name in case.tables for case in cases):
            raise UsageError(f"--without {name} would change nothing: no case has that table")


def _check_folders(jobs: Sequence[Job]) -> None:
    taken: dict[str, Job] = {}
    for job in jobs:
        # Some file systems ignore case.
        if (other := taken.setdefault(str(job.folder).casefold(), job)) is not job:
            raise UsageError(f"{other} and {job} would share the folder {job.folder}")
        check_destination(job.folder)


def _check_consecutive(chain: Sequence[Job]) -> None:
    if len(chain) < 2 or "ifm" not in chain[0].passes:
        raise UsageError("--carry needs two or more cases, and the ifm pass")
    for before, after in pairwise(chain):
        if before.case.horizon.end != after.case.horizon.start:
            raise UsageError(
                f"--carry needs consecutive days, but {after.case_name} does not start where "
                f"{before.case_name} ends"
            )
