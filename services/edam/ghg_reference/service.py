"""The counterfactual in which no GHG area imports (EDAM 9.5).

What a resource would produce anyway cannot be attributed, which limits secondary dispatch.
"""

import numpy as np

from edam_core.case.model import Case
from edam_core.case.tables.bids import GHG_BIDS
from edam_core.clearing.forward import forward_market
from edam_core.clearing.market import Market
from edam_core.clearing.solving import clear, denoised, goal_of
from edam_core.clearing.warm_start import TRIAL_TABLES
from edam_core.formulation import Fleet, Offers, Penalty
from edam_core.formulation.areas.ghg import obligations
from edam_core.results.market_tables import GHG_REFERENCE, RELAXATIONS, SCHEDULES, TRANSFERS
from edam_core.results.passes import Earlier, PassResult, Progress, Summary, quiet


def run(case: Case, earlier: Earlier, progress: Progress = quiet) -> PassResult:
    if case[GHG_BIDS].is_empty() or not case.settings.ghg.reference_limit:
        summary = Summary(notes=("No GHG bid needs a reference, so nothing was solved",))
        return PassResult.of(summary, {GHG_REFERENCE: GHG_REFERENCE.empty()})

    goal = goal_of(case.settings, progress)
    fleet = Fleet(case.as_bid.with_tables(ghg_bids=GHG_BIDS.empty()))
    market = forward_market(fleet, Offers.submitted(fleet), earlier)
    _reserve_obligations(market, obligations(Fleet(case)))
    trial = clear(market, goal)

    # A plant is one resource, so a change of configuration frees nothing for attribution.
    reference = fleet.total_of_plant(fleet.axis.series(trial[SCHEDULES], "energy_mw"))
    limits = fleet.axis.frame(
        reference_mw=reference,
        attribution_limit_mw=np.maximum(fleet.economic.ceiling - reference, 0),
    ).join(case[GHG_BIDS], on="resource", how="semi", maintain_order="left")
    kept = {table: trial[table] for table in (*TRIAL_TABLES, TRANSFERS, RELAXATIONS)}
    return PassResult.of(trial.summary, {GHG_REFERENCE: denoised(limits), **kept})


def _reserve_obligations(market: Market, obligated_mw: np.ndarray) -> None:
    """Capacity under contract gets no schedule, as far as the unit's own limits allow."""
    fleet, model = market.fleet, market.core
    penalty = Penalty(model.settings.penalties.ghg, model.settings.pricing.shortage)
    intruding = model.relax("ghg_obligation", fleet.ids, penalty, obligated_mw)
    uncontracted = np.maximum(fleet.economic.ceiling - obligated_mw, 0)
    output = market.dispatch.energy.output
    model.require("ghg_obligation", output - intruding <= uncontracted, where=obligated_mw > 0)
