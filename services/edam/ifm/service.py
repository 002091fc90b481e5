"""Clear energy, ancillary services and imbalance reserve on the mitigated bids."""

from dataclasses import replace

from edam_core.case.derived.membership import membership_notes
from edam_core.case.model import Case
from edam_core.case.tables import before_edam as designs
from edam_core.clearing.earlier import offers_after, unchanged_trial
from edam_core.clearing.forward import forward_market
from edam_core.clearing.solving import clear, goal_of
from edam_core.formulation import Fleet
from edam_core.results.market_tables import FORWARD_TABLES
from edam_core.results.passes import Earlier, PassResult, Progress, quiet


def run(case: Case, earlier: Earlier, progress: Progress = quiet) -> PassResult:
    result = unchanged_trial(earlier, "mpm_ifm", FORWARD_TABLES)
    if result is None:
        goal, fleet = goal_of(case.settings, progress), Fleet(case)
        market = forward_market(fleet, offers_after(fleet, earlier, "mpm_ifm"), earlier)
        result = clear(market, goal)
    unused = [f"The edam design does not use {t.name}" for t in designs.TABLES if case[t].height]
    notes = (*result.summary.notes, *unused, *membership_notes(case))
    return replace(result, summary=result.summary.model_copy(update={"notes": notes}))
