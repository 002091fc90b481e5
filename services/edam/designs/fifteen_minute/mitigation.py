"""Mitigation against the bundled price of energy (DAM15 2)."""

from edam.designs.common.mitigation import Trial
from edam.designs.fifteen_minute.market import fifteen_minute_market
from edam_core.case.model import Case
from edam_core.case.vocabulary import VIRTUAL_KINDS
from edam_core.clearing.solving import clear, goal_of
from edam_core.results.passes import Earlier, PassResult, Progress


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    market = fifteen_minute_market(case, earlier)
    trial = Trial(market, clear(market, goal_of(case.settings, progress)))
    binding = trial.fleet.horizon.day == 0
    bundled = trial.cleared("iru_price") - trial.cleared("ird_price")
    return trial.mitigated(bundled * (binding & ~trial.fleet.is_a(*VIRTUAL_KINDS)), premium=0.0)
