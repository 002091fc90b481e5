from datetime import UTC, datetime

import polars as pl
import pytest

from edam.designs.registry import EDAM
from edam.realtime.day import RealTimeDay
from edam_core.results.passes import PassError
from edam_core.results.run import Run
from tests.helpers.clearing import close
from tests.helpers.markets import Market
from tests.helpers.realtime import Played, day_ahead, forecast, played, quarters


def test_a_unit_scheduled_off_is_ramped_down_although_the_stop_is_past_the_look_ahead():
    market = quarters(3, rtd_intervals=1, fmm_intervals=1).unit("dear", 300, 50)
    limits = {"min_mw": 50, "ramp_down_mw_per_min": 2, "initial_mw": 100}
    market.unit("slow", 200, 10, **limits).load([100, 100, 20])
    rtd = played(forecast(market, "load_A", [150, 150, 20])).rtd
    # Its last five minutes are half a ramp above its minimum, and each before that 10 MW more.
    assert rtd.schedule("slow") == close([105, 95, 85, 75, 65, 55, 0, 0, 0])
    assert rtd.relaxed == {}


def test_a_stop_that_cannot_be_reached_is_reported():
    limits = {"min_mw": 50, "ramp_down_mw_per_min": 2, "initial_mw": 64}
    day = played(quarters().unit("slow", 200, 10, **limits).unit("dear", 300, 50).load(20))
    assert day.fmm.relaxed == {}
    assert list(day.rtd.relaxed) == [("ramp_down", "slow")]


def peaker(market, **columns):
    costs = {"min_mw": 20, "start_cost": 100, "min_load_cost": 1200}
    return market.unit("base", 100, 20).unit("peaker", 60, 60, **costs, **columns).load(90)


def test_the_fmm_starts_a_short_start_unit_and_carries_its_minimum_up_time():
    market = peaker(quarters(3), start_minutes=10, min_up_hours=0.5)
    day = played(forecast(market, "load_A", [110, 90, 90]))
    assert day.rtd.schedule("peaker") == close([20] * 6 + [0] * 3)
    # A start and half an hour at minimum load, less 10 MWh at $20.
    assert day.amounts("realtime_recovery") == close({"peaker": -(100 + 600 - 200)})


@pytest.mark.parametrize("minutes", [45, 120])
def test_a_unit_that_cannot_start_in_time_stays_off(minutes):
    day = played(forecast(peaker(quarters(), start_minutes=minutes), "load_A", 110))
    assert day.rtd.schedule("peaker") == [0] * 3
    assert day.rtd.price() == close([1000] * 3)


def test_a_unit_that_ruc_started_is_online():
    market = peaker(quarters(), start_minutes=120).add(
        "demand_forecasts", resource="load_A", mw=115
    )
    day = played(market.offer("peaker", "rcu", 60), "ifm", "ruc")
    assert day.rtd.schedules("base", "peaker") == [close([95] * 3), close([20] * 3)]
    assert day.amounts("realtime_recovery") == {}


def test_a_unit_that_trips_stays_out_for_its_minimum_down_time():
    market = quarters(3, rtd_intervals=2).unit("dear", 200, 50).load(100)
    market.unit("G", 200, 10, min_mw=50, min_down_hours=0.5, initial_mw=100)
    day = played(market.add("derates", resource="G", max_mw=[0, None, None]))
    assert day.fmm.schedule("G") == close([0, 0, 100])


def test_an_hourly_import_holds_its_block_and_a_fifteen_minute_one_its_quarter():
    market = quarters(2, fmm_intervals=1).unit("G", 200, 50).load(100)
    market.unit("block", 60, 10, kind="import", dispatch="hourly")
    market.unit("quarter", 100, 20, kind="import", dispatch="fifteen_minute")
    market.add("realtime_bids", resource="block", to_mw=[None, 60], price=[None, 90])
    rtd = played(forecast(market, "load_A", [110, 130], fmm_mw=[100, 120])).rtd
    assert rtd.schedule("block") == close([60] * 6)
    assert rtd.schedule("quarter") == close([40] * 3 + [60] * 3)
    assert rtd.schedule("G") == close([10] * 6)


def test_wind_follows_its_real_time_forecast_with_or_without_a_bid():
    market = quarters().unit("G", 200, 50).load(150).unit("bid", 40, 0, kind="wind")
    market.resource("unbid", "wind", max_mw=30).add("self_schedules", resource="unbid", mw=30)
    day = played(forecast(forecast(market, "bid", 55), "unbid", 10))
    assert day.rtd.schedules("bid", "unbid") == [close([55] * 3), close([10] * 3)]
    # Buying back what the wind did not give is no cost of a bid.
    assert day.amounts("realtime_recovery") == {}


def test_a_real_time_bid_is_extended_to_the_day_ahead_obligation():
    market = quarters().unit("G", 200, 20).unit("dear", 200, 90).load(100)
    market.offer("G", "iru", 50, 1).require("iru", 30)
    market.add("realtime_bids", resource="G", to_mw=60, price=25)
    rtd = played(forecast(market, "load_A", 150)).rtd
    assert rtd.schedules("G", "dear") == [close([100 + 30] * 3), close([20] * 3)]


def test_a_daily_energy_limit_keeps_what_the_day_ahead_plan_needs_later():
    market = quarters(2, fmm_intervals=1, rtd_intervals=3).load(100)
    market.unit("hydro", 100, 0, max_daily_mwh=30).unit("G", 200, [20, 80])
    fmm = played(market).fmm
    assert fmm.schedule("hydro") == close([(30 - 100 / 4) * 4, 100])


def test_a_battery_carries_its_charge_and_keeps_it_for_the_day_ahead_plan():
    market = quarters(3, fmm_intervals=1, rtd_intervals=2).load(100).unit("G", 200, [20, 20, 80])
    market.unit("battery", 40, 1, kind="storage", min_mw=-40, initial_mw=0)
    market.add("storage", resource="battery", max_charge_mwh=5, initial_charge_mwh=5)
    fmm = played(market).fmm
    assert fmm.schedule("battery") == close([0, 0, 5 * 4])
    assert fmm.schedule("battery", "charge_mwh") == close([5, 5, 0])


def test_a_failed_run_falls_back_to_the_last_advice_and_says_so():
    market = forecast(quarters().unit("G", 200, 20).load(100), "load_A", 130, minute=5)
    day = RealTimeDay(run := day_ahead(market))
    day.advance()
    clear = day.clearers["rtd"]

    def broken(terms):
        raise PassError("no solver")

    day.clearers["rtd"] = broken
    day.advance()
    day.clearers["rtd"] = clear
    day.advance()
    rtd = Played(Run(run.case, EDAM, {**run.passes, **day.results()})).rtd
    assert rtd.schedule("G") == close([100, 130, 130])
    runs = rtd.result.tables["runs"]
    assert runs["reason"].to_list() == [None, "no solver", None]
    assert runs.select(
        pl.col("interval_start") == pl.col("source_start")
    ).to_series().to_list() == [True, False, True]
    assert "1 of 3 runs fell back" in rtd.result.summary.notes[-1]


def test_a_first_run_has_no_advice_to_fall_back_on():
    day = RealTimeDay(day_ahead(quarters().unit("G", 200, 20).load(100)))
    with pytest.raises(PassError, match=r"fmm run for 2026-07-15T00:00.*no earlier run.*late"):
        day.bind("fmm", 0, due=datetime(2000, 1, 1, tzinfo=UTC))


def test_a_day_that_is_not_whole_quarter_hours_is_refused():
    with pytest.raises(PassError, match="whole quarter hours"):
        RealTimeDay(day_ahead(Market(intervals=2, minutes=5).unit("G", 200, 20).load(100)))


def test_a_self_schedule_keeps_within_a_derate():
    market = quarters(rtd_intervals=1).unit("G", 200, 20).unit("own", 100, 90).load(100)
    market.add("self_schedules", resource="own", mw=85).add("derates", resource="own", max_mw=35)
    day = played(market)
    assert day.rtd.schedule("own") == close([35] * 3)
    assert day.amounts("realtime_recovery") == {}


def test_a_unit_sets_no_ramp_aside_for_flexible_ramp_that_nobody_needs():
    """It falls 10 MW in ten minutes and 15 in the next five: faster than its first five allow."""
    market = quarters().load(45).unit("cheap", 100, 10).unit("G", 80, 50, initial_mw=70)
    for to_mw, rate in ((60, 3), (80, 1)):
        market.add("ramp_rates", resource="G", to_mw=to_mw, up_mw_per_min=3, down_mw_per_min=rate)
    assert played(market).fmm.schedule("G") == close(70 - 10 - 15)
