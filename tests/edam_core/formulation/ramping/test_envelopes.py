"""Rows that only tighten the relaxation must leave every whole schedule as it was."""

import numpy as np
import pytest

from edam_core.clearing.forward import forward_market
from edam_core.formulation import Fleet, Offers
from edam_core.solver.backends.mathopt import solve
from tests.helpers.markets import Market

INTERVALS = 7


def problem_of(market):
    fleet = Fleet(market.case())
    return forward_market(fleet, Offers.submitted(fleet), {}).model().problem()


def loosen(monkeypatch):
    monkeypatch.setattr(
        "edam_core.formulation.ramping.envelopes._steady", lambda *_: np.array([[False]])
    )


def slow_unit_at_swinging_prices(seed):
    random = np.random.default_rng(seed)
    share = {"reserves.imbalance_ramp_share": random.choice([0.5, 1.0])}
    market = Market(INTERVALS, int(random.choice([30, 60])), settings=share).load(200)
    market.unit("rest", 400, random.choice([1, 5, 60, 150], INTERVALS).tolist())
    edge = random.choice([None, 40, 55])
    market.unit(
        "G",
        160,
        25,
        min_mw=40,
        min_load_cost=2500,
        min_up_hours=int(random.integers(1, 4)),
        ramp_up_mw_per_min=random.choice([0.5, 1.2]),
        ramp_down_mw_per_min=random.choice([0.5, 1.2]),
        startup_limit_mw=edge,
        shutdown_limit_mw=edge,
        initial_mw=int(random.choice([0, 40, 50])),
    )
    for product in ("iru", "ird")[: seed % 3]:
        market.require(product, 30).offer("G", product, 30).offer("rest", product, 30, 50)
    return market


@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_is_the_same_without_them(seed, monkeypatch):
    tight = solve(problem_of(slow_unit_at_swinging_prices(seed))).objective
    loosen(monkeypatch)
    assert solve(problem_of(slow_unit_at_swinging_prices(seed))).objective == pytest.approx(tight)


def test_part_of_a_unit_cannot_stop_while_all_of_it_ramps():
    market = Market(2).load(200).unit("rest", 400, [100, 1])
    limits = {"min_mw": 40, "shutdown_limit_mw": 40, "initial_mw": 40, "min_up_hours": 2}
    market.unit("G", 160, 0, min_load_cost=2000, ramp_up_mw_per_min=0.5, **limits)
    # It rises by 30 MW, which saves 3,000, and so must run a second hour for 2,000.
    cost = 2000 + 130 * 100 + 2000 + 100 * 1
    assert solve(problem_of(market).relaxed()).objective == pytest.approx(cost)
