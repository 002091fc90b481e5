"""A pass starts at the prices of its trial."""

import numpy as np
import pytest

from edam_core.clearing.forward import forward_market
from edam_core.clearing.residual import residual_market
from edam_core.clearing.residual_case import residual_case
from edam_core.formulation import Fleet, Offers
from edam_core.solver.lp import first_order, relaxation
from edam_core.solver.model import Solution
from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def congested(minutes=60):
    """60 MW reach the load from $20 supply, and the rest costs $50."""
    market = Market(2, minutes).line("A", "B", 60).load([100, 40], "B", forecast=[110, 50])
    market.unit("cheap", 200, 20).unit("dear", 200, 50, "B")
    return market.offer("cheap", "rcu", 50, 1).offer("dear", "rcu", 50, 4)


def expected(problem):
    """The duals with which the problem would start, as a solution of its model."""
    model = problem.model()
    return Solution(np.zeros(model.width), model.expected_start().duals.values)


def after(market, trial):
    fleet = Fleet(market.case())
    return forward_market(fleet, Offers.submitted(fleet), clear(market, trial).results)


@pytest.mark.parametrize("minutes", [60, 15])
def test_energy_and_congestion_start_at_the_trials_prices(minutes):
    market = after(congested(minutes), "mpm_ifm")
    prices = market.system.prices(expected(market))
    assert (prices.energy + prices.all_congestion).ravel() == close([20, 20, 50, 20])


def test_reserves_start_at_the_trials_prices():
    market = Market().load(50).unit("G", 200, 20).require("spin", 10).require("iru", 10)
    market = after(market.offer("G", "spin", 30, 3).offer("G", "iru", 30, 7), "mpm_ifm")
    start = expected(market)
    assert start.dual(market.services.rows["spin"]).ravel() == close([3])
    assert start.dual(market.reserves["iru"].rows).ravel() == close([7])


def importing():
    market = Market().bus("ca", ghg_area="CA").bus("out").load(80, "ca").load(10, "out")
    market.unit("local", 300, 50, "ca").unit("gas", 300, 30, "out")
    return market.add("ghg_bids", resource="gas", ghg_area="CA", mw=300, price=12)


@pytest.mark.parametrize(("trial", "adder"), [("mpm_ifm", 12), ("ghg_reference", 0)])
def test_the_reference_lends_its_energy_price_but_not_that_of_its_ban_on_imports(trial, adder):
    market = after(importing(), trial)
    start = expected(market)
    assert market.system.prices(start).area.ravel() == close([30])
    assert market.ghg.prices(start).ravel() == close([adder])


def test_ruc_starts_at_its_own_trials_prices():
    market = congested()
    fleet = Fleet(residual_case(market.case()))
    earlier = clear(market, "ifm", "mpm_ruc").results
    ruc = residual_market(fleet, Offers.submitted(fleet), earlier)
    prices = ruc.system.prices(expected(ruc))
    assert (prices.energy + prices.all_congestion).ravel() == close([1, 1, 4, 1])


def test_a_pass_with_no_trial_expects_nothing():
    fleet = Fleet(congested().case())
    assert forward_market(fleet, Offers.submitted(fleet), {}).model().expected_start() is None


def test_the_first_order_method_is_started_there(monkeypatch):
    starts, solve = [], first_order.solve_approximately

    def recording(problem, tolerance, deadline, start, enough):
        starts.append(start)
        return solve(problem, tolerance, deadline, start, enough)

    market = importing().unit("lumpy", 80, 90, "ca", min_mw=40, start_cost=500)
    monkeypatch.setattr(relaxation, "_SIMPLEX_ROWS", 0)
    monkeypatch.setattr(first_order, "solve_approximately", recording)
    day = clear(market, "ghg_reference", "ifm")

    [lent] = [start for start in starts if start and not start.steps]
    assert lent.duals.values[lent.duals.values != 0] == close([30])
    assert day.prices("ca", "out") == close([42, 30])
