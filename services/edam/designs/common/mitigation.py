"""Mitigation in the designs before EDAM (DAME 2, Straw 4.9 and DAM15 2)."""

from functools import partial

import numpy as np
import polars as pl

from edam.designs.common import tables as own
from edam.designs.common.market import FootprintMarket
from edam.designs.cooptimized.market import CooptimizedMarket
from edam.designs.fifteen_minute.market import FifteenMinuteMarket
from edam.designs.three_pass.market import FirstMarket
from edam.mpm import mitigation
from edam.mpm.assessment import Assessment, Supply, assess
from edam.mpm.service import with_findings
from edam_core.arrays import Floats
from edam_core.case.model import Case
from edam_core.case.tables.bids import DEFAULT_BIDS
from edam_core.case.vocabulary import VARIABLE_KINDS, VIRTUAL_KINDS, Product, Scenario
from edam_core.clearing.solving import denoised
from edam_core.formulation.fleet import Fleet
from edam_core.results.market_tables import CONSTRAINTS, SCHEDULES
from edam_core.results.passes import Earlier, PassResult, Progress


class _Trial:
    """A pass on the submitted bids, with its energy schedule's constraints assessed."""

    def __init__(self, market: FootprintMarket, progress: Progress) -> None:
        self.market, self.fleet, self.result = market, market.fleet, market.clear(progress)
        self.cleared = partial(self.fleet.axis.series, self.result[SCHEDULES])
        self.energy = self.cleared("energy_mw")
        supply = Supply.of_injections(self.fleet, {Scenario.BASE: self.energy}, self.energy)
        self._found = assess(
            market.locations, self.result[CONSTRAINTS], supply, market.system.trips
        )

    def awarded(self, column: str) -> Floats:
        return self.fleet.axis.series(self.result[own.RELIABILITY_AWARDS], column)

    def assess_forecast(self, upward: Floats, downward: Floats) -> Assessment:
        """The constraints on physical supply, with these moves in the deployment scenarios."""
        counted = self.awarded("counted_mw")
        injections = {
            Scenario.BASE: counted,
            Scenario.UP: counted + upward,
            Scenario.DOWN: counted + downward,
        }
        supply = Supply.of_injections(self.fleet, injections, self.energy)
        # Both schedules have one commitment, and so the same units pick up lost generation.
        constraints, trips = self.result[own.RELIABILITY_CONSTRAINTS], self.market.system.trips
        found = assess(self.market.locations, constraints, supply, trips)
        self.result = self.result.adding({own.RELIABILITY_PATHS: denoised(found.paths)})
        return found

    def mitigated(
        self, price: Floats | float, premium: Floats | float, *capacity: pl.DataFrame
    ) -> PassResult:
        """`price` and `premium` are what a MW of energy earns besides its LMP."""
        fleet, premium = self.fleet, self._found.uncompetitive[Scenario.BASE] + premium
        total = self.cleared("energy_price") + price
        return with_findings(
            self.result,
            self._found,
            mitigation.energy_bids(fleet, self.market.offers, total, premium),
            mitigation.commitment_costs(fleet, premium),
            *capacity,
        )


def cooptimized(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    trial = _Trial(CooptimizedMarket(case, earlier), progress)
    upward, downward = (
        trial.market.deployed(product) * trial.cleared(f"{product}_mw")
        for product in (Product.IRU, Product.IRD)
    )
    premium = np.sum(list(trial.assess_forecast(upward, downward).uncompetitive.values()), axis=0)
    return trial.mitigated(trial.awarded("marginal"), premium * ~trial.fleet.is_a(*VIRTUAL_KINDS))


def three_pass(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    trial = _Trial(FirstMarket(case, earlier), progress)
    fleet, cleared, awarded = trial.fleet, trial.cleared, trial.awarded
    found = trial.assess_forecast(
        cleared("iru_mw") + awarded("rcd_mw"), -cleared("ird_mw") - awarded("rcu_mw")
    )
    up, down = found.uncompetitive[Scenario.UP], found.uncompetitive[Scenario.DOWN]
    competitive = fleet.case.settings.designs.competitive_capacity_price
    cap = fleet.areas.series(trial.result[own.OFFER_CAP], "price")
    upward_default = competitive + np.maximum(_default_energy_bid(fleet) - cap, 0)
    bids = partial(mitigation.capacity_bids, fleet, trial.market.offers)
    counted = ~fleet.is_a(*VIRTUAL_KINDS, *VARIABLE_KINDS)
    return trial.mitigated(
        awarded("marginal") * counted,
        (up + down) * counted,
        bids(Product.IRU, cleared("iru_price"), up, upward_default),
        bids(Product.RCU, awarded("rcu_price"), up, upward_default),
        bids(Product.IRD, cleared("ird_price"), -down, competitive),
        bids(Product.RCD, awarded("rcd_price"), -down, competitive),
    )


def fifteen_minute(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    trial = _Trial(FifteenMinuteMarket(case, earlier), progress)
    binding = trial.fleet.horizon.day == 0
    bundled = trial.cleared("iru_price") - trial.cleared("ird_price")
    return trial.mitigated(bundled * (binding & ~trial.fleet.is_a(*VIRTUAL_KINDS)), premium=0.0)


def _default_energy_bid(fleet: Fleet) -> Floats:
    """The top of the curve, where upward capacity lies. With none, nothing is above the cap."""
    tops = fleet.case.by_interval(DEFAULT_BIDS).group_by("resource", "interval_start")
    return fleet.axis.series(tops.agg(pl.max("price")), "price", -np.inf)
