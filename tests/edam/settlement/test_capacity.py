"""Capacity awards, and who pays for them."""

import pytest

from tests.helpers.markets import Market
from tests.helpers.settling import dollars, meters, settle, two_areas


def reserves(**settings):
    """30 MW of IRU at $2 and 20 MW of IRD at $4."""
    market = Market(**settings).unit("G", 400, 20).offer("G", "iru", 50, 2).offer("G", "ird", 50, 4)
    market.load(100, name="L1").load(100, name="L2")
    return market.require("iru", 30).require("ird", 20)


@pytest.fixture(scope="module")
def reserve_day():
    return settle(reserves())


def test_services_and_mileage_are_paid_by_metered_demand():
    market = Market().unit("G", 300, 20, mileage_multiplier=3).load(75, name="L1")
    market.load(25, name="L2").require("reg_up", 10).require("mileage_up", 30).require("spin", 20)
    market.offer("G", "reg_up", 50, 8).offer("G", "spin", 50, 5)
    market.require("mileage_down", 12).offer("G", "reg_down", 50, 0, mileage_price=1)

    day = settle(market)

    assert day.charge("spin_award") == {"G": -20 * 5}
    assert day.charge("spin_cost") == {"L1": 75, "L2": 25}
    assert day.by("account", family="mileage_down") == {"G": -12, "L1": 9, "L2": 3}
    assert day.by("account")["G"] == -(100 * 20 + 10 * 8 + 20 * 5 + 12 * 1)


def test_tier_1_pays_the_average_rate_on_its_deviation(reserve_day):
    day = reserve_day.again(meters=meters(L1=110, L2=90))

    assert day.charge("iru_tier_1") == {"L1": 10 * 2}
    assert day.charge("iru_tier_2") == {"L1": 40 * 110 / 200, "L2": 40 * 90 / 200}
    assert day.charge("ird_tier_1") == {"L2": 10 * 4}


def test_tier_1_never_pays_more_than_the_cost(reserve_day):
    day = reserve_day.again(meters=meters(L1=160, L2=120))

    assert day.charge("iru_tier_1") == {"L1": 60 * 60 / 80, "L2": 60 * 20 / 80}
    assert day.charge("iru_tier_2") == {}


def test_with_no_metered_demand_the_area_takes_what_is_left(reserve_day):
    day = reserve_day.again(meters=meters(L1=0, L2=0))

    assert day.charge("iru_tier_2") == {"area:SYSTEM": 60}
    assert day.charge("ird_tier_1") == {"L1": 40, "L2": 40}


def test_a_load_that_exports_takes_no_share(reserve_day):
    day = reserve_day.again(meters=meters(L1=100, L2=-5))

    assert day.charge("iru_tier_2") == {"L1": 60}


def test_a_coordinators_loads_net():
    market = reserves().load(50, name="L3", coordinator="L1")
    day = settle(market).again(meters=meters(L1=110, L2=100, L3=44))

    assert day.charge("iru_tier_1") == {"L1": (10 - 6) * 2}


def test_thirds_of_a_cost_sum_to_it():
    market = Market().unit("G", 400, 20).offer("G", "spin", 50, 1).require("spin", 1)
    day = settle(market.load(10, name="L1").load(10, name="L2").load(10, name="L3"))

    assert day.charge("spin_cost") == dollars(L1="0.34", L2="0.33", L3="0.33")


def test_imbalance_reserve_is_paid_for_where_it_is_imported():
    market = two_areas(20).unit("GX", 200, 20, "X").unit("GY", 200, 20, "Y")
    market.load(100, "X").load(100, "Y").offer("GX", "iru", 50, 1).offer("GY", "iru", 50, 5)
    market.require("iru", 10, "X").require("iru", 30, "Y")

    day = settle(market).again(meters=meters(load_X=104, load_Y=106))

    assert day.charge("iru_award") == {"GX": -30 * 1, "GY": -10 * 5}
    assert day.charge("iru_transfer_revenue") == {"area:X": -40, "area:Y": -40}
    assert day.charge("iru_tier_1") == {"load_X": 4 * 1, "load_Y": 6 * 5}
    assert day.charge("iru_tier_2") == {"load_X": 6 * 1, "load_Y": 24 * 5}


def test_a_service_transfer_is_valued_at_each_areas_price():
    market = two_areas(20, spin_mw=10).unit("GX", 200, 20, "X").unit("GY", 200, 20, "Y")
    market.load(100, "X").load(100, "Y").offer("GX", "spin", 50, 2).offer("GY", "spin", 50, 6)

    day = settle(market.require("spin", 30, "Y"))

    assert day.by("account", family="spin") == {
        "GX": -10 * 2,
        "GY": -20 * 6,
        "load_Y": 30 * 6,
        "area:X": -10 * (6 - 2) / 2,
        "area:Y": -10 * (6 - 2) / 2,
    }


@pytest.mark.parametrize(("product", "forecast"), [("rcu", 120), ("rcd", 80)])
def test_reliability_capacity_is_paid_for_by_the_area_that_needs_it(product, forecast):
    market = two_areas(200).unit("GX", 300, 20, "X").offer("GX", product, 100, 3)
    day = settle(market.load(50, "X").load(100, "Y", forecast=forecast), "ifm", "ruc")

    assert day.by("charge", family="reliability") == {
        f"{product}_award": -20 * 3,
        f"{product}_tier_1": 20 * 3,
    }
    assert day.charge(f"{product}_tier_1") == {"load_Y": 20 * 3}


def test_a_full_reliability_transfer_earns_revenue():
    market = two_areas(110).unit("GX", 300, 20, "X").offer("GX", "rcu", 100, 3)
    market.unit("GY", 50, 60, "Y").offer("GY", "rcu", 50, 7).load(100, "Y", forecast=130)

    day = settle(market, "ifm", "ruc")

    assert day.charge("reliability_transfer_revenue") == {"area:X": -20, "area:Y": -20}
    assert day.charge("rcu_tier_1") == {"load_Y": 30 * 7}


def test_a_negative_cost_is_refunded_at_its_rate():
    """A's forecast falls by 10 and B's rises by 30; the areas share one price of $3."""
    market = two_areas(200).unit("GX", 300, 20, "X").offer("GX", "rcu", 100, 3)
    market.load(50, "X", forecast=40).load(100, "Y", forecast=130)

    day = settle(market, "ifm", "ruc").again(meters=meters(load_X=46, load_Y=130))

    assert day.charge("rcd_tier_1") == {"load_X": -4 * 3}
    assert day.charge("rcd_tier_2") == {"load_X": -6 * 3}


def test_only_the_areas_net_virtual_supply_is_charged():
    market = Market().load(100).unit("G", 200, 20).offer("G", "rcu", 100, 3)
    market.unit("V1", 30, 5, kind="virtual_supply").unit("V2", 10, 5, kind="virtual_supply")
    day = settle(market.unit("V3", 20, 90, kind="virtual_demand"), "ifm", "ruc")

    assert day.charge("rcu_tier_1") == {"V1": 20 * 3 * 30 / 40, "V2": 20 * 3 * 10 / 40}


def test_wind_and_solar_deviations_pay_for_reliability_capacity_but_not_reserve():
    market = reserves().unit("wind", 40, 0, kind="wind").offer("G", "rcu", 100, 3)
    market.unit("solar", 10, 0, kind="solar").add("demand_forecasts", resource="L1", mw=120)

    day = settle(market, "ifm", "ruc").again(meters=meters(L1=100, L2=100, wind=35, G=150))

    assert day.charge("rcu_tier_1") == {"wind": 5 * 3}
    assert day.charge("iru_tier_1") == {}
    assert day.result.summary.notes == (
        "Wind and solar with no meter data are taken to meet their schedules: solar.",
        "No day-ahead charge depends on the meters of G.",
    )


def test_the_market_services_charge_goes_to_the_operator():
    day = settle(reserves(settings={"settlement.market_services_rate": 0.1}))

    assert day.by("account", family="market_services") == {"G": 5, "market:operator": -5}
