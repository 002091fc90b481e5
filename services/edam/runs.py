"""Run a design's passes in this process and audit them, or read a run that was saved."""

import logging
import time
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

from edam.designs.registry import design_named, design_of_run
from edam_core.adequacy.generated_bids import generated_bids, with_generated_bids
from edam_core.case.model import Case
from edam_core.design import Step
from edam_core.results import folder
from edam_core.results.market_tables import GENERATED_BIDS
from edam_core.results.passes import Earlier, PassError, PassResult, Progress
from edam_core.results.run import Run, Verdict

AUDIT = "audit"

log = logging.getLogger(__name__)


class Watcher:
    """Is told how each step of a run is going. This one shows nothing."""

    def progressed(self, step: str, stage: str, gap: float | None) -> None:
        """The step is at this stage."""

    def finished(self, step: str) -> None:
        """The step has its result."""


def run_locally(case: Case, design: str, passes: Collection[str] | None, watcher: Watcher) -> Run:
    results: dict[str, PassResult] = {}

    def watched(name: str) -> Progress:
        watcher.progressed(name, "starting", None)
        return partial(watcher.progressed, name)

    chosen = design_named(design)
    for step in chosen.select(passes):
        earlier = {name: results[name] for name in step.inputs(results)}
        try:
            results[step.name] = run_step(step, case, earlier, watched(step.name))
        except PassError as error:
            raise PassError(f"{step.name}: {error}") from error
        watcher.finished(step.name)
    watched(AUDIT)
    run = audited(Run(case, chosen, results))
    watcher.finished(AUDIT)
    return run


def run_step(step: Step, case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    result = timed(partial(resolve_name(step.entry), with_generated_bids(case), earlier, progress))
    if step.name == "ifm" and case.settings.bids.generate:
        return result.adding({GENERATED_BIDS: generated_bids(case)})
    return result


def timed(work: Callable[[], PassResult]) -> PassResult:
    started = time.perf_counter()
    result = work()
    seconds = round(time.perf_counter() - started, 3)
    return replace(result, summary=result.summary.model_copy(update={"seconds": seconds}))


def audited(run: Run) -> Run:
    """The run with its verdict. An auditor that breaks fails the run but does not lose it."""
    try:
        from edam.audit.auditor import audit

        violations = tuple(str(violation) for violation in audit(replace(run, audit=None)))
    except Exception as error:
        log.exception("the audit could not finish")
        violations = (f"the audit could not finish: {type(error).__name__}: {error}",)
    return replace(run, audit=Verdict(passed=not violations, violations=violations))


def read_run(path: Path) -> Run:
    return folder.read_run(path, design_of_run)
