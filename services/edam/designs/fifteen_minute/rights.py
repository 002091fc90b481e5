"""Its `crr` pass. No right has a claim on a corrective limit."""

from edam.crr import service
from edam.designs.common.tables import within
from edam.designs.fifteen_minute.case import cleared_case
from edam_core.case.derived.resampling import trading_day
from edam_core.case.model import Case
from edam_core.results.passes import Earlier, PassResult, Progress


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    day = trading_day(cleared_case(case))
    return service.run(day, {"ifm": within(earlier["ifm"], day.horizon)}, progress)
