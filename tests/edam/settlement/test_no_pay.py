"""Awards are cut from the lowest quality up, and only by real-time limits."""

from functools import cache

import pytest

from tests.helpers.markets import Market
from tests.helpers.settling import ruc_example, settle


def lost(day, resource="G", **limits):
    """MW by product."""
    lines = day.again(derates=[{"resource": resource, **limits}]).lines
    cuts = lines.filter(lines["charge"].str.ends_with("_no_pay")).select("charge", "quantity")
    return pytest.approx({charge.removesuffix("_no_pay"): mw for charge, mw in cuts.rows()})


@cache
def stacked(reliability):
    """G runs at 100 of 20 to 200 MW, with 10 MW of each product and of RCU or RCD."""
    market = Market().unit("G", 200, 20, min_mw=20, must_run=True, mileage_multiplier=2)
    for price, product in enumerate(("non_spin", "spin", "reg_up", "reg_down", "iru", "ird"), 1):
        market.offer("G", product, 50, price).require(product, 10)
    market.load(100, forecast=110 if reliability == "rcu" else 90).offer("G", reliability, 50, 3)
    return settle(market, "ifm", "ruc")


REG_UP, REG_DOWN = {"reg_up": 10, "mileage_up": 20}, {"reg_down": 10, "mileage_down": 20}
ALL_BUT_REGULATION = {"spin": 10, "non_spin": 10, "iru": 10, "ird": 10, "rcu": 10}


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"max_mw": 150}, {}),
        ({"max_mw": 250, "min_mw": 0}, {}),
        ({"max_mw": 146}, {"iru": 4}),
        ({"capacity_limit_mw": 146}, {"iru": 4}),
        ({"regulating_max_mw": 146}, {"iru": 4}),
        ({"max_mw": 133}, {"iru": 10, "rcu": 7}),
        # The services slide down, and push energy 4 MW into IRD's place.
        ({"max_mw": 126}, {"iru": 10, "rcu": 10, "ird": 4}),
        # 20 to 55 holds 10 each of regulation down, regulation up and spin, and 5 of non-spin.
        ({"max_mw": 55}, {"iru": 10, "rcu": 10, "ird": 10, "non_spin": 5}),
        ({"max_mw": 26}, {**ALL_BUT_REGULATION, **REG_DOWN, "reg_up": 4, "mileage_up": 8}),
        ({"max_mw": 0}, {**ALL_BUT_REGULATION, **REG_DOWN, **REG_UP}),
        ({"min_mw": 80}, {}),
        ({"min_mw": 83}, {"ird": 3}),
        # Regulation down takes 95 to 105, and with it half of RCU's 100 to 110.
        ({"min_mw": 95}, {"ird": 10, "rcu": 5}),
        ({"min_mw": 103}, {"ird": 10, "rcu": 10, "iru": 3}),
    ],
)
def test_upward_stack(limits, expected):
    assert lost(stacked("rcu"), **limits) == expected


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"min_mw": 76}, {"ird": 6}),
        ({"min_mw": 84}, {"ird": 10, "rcd": 4}),
        # Energy falls to 126 - 30 = 96, inside RCD's 90 to 100.
        ({"max_mw": 126}, {"iru": 10, "rcd": 4}),
        ({"max_mw": 117}, {"iru": 10, "rcd": 10, "ird": 3}),
    ],
)
def test_downward_stack(limits, expected):
    assert lost(stacked("rcd"), **limits) == expected


def test_no_pay_is_taken_off_the_cost_before_it_is_allocated():
    day = stacked("rcu").again(derates=[{"resource": "G", "max_mw": 146}])

    assert day.by("charge", family="iru") == {
        "iru_award": -10 * 5,
        "iru_no_pay": 4 * 5,
        "iru_tier_1": 6 * 5,
    }


def test_a_unit_that_ruc_started_loses_all_on_outage_and_is_not_made_whole_for_it():
    day = settle(ruc_example(), "ifm", "ruc")

    assert lost(day, "G2", max_mw=25) == {"rcu": 5}
    outage = day.again(derates=[{"resource": "G2", "max_mw": 0}])
    assert outage.charge("rcu_no_pay") == {"G2": 30 * 3}
    assert outage.charge("ruc_recovery") == {}


def test_reserve_held_from_offline_needs_no_room_for_minimum_load():
    market = Market().load(50).unit("base", 50, 20).require("non_spin", 50)
    market.unit("G", 60, 90, min_mw=20, start_minutes=5, min_load_cost=2000)
    day = settle(market.offer("G", "non_spin", 60, 1))

    assert lost(day, max_mw=55) == {}
    assert lost(day, max_mw=45) == {"non_spin": 5}


def test_spin_above_a_self_schedule_with_no_bid():
    market = Market().load(50).resource("G", "generator", max_mw=100).require("spin", 20)
    day = settle(market.add("self_schedules", resource="G", mw=50).offer("G", "spin", 30, 2))

    assert lost(day, max_mw=65) == {"spin": 5}
    assert lost(day, max_mw=0) == {"spin": 20}


def test_an_exports_limits_count_what_it_withdraws():
    market = Market().unit("base", 200, 20).unit("G", 50, 90, kind="export").require("iru", 30)
    day = settle(market.offer("G", "iru", 50, 2))

    assert lost(day, min_mw=26) == {"iru": 6}
    assert lost(day, max_mw=46) == {"iru": 4}


def test_a_batterys_outage_stops_its_charging_too():
    market = Market().load(50).unit("base", 200, 20).require("reg_down", 15)
    market.resource("G", "storage", min_mw=-40, max_mw=40).bid("G", 0, 10).bid("G", 40, 90)
    market.add("storage", resource="G", max_charge_mwh=200, initial_charge_mwh=100)
    day = settle(market.offer("G", "reg_down", 40, 2))

    assert lost(day, max_mw=0) == {"reg_down": 15, "mileage_down": 15}
