"""Settlement of the `three-pass` design (Straw 4.8)."""

from edam.designs.common.charges import FootprintDay, shared_charges, shared_costs
from edam.designs.common.corrective_charges import with_corrective
from edam.settlement.service import settle
from edam_core.case.designs import THREE_PASS, case_under
from edam_core.case.model import Case
from edam_core.results.passes import Earlier, PassResult, Progress

CHARGES = with_corrective(shared_charges())
_COSTS = shared_costs("iru", "ird", "rcu", "rcd", "ifm_uplift")


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    return settle(FootprintDay(case_under(THREE_PASS, case), earlier), CHARGES, _COSTS, progress)
