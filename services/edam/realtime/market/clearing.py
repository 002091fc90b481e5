"""Clear one run, starting from what the run before it learnt about the network."""

from dataclasses import dataclass, field

import polars as pl

from edam.realtime.market.mitigation import mitigated, mitigation_of
from edam.realtime.market.network import loaded_limits, start_from
from edam.realtime.market.problem import ac_and_ghg_iteration, realtime_market
from edam.realtime.market.terms import Terms
from edam_core.clearing.market import Market
from edam_core.clearing.power_system import PowerSystem
from edam_core.clearing.solving import goal_of, market_result, scheduled
from edam_core.results.market_tables import MITIGATED_BIDS
from edam_core.results.passes import PassResult, quiet
from edam_core.solver.model.problem import Basis
from edam_core.solver.search.goal import Goal


@dataclass
class Clearer:
    """Clears one market's runs in turn. A result covers every interval of its run.

    The first run starts from the network of the market that is `ahead` of this one.
    """

    ahead: "Clearer | None" = None
    _last: tuple[PowerSystem, pl.DataFrame] | None = field(default=None, repr=False)
    _basis: Basis | None = field(default=None, repr=False)

    def __call__(self, terms: Terms) -> PassResult:
        goal, bids = goal_of(terms.fleet.case.settings, quiet), terms.mitigated
        if bids is not None:
            result = self._cleared(realtime_market(mitigated(terms, bids)), goal)
            return result.adding({MITIGATED_BIDS: bids})
        market = realtime_market(terms)
        result = self._cleared(market, goal)
        if not market.settings.mitigation.realtime:
            return result
        found = mitigation_of(market, result)
        bids = found[MITIGATED_BIDS]
        if (bids["mitigated"] < bids["submitted"]).any():
            result = self._cleared(realtime_market(mitigated(terms, bids)), goal)
        return result.adding(found)

    def _cleared(self, market: Market, goal: Goal) -> PassResult:
        last = self._last or (self.ahead._last if self.ahead else None)
        ac_and_ghg_iteration(market, warm=last is not None and start_from(market.system, *last))
        outcome = scheduled(market, goal, self._basis)
        result = market_result(market, outcome)
        self._basis = outcome.solution.basis
        self._last = market.system, loaded_limits(market.system, outcome.solution)
        return result
