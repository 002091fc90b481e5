"""Mitigation of energy and of all four capacity products (Straw 4.9)."""

from functools import partial

import numpy as np
import polars as pl

from edam.designs.common.joint import clear_joint
from edam.designs.common.mitigation import Trial
from edam.designs.three_pass.market import three_pass_market
from edam.designs.three_pass.tables import OFFER_CAP
from edam_core.arrays import Floats
from edam_core.case.model import Case
from edam_core.case.tables.bids import DEFAULT_BIDS
from edam_core.case.vocabulary import VARIABLE_KINDS, VIRTUAL_KINDS, Scenario
from edam_core.formulation import Fleet
from edam_core.mitigation import lowering
from edam_core.products import Product
from edam_core.results.passes import Earlier, PassResult, Progress


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    problem = three_pass_market(case, earlier)
    trial = Trial(problem.market, clear_joint(problem, earlier, progress))
    fleet, cleared, awarded = trial.fleet, trial.cleared, trial.awarded
    found = trial.assess_forecast(
        cleared("iru_mw") + awarded("rcd_mw"), -cleared("ird_mw") - awarded("rcu_mw")
    )
    up, down = found.uncompetitive[Scenario.UP], found.uncompetitive[Scenario.DOWN]
    competitive = fleet.case.settings.designs.competitive_capacity_price
    cap = fleet.areas.series(trial.result[OFFER_CAP], "price")
    upward_default = competitive + np.maximum(_default_energy_bid(fleet) - cap, 0)
    bids = partial(lowering.capacity_bids, fleet, trial.market.offers)
    counted = ~fleet.is_a(*VIRTUAL_KINDS, *VARIABLE_KINDS)
    return trial.mitigated(
        awarded("marginal") * counted,
        (up + down) * counted,
        bids(Product.IRU, cleared("iru_price"), up, upward_default),
        bids(Product.RCU, awarded("rcu_price"), up, upward_default),
        bids(Product.IRD, cleared("ird_price"), found.downward, competitive),
        bids(Product.RCD, awarded("rcd_price"), found.downward, competitive),
    )


def _default_energy_bid(fleet: Fleet) -> Floats:
    """The top of the curve, where upward capacity lies. With none, nothing is above the cap."""
    tops = fleet.case.by_interval(DEFAULT_BIDS).group_by("resource", "interval_start")
    return fleet.axis.series(tops.agg(pl.max("price")), "price", -np.inf)
