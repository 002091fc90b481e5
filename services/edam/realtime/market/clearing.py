"""Clear one run, starting from what the run before it learnt about the network."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from edam.realtime.market.network import loaded_limits, start_from
from edam.realtime.market.problem import RealTimeMarket
from edam.realtime.market.terms import Terms
from edam_core.clearing.forward_tables import forward_frames
from edam_core.clearing.power_system import PowerSystem
from edam_core.clearing.solving import goal_of, pass_result, scheduled
from edam_core.network.grid import Grid
from edam_core.results import market_tables as forward
from edam_core.results import realtime_tables as tables
from edam_core.results.passes import PassResult, quiet
from edam_core.schema import Table
from edam_core.solver.model.builder import Solution
from edam_core.solver.model.problem import TOLERANCE, Basis
from edam_core.solver.pricing import priced


@dataclass
class Clearer:
    """Clears one market's runs in turn. A result covers every interval of its run.

    The first run starts from the network of the market that is `ahead` of this one.
    """

    ahead: "Clearer | None" = None
    _last: tuple[PowerSystem, pl.DataFrame] | None = field(default=None, repr=False)
    _basis: Basis | None = field(default=None, repr=False)

    def __call__(self, terms: Terms) -> PassResult:
        case = terms.fleet.case
        goal = goal_of(case.settings, quiet)
        market = RealTimeMarket(terms, Grid(case))
        if last := self._last or (self.ahead and self.ahead._last):
            start_from(market.system, market.ac, *last)
        outcome = scheduled(market, goal, basis=self._basis)
        self._basis = outcome.solution.basis
        solution = priced(outcome.model, outcome.solution, case.settings.pricing.epsilon_mw)
        found = _tables(market, solution)
        found[forward.RELAXATIONS] = outcome.model.relaxations(solution)
        self._last = market.system, loaded_limits(market.system, solution)
        return pass_result(outcome, found, market.system.grid.notes)


def _tables(market: RealTimeMarket, solution: Solution) -> dict[Table, pl.DataFrame]:
    prices = market.system.prices(solution)
    found = forward_frames(market, solution, prices, prices)
    areas = market.fleet.areas
    groups = pl.concat(
        areas.frame(passed=ramp.passed).with_columns(
            product=pl.lit(product.value), group=areas.ids[ramp.group.T.ravel()]
        )
        for product, ramp in market.ramp.items()
    )
    tests = (
        areas.frame(
            capability_mw=test.capability,
            change_mw=test.change,
            requirement_mw=test.requirement,
            passed=test.passed,
        ).with_columns(product=pl.lit(product.value))
        for product, test in market.terms.tests.items()
    )
    keys = ["interval_start", *forward.IMBALANCE.key]
    renamed = {
        tables.SCHEDULES: found.pop(forward.SCHEDULES),
        tables.PRICES: found.pop(forward.PRICES),
        tables.TRANSFERS: found.pop(forward.TRANSFERS),
        tables.RAMP: found.pop(forward.IMBALANCE).join(groups, on=keys, maintain_order="left"),
        tables.RAMP_SURPLUS: _surplus(market, solution),
        tables.RAMP_TESTS: pl.concat([tables.RAMP_TESTS.empty(), *tests], how="diagonal"),
    }
    return found | {table: tables.in_ramp_terms(rows) for table, rows in renamed.items()}


def _surplus(market: RealTimeMarket, solution: Solution) -> pl.DataFrame:
    frames = []
    for product, ramp in market.ramp.items():
        mw = solution[ramp.surplus_by_point]
        interval, point = np.nonzero(mw.T > TOLERANCE)
        frames.append(
            market.points.names[point].with_columns(
                market.fleet.horizon.starts[interval],
                product=pl.lit(product.value),
                mw=mw[point, interval],
            )
        )
    return pl.concat(frames)
