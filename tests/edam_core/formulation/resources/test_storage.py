"""A battery's losses, its limits by interval and its envelopes, and hybrid resources."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market
from tests.helpers.realtime import played, quarters
from tests.helpers.tampering import Folder


def battery(prices, settings=None, **storage):
    """100 MW and 100 MWh that bid nothing, beside a unit that sets these prices."""
    market = Market(len(prices), settings=settings).load(200).unit("G", 500, list(prices))
    market.resource("S", "storage", min_mw=-100, max_mw=100).bid("S", 100, 0)
    terms = {"max_charge_mwh": 100, "initial_charge_mwh": 0, **storage}
    return market.add("storage", resource="S", **terms)


@pytest.mark.parametrize(("later", "schedule"), [(50, [-100, 80]), (24, [0, 0])])
def test_a_cycle_must_pay_for_what_discharging_loses(later, schedule):
    assert clear(battery([20, later], discharge_efficiency=0.8)).schedule("S") == close(schedule)


@pytest.mark.parametrize(("later", "schedule"), [(60, [0, 81]), (52, [90, 0])])
def test_a_battery_that_leaks_waits_only_for_a_price_that_covers_it(later, schedule):
    market = battery([50, later], initial_charge_mwh=100, self_discharge=0.1, final_charge_mwh=0)
    market.add("resource_limits", resource="S", min_mw=0)
    assert clear(market).schedule("S") == close(schedule)


@pytest.mark.parametrize(
    ("limits", "schedule"),
    [
        ({"max_charge_mwh": [60, None]}, [-60, 60]),
        ({"min_charge_mwh": [None, 30]}, [-100, 70]),
        ({"min_charge_mwh": [30, None]}, [-100, 100]),
    ],
)
def test_charge_limits_hold_as_their_interval_ends(limits, schedule):
    market = battery([20, 50]).add("charge_limits", resource="S", **limits)
    assert clear(market).schedule("S") == close(schedule)


@pytest.mark.parametrize(("most", "charged"), [(40, 40), (None, 100)])
def test_a_highest_final_charge_limits_what_a_negative_price_buys(most, charged):
    assert clear(battery([-10], max_final_charge_mwh=most)).schedule("S") == close(-charged)


@pytest.mark.parametrize(("multiplier", "awarded"), [(0, 200), (0.85, 60 / 0.85), (0.25, 200)])
def test_the_lower_envelope_limits_the_days_iru(multiplier, awarded):
    settings = {"reserves.envelope_multiplier": multiplier}
    market = battery(
        [30] * 4, settings, initial_charge_mwh=60, max_charge_mwh=60, final_charge_mwh=60
    )
    day = clear(market.require("iru", 50).offer("S", "iru", 50).offer("G", "iru", 50, 9))
    assert sum(day.schedule("S", "iru_mw")) == close(awarded)


def test_the_upper_envelope_counts_what_charging_would_keep():
    settings = {"reserves.envelope_multiplier": 0.5}
    market = battery([30] * 4, settings, min_charge_mwh=60, initial_charge_mwh=60, efficiency=0.8)
    day = clear(market.require("ird", 50).offer("S", "ird", 50).offer("G", "ird", 50, 9))
    assert sum(day.schedule("S", "ird_mw")) == close(40 / (0.5 * 0.8))


def test_the_audit_finds_an_envelope_below_the_least_charge():
    market = battery(
        [30] * 4, initial_charge_mwh=60, max_charge_mwh=60, final_charge_mwh=60, efficiency=0.9
    )
    folder = Folder.cleared(market.require("iru", 50).offer("S", "iru", 50))
    found = folder.settings({"reserves.envelope_multiplier": 0.5}).violations()
    assert max(violation.size for violation in found) == close(4 * 50 * 0.5 - 60)


@pytest.mark.parametrize("modes", ["always", "where_needed"])
def test_a_full_battery_cannot_burn_energy_at_a_negative_price(modes):
    settings = {"solver.storage_modes": modes}
    day = clear(battery([-40], settings, initial_charge_mwh=100, efficiency=0.5))
    assert day.schedule("S") == close(0)


def test_no_binary_is_added_where_waste_would_not_pay():
    always, lazy = (
        clear(battery([20, 50], {"solver.storage_modes": modes}, efficiency=0.9))
        for modes in ("always", "where_needed")
    )
    assert lazy.cost == close(always.cost) == 200 * 70 + 100 * 20 - 90 * 50
    assert always.result.summary.variables - lazy.result.summary.variables == 2


def hybrid(market, price):
    market.load(200).unit("G", 500, price).resource("H", "hybrid", min_mw=-30, max_mw=100)
    return market.bid("H", 0, 15).bid("H", 100, 40)


def test_a_hybrid_follows_one_curve_within_each_intervals_limits():
    market = hybrid(Market(4), [10, 30, 50, 50])
    day = clear(market.add("resource_limits", resource="H", max_mw=[None, None, None, 45]))
    assert day.schedule("H") == close([-30, 0, 100, 45])


def test_a_hybrid_is_dispatched_and_settled_in_real_time():
    day = played(hybrid(quarters(), 50).add("realtime_bids", resource="G", to_mw=500, price=10))
    assert day.rtd.schedule("H") == close([-30] * 3)
    assert float(day.lines.filter(resource="H")["amount"].sum()) == close(
        (100 + 30) * 10 / 4, 0.015
    )
