"""What is relaxed in the scheduling run, and what the pricing run makes of it."""

import pytest

from tests.helpers.clearing import PASSES, clear, clear_case, close
from tests.helpers.markets import Market


def test_a_shortfall_is_spread_over_load_and_priced_at_the_cap():
    day = clear(Market().load(90, name="L1").load(30, name="L2").unit("G", 100, 20))

    assert day.relaxed == close({("shortfall", "SYSTEM"): 20})
    assert day.schedules("L1", "L2") == close([-90 + 15, -30 + 5])
    assert (day.price(), day.cost) == close((1000, 100 * 20 + 20 * 6500))


def test_a_surplus_is_priced_at_the_floor():
    day = clear(Market().load(30).unit("G", 100, 20, min_mw=50, must_run=True))

    assert day.relaxed == close({("surplus", "SYSTEM"): 20})
    assert day.price() == close(-150)


def test_a_market_with_no_supply_clears_every_pass():
    day = clear(Market().load(30), *PASSES)
    assert day["ifm"].relaxed == day.relaxed == close({("shortfall", "SYSTEM"): 30})


@pytest.mark.parametrize(
    ("load", "outputs", "price"),
    [(110, [50, 50, 10], -140), (80, [30, 50, 0], -150), (20, [0, 20, 0], -150)],
)
def test_supply_is_cut_by_bid_then_self_schedule_then_contract(load, outputs, price):
    market = Market().load(load).unit("bid", 50, -140)
    for priority in ("ordinary", "contract"):
        market.resource(priority, "generator", max_mw=50)
        market.add("self_schedules", resource=priority, mw=50, priority=priority)
    day = clear(market)

    assert day.schedules("ordinary", "contract", "bid") == close(outputs)
    assert day.price() == close(price)


@pytest.mark.parametrize(
    ("supply", "kept"),
    [
        (135, [5, 10, 10, 10]),
        (125, [0, 5, 10, 10]),
        (115, [0, 0, 5, 10]),
        (105, [0, 0, 0, 5]),
    ],
)
def test_a_short_market_cuts_low_then_high_exports_then_reserve_then_contracts(supply, kept):
    market = Market().load(100).unit("G", supply, 20).require("spin", 10).offer("G", "spin", 10)
    for priority in ("ordinary", "high", "contract"):
        market.resource(priority, "export")
        market.add("self_schedules", resource=priority, mw=10, priority=priority)
    day = clear(market)

    low, high, contract = day.schedules("ordinary", "high", "contract")
    assert [-low, -high, day.schedule("G", "spin_mw"), -contract] == close(kept)


@pytest.mark.parametrize(
    ("product", "short", "price"),
    [
        ("reg_up", 5, 200),
        ("reg_down", 5, 500),
        ("spin", 5, 100),
        ("non_spin", 70, 500),
        ("non_spin", 71, 600),
        ("non_spin", 211, 700),
    ],
)
def test_scarcity_prices(product, short, price):
    market = Market().load(50).unit("G", 100, 20).offer("G", product, 10, 3)
    day = clear(market.require(product, 10 + short))

    assert day.relaxed == close({(product, "SYSTEM"): short})
    assert (day.schedule("G", f"{product}_price"), day.price()) == close((price, 20))


def test_scarcity_prices_cascade_and_lift_the_energy_price():
    market = Market().load(95).unit("G", 100, 20).offer("G", "spin", 50)
    day = clear(market.require("spin", 10).require("non_spin", 10))

    assert day.schedule("G", "spin_price") == close(100 + 500)
    assert day.price() == close(20 + 100 + 500)


@pytest.mark.parametrize(
    ("offered", "bid", "short", "price"),
    [(50, 2, 0, 2), (50, 20, 10, 20), (15, 2, 15, 30), (5, 2, 25, 55)],
)
def test_imbalance_reserve_demand_curve(offered, bid, short, price):
    market = Market().load(20).unit("G", 100, 20).require("iru", 30).offer("G", "iru", offered, bid)
    for to_mw, worth in ((10, 8), (20, 30)):
        market.add(
            "imbalance_demand_curves", area="SYSTEM", product="iru", to_mw=to_mw, price=worth
        )
    day = clear(market)

    assert day.series("imbalance_reserves", "shortfall_mw", product="iru") == close([short])
    assert (day.price(column="iru"), day.relaxed) == (close(price), {})


def test_a_row_that_is_just_met_takes_no_price_from_a_penalty():
    market = Market(3).load([90, 50, 70]).unit("G", 100, 20, min_mw=50).require("spin", 10)
    day = clear(market.offer("G", "spin", 10, 2), "ifm", "ruc")

    # At minimum load any price up to 20 supports the schedule, and 0 is the smallest.
    assert day["ifm"].price() == close([20, 0, 20])
    assert day["ifm"].schedule("G", "spin_price") == close([2, 2, 2])
    assert day.price(column="rcu") == close([0, 0, 0])


def test_a_need_far_smaller_than_epsilon_still_sets_the_price():
    market = Market().load(100.05).unit("cheap", 100, 20).unit("dear", 100, 50)
    day = clear_case(market.case().with_settings({"pricing.epsilon_mw": 10}))

    assert (day.schedule("dear"), day.price()) == close((0.05, 50))
