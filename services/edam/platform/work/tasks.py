"""What a worker's child process runs: objects in, a pure function, an object out."""

from collections.abc import Callable, Iterator, Mapping

from edam import runs
from edam.designs.registry import design_named
from edam.platform.work.given import AUCTION, CASE, HISTORY, REPLACED, SETTLEMENT
from edam.platform.work.indicators import market_indicators
from edam_core.case.faults import InputError
from edam_core.case.model import Case
from edam_core.design import Step
from edam_core.messaging.protocol.bundles import Bundle
from edam_core.messaging.protocol.work import WorkOutput
from edam_core.results.passes import PassError, PassResult, Progress
from edam_core.results.run import Run

Inputs = Mapping[str, bytes]

_FIGURES = {"status", "objective", "gap", "seconds", "variables", "rows"}


def run_pass(step: Step, inputs: Inputs, progress: Progress) -> WorkOutput:
    return output_of(lambda: runs.run_step(step, case_in(inputs), results_in(inputs), progress))


def resettle(design: str, inputs: Inputs, progress: Progress) -> WorkOutput:
    (step,) = (step for step in design_named(design).steps if step.name == SETTLEMENT)
    renamed = {SETTLEMENT if name == REPLACED else name: data for name, data in inputs.items()}
    return run_pass(step, renamed, progress)


def audit(design: str, inputs: Inputs, progress: Progress) -> WorkOutput:
    run = runs.audited(run_in(design, inputs))
    assert run.audit is not None
    data, found = Bundle(run.audit.model_dump_json()).packed(), run.audit.violations
    if found:
        return WorkOutput(data, error=f"violations: {len(found)}; the first is {found[0]}")
    return WorkOutput(data, indicators=market_indicators(run))


def close_month(design: str, inputs: Inputs, progress: Progress) -> WorkOutput:
    from edam.crr.close import close

    def days() -> Iterator[Run]:
        for prefix in (name.removesuffix(CASE) for name in inputs if name.endswith(f"/{CASE}")):
            day = {
                n.removeprefix(prefix): data for n, data in inputs.items() if n.startswith(prefix)
            }
            yield run_in(design, day)

    auction = Bundle.unpacked(inputs[AUCTION]).as_result() if AUCTION in inputs else None
    return output_of(lambda: runs.timed(lambda: close(days(), auction)))


def requirements(design: str, inputs: Inputs, progress: Progress) -> WorkOutput:
    from edam.requirements.service import run

    (history,) = Bundle.unpacked(inputs[HISTORY]).tables.values()
    return output_of(lambda: runs.timed(lambda: run(case_in(inputs), history)))


def output_of(work: Callable[[], PassResult]) -> WorkOutput:
    try:
        result = work()
    except (PassError, InputError) as error:
        return WorkOutput(error=str(error) or type(error).__name__)
    figures = result.summary.model_dump(include=_FIGURES)
    return WorkOutput(Bundle.of_result(result).packed(), figures=figures)


def run_in(design: str, inputs: Inputs) -> Run:
    return Run(case_in(inputs), design_named(design), results_in(inputs))


def case_in(inputs: Inputs) -> Case:
    return Bundle.unpacked(inputs[CASE]).as_case()


def results_in(inputs: Inputs) -> dict[str, PassResult]:
    return {
        name: Bundle.unpacked(data).as_result() for name, data in inputs.items() if name != CASE
    }
