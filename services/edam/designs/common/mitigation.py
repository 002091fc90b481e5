"""The trial from which the designs before EDAM mitigate."""

from functools import partial

import polars as pl

from edam.designs.common import tables as own
from edam_core.arrays import Floats
from edam_core.case.vocabulary import Scenario
from edam_core.clearing.market import Market
from edam_core.clearing.solving import denoised
from edam_core.mitigation import lowering
from edam_core.mitigation.assessment import Assessment, Supply, assess
from edam_core.mitigation.trials import findings
from edam_core.results.market_tables import CONSTRAINTS, SCHEDULES
from edam_core.results.passes import PassResult


class Trial:
    """A pass on the submitted bids, with its energy schedule's constraints assessed."""

    def __init__(self, market: Market, result: PassResult) -> None:
        self.market, self.fleet, self.result = market, market.fleet, result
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
        bids = (
            lowering.energy_bids(fleet, self.market.offers, total, premium),
            lowering.commitment_costs(fleet, premium),
            *capacity,
        )
        return self.result.adding(findings(self._found, bids))
