import polars as pl

from edam.designs.registry import FIFTEEN_MINUTE
from edam.ifm import service as ifm
from edam.realtime.service import play
from edam_core.results.run import Run
from tests.helpers.clearing import close
from tests.helpers.designs import run
from tests.helpers.markets import Market
from tests.helpers.realtime import Played, forecast, quarters, ramp
from tests.helpers.tampering import Folder


def test_a_design_with_one_area_and_its_own_intervals_pools_the_real_time_tables():
    market = Market(minutes=30).bus("X", area="X").bus("Y", area="Y")
    market.unit("G", 300, 20, at="X").load(100, at="Y")
    market.add("realtime_transfers", realtime_transfer="T", from_area="X", to_area="Y", limit_mw=5)
    forecast(ramp(ramp(market, "fru", 20, area="X"), "fru", 40, area="Y"), "load_Y", 130, minute=20)
    day_ahead = {"ifm": ifm.run(FIFTEEN_MINUTE.cleared_case(market.case()), {})}
    rtd = Played(play(Run(market.case(), FIFTEEN_MINUTE, day_ahead))).rtd
    assert rtd.schedule("G") == close([100] * 4 + [130] * 2)
    assert rtd.schedule("G", "fru_mw") == close([20 + 40] * 6)


def test_three_pass_caps_the_bids_of_those_who_hold_upward_capacity():
    market = quarters().unit("G", 110, 20).load(100, forecast=140).add("offer_caps", price=150)
    market.unit("holder", 100, 900).offer("holder", "rcu", 100, 1).unit("other", 100, 200)
    forecast(market, "load_A", 220, minute=10)
    rtd = Played(play(run("three-pass", market).run)).rtd
    assert rtd.schedule("holder") == close([30, 30, 100])
    assert rtd.price() == close([150, 150, 200])


def test_rcu_from_the_one_market_obliges_a_real_time_bid():
    market = quarters().unit("G", 100, 20).load(100, forecast=140).unit("holder", 100, 50)
    market.offer("holder", "rcu", 100, 1).add(
        "realtime_bids", resource="holder", to_mw=10, price=60
    )
    rtd = Played(play(run("cooptimized", market).run)).rtd
    assert rtd.schedule("holder") == close([40] * 3)


def test_fifteen_minute_awards_no_free_reserve_that_real_time_would_buy_back():
    market = quarters().unit("G", 120, 30).load(100).require("iru", 10)
    market.unit("P", 50, 60, min_mw=50, min_load_cost=4000, start_minutes=5, initial_mw=0)
    day = run(FIFTEEN_MINUTE.name, market)
    assert sum(day.schedules("G", "P", column="iru_mw")) == close(10)
    doubled = Folder(day.run).set("ifm/schedules", iru_mw=pl.col("iru_mw") * 2)
    doubled.assert_fails("imbalance", "SYSTEM", 10)
