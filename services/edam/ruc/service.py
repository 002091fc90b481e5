"""Buy the reliability capacity that takes physical supply to the demand forecast."""

from edam_core.case.model import Case
from edam_core.clearing.earlier import offers_after, unchanged_trial
from edam_core.clearing.obligations import bidding_obligations
from edam_core.clearing.residual import residual_market
from edam_core.clearing.residual_case import residual_case
from edam_core.clearing.solving import clear, denoised, goal_of
from edam_core.formulation import Fleet
from edam_core.results.market_tables import OBLIGATIONS, RESIDUAL_TABLES
from edam_core.results.passes import Earlier, PassResult, Progress, quiet


def run(case: Case, earlier: Earlier, progress: Progress = quiet) -> PassResult:
    result = unchanged_trial(earlier, "mpm_ruc", RESIDUAL_TABLES)
    if result is None:
        goal, fleet = goal_of(case.settings, progress), Fleet(residual_case(case))
        offers = offers_after(fleet, earlier, "mpm_ifm", "mpm_ruc")
        result = clear(residual_market(fleet, offers, earlier), goal)
    obligations = bidding_obligations(case, earlier["ifm"], result)
    return result.adding({OBLIGATIONS: denoised(obligations)})
