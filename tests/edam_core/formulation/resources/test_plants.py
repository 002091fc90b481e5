"""A plant with configurations of 20 to 50 and 60 to 100 MW, both at $20, beside a peaker."""

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def plant(loads, up=None, large=None, rate=None, **columns):
    market = Market(len(loads)).load(loads).unit("peaker", 500, 100)
    market.add("plants", plant="CC", **columns)
    for name, low, high, role in (("small", 20, 50, {}), ("large", 60, 100, large or {})):
        costs = {"min_load_cost": 20 * low, "start_cost": 500}
        market.unit(name, high, 20, min_mw=low, ramp_up_mw_per_min=rate, **costs)
        market.add("configurations", resource=name, plant="CC", **role)
    market.add("transitions", from_resource="small", to_resource="large", **(up or {}))
    return market.add("transitions", from_resource="large", to_resource="small")


def outputs(market):
    return clear(market).schedules("small", "large")


def test_one_configuration_runs_at_a_time():
    assert outputs(plant([150])) == close([0, 100])


def test_a_transition_costs_its_own_price_and_not_a_start():
    day = clear(plant([40, 90], up={"cost": 70}))

    assert day.schedule("large", "start_cost") == close([0, 70])
    assert day.cost == close(500 + 70 + (40 + 90) * 20)


def test_a_transition_that_costs_more_than_it_saves_is_not_made():
    day = clear(plant([50, 60], up={"cost": (60 - 50) * (100 - 20) + 1}))
    assert day.schedule("small") == close([50, 50])


def test_a_plant_starts_through_its_small_configuration_and_waits_out_the_transition_time():
    market = plant([90, 90, 90], up={"minutes": 120}, large={"direct_start": False})
    assert outputs(market) == [close([50, 50, 0]), close([0, 0, 90])]


def test_a_plant_stops_through_its_small_configuration():
    market = plant([90, 90, 0], large={"direct_stop": False})
    assert outputs(market) == [close([0, 50, 0]), close([90, 0, 0])]


def test_daily_limit_of_one_transition():
    market = plant([40, 90, 40, 80], up={"max_daily": 1})
    assert outputs(market) == [close([40, 0, 40, 50]), close([0, 90, 0, 0])]


def test_daily_limit_of_all_transitions():
    market = plant([40, 90, 40, 80], max_daily_transitions=1, max_daily_starts=1)
    assert outputs(market) == [close([40, 50, 40, 0]), close([0, 0, 0, 80])]


def test_the_minimum_down_time_spans_configurations():
    market = plant([40, 0, 90], min_down_hours=2)
    assert outputs(market) == [close([0, 0, 0]), close([0, 0, 90])]


def test_a_transition_keeps_the_ramp_rate():
    market = plant([45, 100], rate=0.5, large={"direct_start": False})
    assert outputs(market) == [close([20 + 15, 0]), close([0, 20 + 15 + 30])]


def test_an_outage_stops_a_configuration_that_has_no_direct_stop():
    market = plant([90, 90], large={"direct_stop": False})
    for name in ("small", "large"):
        market.add("resource_limits", resource=name, max_mw=[None, 0])

    assert clear(market).schedule("large") == close([90, 0])
