"""Each market has a cheap unit G with commitment rules, and a peaker with none."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def market_of(loads, settings=None, minutes=60, **columns):
    market = Market(len(loads), minutes, settings=settings).load(loads).unit("peaker", 500, 100)
    return market.unit("G", 100, 20, min_mw=50, min_load_cost=50 * 20, **columns)


def online(market):
    return clear(market).schedule("G", "online")


def test_a_unit_stops_and_starts_freely_without_rules():
    assert online(market_of([80, 10, 80, 80])) == [1, 0, 1, 1]


def test_a_part_loaded_committed_unit_sets_the_price():
    day = clear(market_of([80], start_cost=300))

    assert day.price() == close(20)
    assert day.cost == close(300 + 80 * 20)


def test_a_start_that_costs_more_than_it_saves_is_not_made():
    assert online(market_of([80], start_cost=80 * (100 - 20) + 1)) == 0


def test_minimum_up_time_rules_out_a_short_run():
    assert online(market_of([80, 10, 80, 80], min_up_hours=2)) == [0, 0, 1, 1]


def test_a_minimum_up_time_longer_than_the_horizon_is_clipped():
    assert online(market_of([10, 80, 80], min_up_hours=30)) == [0, 1, 1]


def test_run_times_are_hours_whatever_the_interval():
    market = market_of([80, 80, 10, 80, 80, 80], minutes=15, min_up_hours=0.75)
    assert online(market) == [0, 0, 0, 1, 1, 1]


def test_no_restart_inside_the_minimum_down_time_at_the_end_of_the_day():
    market = market_of([80, 80, 10, 80], min_down_hours=6, initial_mw=80)
    assert online(market) == [1, 1, 0, 0]


def test_the_initial_state_holds_for_the_rest_of_its_run_time():
    market = market_of([80, 80, 80], min_down_hours=3, initial_online=False, initial_hours=1)
    just_started = {"min_up_hours": 4, "initial_mw": 5, "initial_hours": 2}
    market.unit("dear", 50, 200, min_mw=5, min_load_cost=900, **just_started)
    day = clear(market)

    assert day.schedules("G", "dear", column="online") == [[0, 0, 1], [1, 1, 0]]


def test_daily_start_limit():
    assert online(market_of([80, 10, 90], max_daily_starts=1)) == [0, 0, 1]


def test_a_slow_start_begins_at_the_notice():
    market = market_of([80] * 3, {"commitment.notice_hours": 1}, start_minutes=180)
    assert online(market) == [0, 0, 1]


def test_a_restart_takes_at_least_the_hot_start_time():
    market = market_of([90, 10, 80, 80], start_minutes=120, initial_mw=80)
    assert online(market) == [1, 0, 0, 1]


def tiered(market):
    market.add("start_tiers", resource="G", offline_hours=2, start_cost=300)
    return market.add("start_tiers", resource="G", offline_hours=3, start_cost=700)


def test_hot_warm_and_cold_starts():
    loads = [10, 80, 10, 10, 80, 10, 10, 10, 80]
    day = clear(tiered(market_of(loads, start_cost=100, initial_mw=80)))

    assert day.schedule("G", "start_cost") == close([0, 100, 0, 0, 300, 0, 0, 0, 700])


def test_hours_offline_before_the_day_count_toward_the_tier():
    market = market_of([10, 80], start_cost=100, initial_online=False, initial_hours=1)
    assert clear(tiered(market)).schedule("G", "start_cost") == close([0, 300])


def test_a_derate_lowers_the_schedule_and_an_outage_ends_the_minimum_up_time():
    market = market_of([80, 80, 80, 10], min_up_hours=8)
    day = clear(market.add("resource_limits", resource="G", max_mw=[None, 60, 0, None]))

    assert day.schedule("G") == close([80, 60, 0, 0])
    assert day.relaxed == {}


def test_must_run_and_a_self_schedule_keep_a_dear_unit_online():
    market = Market().load(80).unit("G", 100, 20)
    market.unit("must", 50, 90, min_mw=10, min_load_cost=900, must_run=True)
    market.unit("self", 50, 90, min_mw=10, min_load_cost=900)
    day = clear(market.add("self_schedules", resource="self", mw=25))

    assert day.schedules("must", "self", "G") == close([10, 25, 45])


@pytest.mark.parametrize(("required", "running"), [(40, [1, 0]), (60, [0, 1]), (130, [1, 1])])
def test_minimum_online_capacity(required, running):
    market = Market().load(80).unit("G", 100, 20)
    market.add("online_requirements", online_requirement="voltage", mw=required)
    for name, cost, effectiveness in (("far", 400, 0.5), ("near", 900, 1)):
        market.unit(name, 100, 90, min_mw=10, min_load_cost=cost)
        member = {"resource": name, "effectiveness": effectiveness}
        market.add("online_members", online_requirement="voltage", **member)

    assert clear(market).schedules("far", "near", column="online") == running


def forced_on(must_run=False, scheduled=None, **columns):
    market = Market(2).load(90).unit("spare", 100, 40)
    market.unit("U", 100, 8, min_mw=60, start_cost=5000, must_run=must_run, **columns)
    return market.add("self_schedules", resource="U", mw=scheduled) if scheduled else market


@pytest.mark.parametrize(
    ("market", "start_costs"),
    [
        (forced_on(must_run=True), [0, 0]),
        (forced_on(must_run=True, start_minutes=24 * 60), [0, 0]),
        (forced_on(scheduled=[70, None]), [0, 0]),
        (forced_on(scheduled=[None, 70], min_load_cost=9000), [0, 5000]),
        (forced_on(must_run=True, initial_online=False), [5000, 0]),
        (forced_on(must_run=True, initial_mw=0), [5000, 0]),
        (
            forced_on(must_run=True).add("resource_limits", resource="U", max_mw=[0, None]),
            [0, 5000],
        ),
    ],
)
def test_a_unit_held_online_from_a_blank_state_was_running_already(market, start_costs):
    assert clear(market).schedule("U", "start_cost") == close(start_costs)


@pytest.mark.parametrize(
    "columns", [{}, {"must_run": True}, {"kind": "import"}, {"startup_limit_mw": 100}]
)
def test_a_derate_below_minimum_load_is_an_outage(columns):
    market = Market(3).load(150).unit("gas", 200, 50).unit("U", 100, 10, min_mw=60, **columns)
    day = clear(market.add("resource_limits", resource="U", max_mw=[None, 40, None]))

    assert day.schedule("U") == close([100, 0, 100])
