"""Storage, pumped hydro and daily energy, against a supplier whose price changes by the hour."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.designs import run
from tests.helpers.markets import Market


def market_at(prices, minutes=60):
    return Market(len(prices), minutes).load(100).unit("grid", 500, prices)


def battery(prices, charge, capacity=100, mw=50, bid=30, minutes=60, unit=None, **columns):
    market = market_at(prices, minutes)
    market.unit("B", mw, bid, kind="storage", **{"min_mw": -mw, **(unit or {})})
    limits = {"initial_charge_mwh": charge, "max_charge_mwh": capacity}
    return market.add("storage", resource="B", **limits, **columns)


def test_a_battery_sells_what_it_stored_less_its_losses():
    day = clear(battery([10, 90, 20], charge=0, efficiency=0.8, final_charge_mwh=20))

    assert day.schedule("B") == close([-50, 0.8 * 50, -50])
    assert day.schedule("B", "charge_mwh") == close([0.8 * 50, 0, 0.8 * 50])


@pytest.mark.parametrize("design", ["cooptimized", "fifteen-minute"])
def test_a_battery_sells_no_more_than_it_holds(design):
    market = battery([20, 30, 90], charge=35, bid=0, min_charge_mwh=10, unit={"min_mw": 0})
    day = run(design, market.offer("grid", "rcu", 500).offer("grid", "rcd", 500), "ifm")
    sold = day.schedule("B")
    assert 3 * sum(sold) / len(sold) == close(35 - 10)


def test_a_tiny_battery_cannot_swing_its_full_power():
    day = clear(battery([10, 90, 10, 90], charge=0, capacity=1))
    assert day.schedule("B") == close([-1, 1, -1, 1])


def test_the_state_of_charge_scales_with_the_interval():
    assert clear(battery([90], charge=5, minutes=15)).schedule("B") == close(5 * 4)


def test_an_empty_battery_stops_faster_than_its_ramp_even_in_a_shortage():
    running = {"initial_mw": 50, "ramp_down_mw_per_min": 0.25}
    market = battery([90], charge=5, unit=running).load(600, name="more")
    day = clear(market)

    assert day.schedule("B") == close(5)
    assert day.relaxed[("ramp_down", "B")] == close(50 - 60 * 0.25 - 5)


def test_only_output_that_its_limits_force_takes_a_battery_below_empty():
    market = battery([90], charge=5, unit={"min_mw": 20}).load(600, name="more")
    day = clear(market)

    assert day.schedule("B") == close(20)
    assert day.relaxed[("charge_min", "B")] == close(20 - 5)


@pytest.mark.parametrize(
    ("product", "price", "charge", "held"),
    [("spin", 10, 5, 5 / 0.5), ("iru", 10, 5, 5 / 0.25), ("ird", 90, 96, 4 / 0.25)],
)
def test_awards_need_room_as_the_interval_starts_too(product, price, charge, held):
    day = clear(battery([price], charge).offer("B", product, 50).require(product, 40))
    assert day.schedule("B", f"{product}_mw") == close(held)


def test_a_full_battery_does_not_burn_energy_at_a_negative_price():
    day = clear(battery([-50], charge=100, efficiency=0.8))

    assert day.schedule("B") == close(0)
    assert day.price() == close(-50)


@pytest.mark.parametrize(
    ("product", "charge", "held"),
    [("spin", 5, 5 / 0.5), ("iru", 5, 5 / 0.25), ("ird", 96, 4 / 0.8 / 0.25)],
)
def test_awards_need_room_in_the_state_of_charge(product, charge, held):
    market = battery([30], charge, efficiency=0.8).offer("B", product, 50)
    market.add("resource_limits", resource="grid", min_mw=100, max_mw=100)
    day = clear(market.require(product, 40))

    assert day.schedule("B", f"{product}_mw") == close(held)


def test_a_final_charge_out_of_reach_is_reported():
    day = clear(battery([90], charge=0, final_charge_mwh=80))
    assert day.relaxed == close({("charge_final", "B"): 80 - 50})


def test_daily_energy_goes_to_the_dearest_hours():
    day = clear(market_at([40, 90, 60]).unit("hydro", 50, 5, max_daily_mwh=70))
    assert day.schedule("hydro") == close([0, 50, 20])


def test_daily_minimum_energy_goes_where_it_loses_least():
    day = clear(market_at([40, 90, 60]).unit("take", 50, 200, min_daily_mwh=70))
    assert day.schedule("take") == close([0, 50, 20])


def test_pumped_hydro_pumps_its_fixed_load_to_generate_later():
    market = market_at([10, 90]).unit("P", 80, 5, kind="pumped_hydro", max_daily_mwh=0)
    day = clear(market.add("pumps", resource="P", pump_mw=60, efficiency=0.75))

    assert day.schedule("P") == close([-60, 60 * 0.75])
    assert day.schedule("P", "online") == [0, 1]


def test_a_pump_runs_only_below_its_bid_and_never_while_generating():
    market = market_at([10, 20, 90]).unit("P", 80, 30, kind="pumped_hydro")
    day = clear(market.add("pumps", resource="P", pump_mw=60, pump_price=15))

    assert day.schedule("P") == close([-60, 0, 80])


@pytest.mark.parametrize(
    ("dispatch", "imported"),
    [("hourly", [50] * 4), ("fifteen_minute", [0, 50, 50, 0]), ("dynamic", [0, 50, 50, 0])],
)
def test_an_hourly_block_clears_against_the_average_price(dispatch, imported):
    market = market_at([20, 90, 90, 20], minutes=15)
    day = clear(market.unit("I", 50, 40, kind="import", dispatch=dispatch))

    assert day.schedule("I") == close(imported)
