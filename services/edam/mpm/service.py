"""Clear a trial of the next pass, find its uncompetitive constraints, and mitigate."""

from functools import partial

import numpy as np
import polars as pl

from edam.mpm import mitigation
from edam.mpm.assessment import Assessment, Supply, assess
from edam_core.case.model import Case
from edam_core.case.vocabulary import Scenario
from edam_core.clearing.earlier import offers_after
from edam_core.clearing.forward import forward_market
from edam_core.clearing.residual import residual_market
from edam_core.clearing.residual_case import residual_case
from edam_core.clearing.solving import clear, denoised, goal_of
from edam_core.formulation import Fleet, Offers
from edam_core.formulation.network.scenarios import DEPLOYMENTS, deployed
from edam_core.products import IMBALANCE_RESERVES, UPWARD_SERVICES, Product
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult, Progress, quiet


def before_ifm(case: Case, earlier: Earlier, progress: Progress = quiet) -> PassResult:
    goal, fleet = goal_of(case.settings, progress), Fleet(case)
    offers = Offers.submitted(fleet)
    market = forward_market(fleet, offers, earlier)
    trial = clear(market, goal)

    cleared = partial(fleet.axis.series, trial[tables.SCHEDULES])
    energy = cleared("energy_mw")
    factors = {p: deployed(case.settings, p) for p in IMBALANCE_RESERVES}
    moved = {DEPLOYMENTS[p.way]: energy + by * cleared(f"{p}_mw") for p, by in factors.items()}
    supply = Supply.of_injections(fleet, {Scenario.BASE: energy, **moved}, energy)
    found = assess(market.locations, trial[tables.CONSTRAINTS], supply, market.system.trips)

    premium = np.sum(list(found.uncompetitive.values()), axis=0)
    iru_premium = factors[Product.IRU] * found.uncompetitive[Scenario.UP]
    return with_findings(
        trial,
        found,
        mitigation.energy_bids(fleet, offers, cleared("energy_price"), premium),
        mitigation.commitment_costs(fleet, premium),
        mitigation.capacity_bids(fleet, offers, Product.IRU, cleared("iru_price"), iru_premium),
    )


def before_ruc(case: Case, earlier: Earlier, progress: Progress = quiet) -> PassResult:
    goal, fleet = goal_of(case.settings, progress), Fleet(residual_case(case))
    offers = offers_after(fleet, earlier, "mpm_ifm")
    market = residual_market(fleet, offers, earlier)
    trial = clear(market, goal)

    ifm = partial(fleet.axis.series, earlier["ifm"][tables.SCHEDULES])
    cleared = partial(fleet.axis.series, trial[tables.RELIABILITY_SCHEDULES])
    taken = sum(ifm(f"{product}_mw") for product in ("energy", Product.IRU, *UPWARD_SERVICES))
    room = np.minimum(offers.capacity[Product.RCU].mw, fleet.economic.ceiling - taken)
    supply = Supply(
        scheduled={Scenario.BASE: cleared("rcu_mw")},
        available=np.maximum(room, cleared("rcu_mw")),
        position=ifm("energy_mw"),
    )
    found = assess(market.locations, trial[tables.CONSTRAINTS], supply, market.system.trips)
    premium = found.uncompetitive[Scenario.BASE]
    bids = mitigation.capacity_bids(fleet, offers, Product.RCU, cleared("rcu_price"), premium)
    return with_findings(trial, found, bids)


def with_findings(trial: PassResult, found: Assessment, *bids: pl.DataFrame) -> PassResult:
    all_bids = pl.concat(bids, how="diagonal")
    order = ["interval_start", *tables.MITIGATED_BIDS.key]
    return trial.adding(
        {
            tables.COMPETITIVE_PATHS: denoised(found.paths),
            tables.MITIGATED_BIDS: denoised(tables.MITIGATED_BIDS.conform(all_bids).sort(order)),
        }
    )
