"""Capacity limits, and the ancillary services that share them."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def market_of(load=200, price=20, **columns):
    return Market().load(load).unit("peaker", 500, 100).unit("G", 100, price, **columns)


def test_reserve_is_priced_at_the_energy_that_it_displaces():
    day = clear(market_of().require("spin", 30).offer("G", "spin", 50, 2))

    assert day.schedule("G") == close(100 - 30)
    assert day.schedule("G", "spin_price") == close(2 + 100 - 20)


@pytest.mark.parametrize(("product", "energy"), [("spin", 90 - 30), ("iru", 70 - 30)])
def test_services_reach_the_capacity_limit_and_iru_the_top_of_the_bid(product, energy):
    market = Market(settings={"reserves.imbalance_shortfall_price": 200}).load(200)
    market.unit("peaker", 500, 100).resource("G", "generator", max_mw=100, capacity_limit_mw=90)
    day = clear(market.bid("G", 70, 20).require(product, 30).offer("G", product, 50))

    assert day.schedule("G") == close(energy)


@pytest.mark.parametrize(("required", "energy"), [(10, 80 - 10), (0, 100)])
def test_the_upper_regulating_limit_holds_only_while_regulating(required, energy):
    market = market_of(regulating_max_mw=80).require("reg_up", required)
    assert clear(market.offer("G", "reg_up", 50)).schedule("G") == close(energy)


def test_lower_regulating_limit():
    market = market_of(price=150, regulating_min_mw=30).require("reg_down", 10)
    assert clear(market.offer("G", "reg_down", 50)).schedule("G") == close(30 + 10)


@pytest.mark.parametrize(("product", "energy"), [("ird", 40 + 10), ("reg_down", 40)])
def test_regulation_may_go_below_a_self_schedule_and_ird_may_not(product, energy):
    market = market_of(price=110).add("self_schedules", resource="G", mw=40)
    day = clear(market.require(product, 10).offer("G", product, 50))

    assert day.schedule("G") == close(energy)


def fast_starter(start_minutes):
    columns = {"min_mw": 10, "min_load_cost": 1e6, "ramp_up_mw_per_min": 2}
    return market_of(start_minutes=start_minutes, **columns)


@pytest.mark.parametrize(
    ("product", "start_minutes", "held"),
    [
        ("non_spin", 4, 10 + 2 * (10 - 4)),
        ("non_spin", 12, 0),
        ("iru", 12, 10 + 2 * (15 - 12)),
        ("spin", 4, 0),
    ],
)
def test_reserve_from_offline(product, start_minutes, held):
    day = clear(fast_starter(start_minutes).require(product, 50).offer("G", product, 50))

    assert day.schedule("G", "online") == 0
    assert day.schedule("G", f"{product}_mw") == close(held)


def test_non_spin_and_iru_from_offline_share_fifteen_minutes():
    market = fast_starter(4).require("non_spin", 20).require("iru", 50)
    day = clear(market.offer("G", "non_spin", 50).offer("G", "iru", 50))

    assert day.schedule("G", "iru_mw") == close(10 + 2 * (15 - 4) - 20)


def test_a_better_service_stands_in_for_a_dearer_one():
    market = market_of(50).require("reg_up", 5).require("spin", 10).require("non_spin", 10)
    market.offer("G", "reg_up", 18, 3).offer("G", "spin", 50, 6).offer("G", "non_spin", 50, 4)
    day = clear(market)

    products = ("reg_up", "spin", "non_spin")
    assert [day.schedule("G", f"{p}_mw") for p in products] == close([18, 0, 25 - 18])
    assert [day.schedule("G", f"{p}_price") for p in products] == close([4, 4, 4])


def test_free_capacity_is_not_bought_past_the_requirement():
    market = market_of(10).require("spin", 10).offer("G", "spin", 50).offer("G", "reg_down", 5)
    day = clear(market.offer("peaker", "non_spin", 50))

    assert day.schedule("G", "spin_mw") == close(10)
    assert [day.schedule("G", "reg_down_mw"), day.schedule("peaker", "non_spin_mw")] == [0, 0]


def test_mileage_is_bought_and_priced_with_regulation():
    market = market_of(50, mileage_multiplier=3).require("reg_up", 10).require("mileage_up", 45)
    day = clear(market.offer("G", "reg_up", 50, 6, mileage_price=1))

    assert day.schedule("G", "reg_up_mw") == close(45 / 3)
    assert day.schedule("G", "mileage_up_price") == close(6 / 3 + 1)


def test_nested_regions_add_their_prices():
    market = Market().load(50).require("spin", 60)
    for bus, price in (("A", 1), ("B", 3), ("C", 7)):
        market.unit(bus + "1", 100, 20, bus).offer(bus + "1", "spin", 50, price)
    for region, buses, mw in (("south", "BC", 30), ("city", "C", 10)):
        market.require("spin", mw, region)
        for bus in buses:
            market.add("service_regions", region=region, bus=bus)
    day = clear(market)

    assert day.schedules("A1", "B1", "C1", column="spin_mw") == close([30, 20, 10])
    assert day.by("services", "region", "shadow_price", product="spin") == close(
        {"SYSTEM": 1, "south": 3 - 1, "city": 7 - 3}
    )


def test_self_provision_is_taken_at_any_opportunity_cost():
    market = market_of().require("spin", 30).offer("peaker", "spin", 50, 1)
    day = clear(market.offer("G", "spin", 0, self_provided_mw=20))

    assert day.schedules("G", "peaker", column="spin_mw") == close([20, 10])
    assert day.schedule("G") == close(100 - 20)


def test_an_area_that_self_provides_is_tested_only_in_the_rse():
    market = market_of().add("areas", area="SYSTEM", co_optimize_services=False)
    market.require("spin", 30).offer("G", "spin", 0, self_provided_mw=20)
    day = clear(market, "rse", "ifm")

    assert day["rse"].series("products", "shortfall_mw", product="spin") == close([10])
    assert day.relaxed == {}
