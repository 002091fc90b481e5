"""Mitigation against the constraints of both schedules (DAME 2)."""

import numpy as np

from edam.designs.common.joint import clear_joint
from edam.designs.common.mitigation import Trial
from edam.designs.cooptimized.market import cooptimized_market
from edam_core.case.model import Case
from edam_core.case.vocabulary import VIRTUAL_KINDS
from edam_core.formulation.network.scenarios import deployed
from edam_core.products import IMBALANCE_RESERVES
from edam_core.results.passes import Earlier, PassResult, Progress


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    problem = cooptimized_market(case, earlier)
    trial = Trial(problem.market, clear_joint(problem, earlier, progress))
    upward, downward = (
        deployed(case.settings, product) * trial.cleared(f"{product}_mw")
        for product in IMBALANCE_RESERVES
    )
    premium = np.sum(list(trial.assess_forecast(upward, downward).uncompetitive.values()), axis=0)
    return trial.mitigated(trial.awarded("marginal"), premium * ~trial.fleet.is_a(*VIRTUAL_KINDS))
