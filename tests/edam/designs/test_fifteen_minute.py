"""Quarter hours, and imbalance reserve against the forecast (DAM15)."""

from datetime import date, timedelta

import pytest

from edam.designs.fifteen_minute.case import cleared_case
from edam_core.case.faults import InputError
from tests.helpers.clearing import close
from tests.helpers.designs import corridor, run
from tests.helpers.markets import Market

DESIGN = "fifteen-minute"


def evening(load, minutes):
    market = Market(len(load), minutes).load(load)
    market.unit("slow", 300, 20, ramp_up_mw_per_min=1, ramp_down_mw_per_min=1, initial_mw=100)
    return market.unit("fast", 100, 60, min_mw=10, min_load_cost=600, start_minutes=180)


def test_a_ramp_within_the_hour_is_met_here_and_missed_by_the_hour():
    load = [100, 100, 100, 180]
    by_hour = run("cooptimized", evening([sum(load) / 4], 60), "ifm")
    by_quarter = run(DESIGN, evening(load, 15))

    # Slow alone reaches the hour's average, but only 115 in the last quarter.
    assert by_hour.schedules("slow", "fast") == close([120, 0])
    assert by_quarter.schedule("slow") == close([100, 100, 100, 100 + 15])
    assert by_quarter.schedule("fast") == close([0, 0, 0, 180 - 115])


@pytest.mark.parametrize(
    ("day", "hours", "quarters"),
    [(date(2026, 3, 8), 23, 92), (date(2026, 7, 15), 24, 96), (date(2026, 11, 1), 25, 100)],
)
def test_the_day_has_quarter_hours_and_the_next_two_have_hours(day, hours, quarters):
    case = Market(hours + 48, day=day).load(100).unit("G", 200, 20).case()

    assert cleared_case(case).horizon.lengths_minutes == (15,) * quarters + (60,) * 48


@pytest.mark.parametrize(
    ("intervals", "minutes", "problem"),
    [(73, 60, "at most 2 ahead"), (4, 5, "whole quarter hours")],
)
def test_a_horizon_that_does_not_fit_is_refused(intervals, minutes, problem):
    with pytest.raises(InputError, match=problem):
        run(DESIGN, Market(intervals, minutes).load(100).unit("G", 200, 20))


def test_an_extra_long_start_is_binding_and_the_next_day_is_not_settled():
    market = Market(26).load(100, name="load", forecast=[100] * 25 + [270]).unit("G", 110, 20)
    market.resource("virtual", "virtual_supply").bid("virtual", [None] * 24 + [500, 500], 1)
    market.unit("steam", 100, 30, min_mw=50, min_load_cost=2000, start_minutes=30 * 60)
    market.unit("peaker", 100, 90, min_mw=50, min_load_cost=5000, start_minutes=60)

    day = run(DESIGN, market)

    assert day.schedule("steam")[-1] == close(100)
    assert day.schedule("peaker")[-1] == close(60)
    assert day.by("binding_starts", "resource", "begins") == {
        "steam": market.starts[25] - timedelta(hours=30)
    }
    assert day.dollars("account") == {"G": -24 * 100 * 20, "load": 24 * 100 * 20}


def test_an_hourly_intertie_holds_one_schedule_and_no_reserve():
    market = Market(4, 15).load([80, 100, 120, 100]).unit("G", 200, 30).require("ird", 10)
    market.unit("import", 200, 20, kind="import", dispatch="hourly")

    day = run(DESIGN, market)

    # G must have 10 MW to give up in the lowest quarter.
    assert day.schedule("import") == close([80 - 10] * 4)
    assert day.schedule("import", "ird_mw") == close([0] * 4)


def under_scheduled():
    market = Market(1, 15).load(110, name="load", forecast=130).require("iru", 40)
    market.unit("G", 200, 20).offer("G", "iru", 1, 4).offer("G", "ird", 1, 2)
    return market.unit("virtual", 30, 10, kind="virtual_supply")


def test_reserve_runs_from_physical_energy_to_the_forecast_and_beyond():
    day = run(DESIGN, under_scheduled())

    assert day.schedule("G", "iru_mw") == close(130 + 40 - 80)
    assert day.series("targets", "reliability_mw") == close([130 - 80])
    assert [day.price(column=name) for name in ("lmp", "iru", "ird")] == close([20 - 4, 4, 0])


def test_the_bundle_is_paid_and_its_three_costs_allocated():
    day = run(DESIGN, under_scheduled().add("meters", resource="load", mw=125))

    paid = {"energy": -80 * 16 / 4, "iru_energy": -80 * 4 / 4, "iru_award": -90 * 4 / 4}
    assert day.dollars("charge", account="G") == paid
    assert day.charge("iru_reliability_tier_1") == {"load": 15 * 4 / 4, "virtual": 30 * 4 / 4}
    assert day.charge("iru_reliability_tier_2") == {"load": (50 - 45) * 4 / 4}
    assert day.charge("iru_uncertainty_cost") == {"load": 40 * 4 / 4}
    assert day.charge("scheduled_energy_cost") == {"load": 80 * 4 / 4}


def test_downward_reliability_cost_is_a_cost():
    market = Market(1, 15).load(100, name="load", forecast=90).require("ird", 20)
    market.unit("G", 200, 20).offer("G", "ird", 1, 2).unit("virtual", 10, 99, kind="virtual_demand")

    day = run(DESIGN, market)

    assert day.price() == close(20 + 2)
    assert day.charge("ird_energy") == {"G": 110 * 2 / 4}
    assert day.charge("ird_reliability_tier_1") == {"load": 10 * 2 / 4, "virtual": 10 * 2 / 4}
    assert day.charge("ird_uncertainty_cost") == {"load": 20 * 2 / 4}


def test_uncertainty_cost_follows_each_categorys_net_movement():
    market = Market(1, 15).load(100, name="load").require("iru", 40).unit("G", 200, 20)
    market.offer("G", "iru", 1, 4).unit("wind", 30, 0, kind="wind")
    market.add("meters", resource="load", mw=105).add("meters", resource="wind", mw=15)

    assert run(DESIGN, market).charge("iru_uncertainty_cost") == {"load": 10, "wind": 30}


@pytest.mark.parametrize(
    ("columns", "spin", "ird"),
    [
        ({}, 0, 90),
        ({"must_run": True}, 0, 40),
        ({"min_up_hours": 2, "initial_hours": 1}, 0, 40),
        ({}, 5, 40),
    ],
)
def test_ird_spans_minimum_load_only_if_the_unit_could_stop(columns, spin, ird):
    market = Market(1, 15).load(100).require("ird", 90).require("spin", spin)
    market.unit("G", 200, 20, min_mw=60, initial_mw=100, **columns).offer("G", "spin", 10)

    assert run(DESIGN, market, "ifm").schedule("G", "ird_mw") == close(ird)


def test_a_forecast_beyond_all_capacity_is_a_reported_scarcity():
    day = run(DESIGN, Market(1, 15).load(100, forecast=150).unit("G", 120, 20))

    assert day.relaxed == close({("iru_forecast", "SYSTEM"): 150 - 120})
    assert day.price(column="iru") == close(1000)


def test_corrective_contingencies_hold_here_too():
    day = run(DESIGN, corridor(), "ifm")

    assert [mw[0] for mw in day.schedules("G1", "G2", "G3")] == close([700, 250, 250])
