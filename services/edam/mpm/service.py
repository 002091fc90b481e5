"""Clear a trial of the next pass, find its uncompetitive constraints, and mitigate."""

from functools import partial

import numpy as np

from edam_core.case.model import Case
from edam_core.case.vocabulary import Scenario
from edam_core.clearing.earlier import offers_after
from edam_core.clearing.forward import forward_market
from edam_core.clearing.residual import residual_market
from edam_core.clearing.residual_case import residual_case
from edam_core.clearing.solving import clear, goal_of
from edam_core.formulation import Fleet, Offers
from edam_core.formulation.network.scenarios import deployed
from edam_core.mitigation import lowering
from edam_core.mitigation.areas import Trade, assess_areas
from edam_core.mitigation.assessment import Supply, assess
from edam_core.mitigation.trials import assess_energy, findings, with_losses
from edam_core.products import UPWARD_SERVICES, Product
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult, Progress, quiet

_SCHEDULED = ("energy", *UPWARD_SERVICES)


def before_ifm(case: Case, earlier: Earlier, progress: Progress = quiet) -> PassResult:
    goal, fleet = goal_of(case.settings, progress), Fleet(case)
    offers = Offers.submitted(fleet)
    market = forward_market(fleet, offers, earlier)
    trial, paths = clear(market, goal), market.paths

    cleared = partial(fleet.axis.series, trial[tables.SCHEDULES])
    found, premium = assess_energy(market, trial)
    taken = np.sum([cleared(f"{product}_mw") for product in _SCHEDULED], axis=0)
    offered = offers.capacity[Product.IRU].mw
    supply = Supply.of_capacity(fleet, offered, taken, cleared("iru_mw"), cleared("energy_mw"))
    trade = Trade.of_capacity(
        paths,
        fleet.areas.series(trial[tables.IMBALANCE].filter(product=Product.IRU.value), "price"),
        paths.axis.series(trial[tables.TRANSFERS], "iru_mw"),
    )
    areas, iru_premium = assess_areas(fleet, paths, trade, supply, Scenario.UP)
    iru_premium += deployed(case.settings, Product.IRU) * found.uncompetitive[Scenario.UP]
    bids = (
        lowering.energy_bids(fleet, offers, cleared("energy_price"), premium),
        lowering.commitment_costs(fleet, premium),
        lowering.capacity_bids(fleet, offers, Product.IRU, cleared("iru_price"), iru_premium),
    )
    return trial.adding(findings(found.adding(areas), bids))


def before_ruc(case: Case, earlier: Earlier, progress: Progress = quiet) -> PassResult:
    goal, fleet = goal_of(case.settings, progress), Fleet(residual_case(case))
    offers = offers_after(fleet, earlier, "mpm_ifm")
    market = residual_market(fleet, offers, earlier)
    trial, paths = clear(market, goal), market.paths

    ifm = partial(fleet.axis.series, earlier["ifm"][tables.SCHEDULES])
    cleared = partial(fleet.axis.series, trial[tables.RELIABILITY_SCHEDULES])
    taken = np.sum([ifm(f"{product}_mw") for product in (*_SCHEDULED, Product.IRU)], axis=0)
    offered = offers.capacity[Product.RCU].mw
    supply = Supply.of_capacity(fleet, offered, taken, cleared("rcu_mw"), ifm("energy_mw"))
    found = assess(market.locations, trial[tables.CONSTRAINTS], supply, market.system.trips)
    trade = Trade.of_capacity(
        paths,
        fleet.areas.series(trial[tables.RELIABILITY_BALANCES], "price"),
        paths.axis.series(trial[tables.RELIABILITY_TRANSFERS], "reliability_mw"),
    )
    areas, premium = assess_areas(fleet, paths, trade, supply, Scenario.BASE)
    premium = with_losses(market, trial, premium) + found.uncompetitive[Scenario.BASE]
    bids = lowering.capacity_bids(fleet, offers, Product.RCU, cleared("rcu_price"), premium)
    return trial.adding(findings(found.adding(areas), [bids]))
