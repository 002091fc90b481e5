"""Its `crr` pass. No right has a claim on a corrective limit."""

from edam.crr import service
from edam.designs.three_pass.case import cleared_case
from edam_core.case.model import Case
from edam_core.results.passes import Earlier, PassResult, Progress


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    """The deployment scenarios are in no energy price, so they are in no right's value."""
    return service.run(cleared_case(case), earlier, progress)
