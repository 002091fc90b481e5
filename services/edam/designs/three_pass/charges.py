"""Settlement of the `three-pass` design (Straw 4.8)."""

from edam.designs.common.charges import FootprintDay, shared_charges, shared_costs
from edam.designs.common.corrective.charges import with_corrective
from edam.designs.three_pass.case import cleared_case
from edam.settlement.service import settle
from edam_core.case.model import Case
from edam_core.results.passes import Earlier, PassResult, Progress

CHARGES = with_corrective(shared_charges())
_COSTS = shared_costs("iru", "ird", "rcu", "rcd", "ifm_uplift")


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    return settle(FootprintDay(cleared_case(case), earlier), CHARGES, _COSTS, progress)
