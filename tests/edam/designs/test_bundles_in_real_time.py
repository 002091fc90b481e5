"""Deviation settlement of the `fifteen-minute` design's bundles (DAM15 4)."""

from edam.realtime.service import play
from tests.helpers.clearing import close
from tests.helpers.designs import run
from tests.helpers.realtime import Played, forecast, quarters, ramp


def played(meter_mw):
    """G sells 100 with 20 of IRU. Real time takes it to 112, and all 38 that it has left at $60."""
    market = quarters(fru_price_cap=60).load(100, name="load").unit("G", 150, 20).require("iru", 20)
    market.add("meters", resource="load", mw=112).add("meters", resource="G", mw=meter_mw)
    ramp(forecast(market, "load", 112), "fru", 50)
    return Played(play(run("fifteen-minute", market).run))


def test_each_market_pays_for_the_change_in_the_bundle():
    day = played(meter_mw=112)

    assert day.amounts("fmm_fru_award") == close({"G": -(38 - 20) * 60 / 4})
    assert day.amounts("fmm_fru_energy") == close({"G": -(112 - 100) * 60 / 4})
    assert day.amounts("rtd_fru_award") == day.amounts("fmm_fru_movement") == {}
    assert day.amounts("fru_uncertainty_cost") == close({"load": 18 * 60 / 4})
    assert day.amounts("realtime_scheduled_energy_cost") == close({"load": 12 * 60 / 4})


def test_energy_over_the_dispatch_gives_back_the_award_that_it_used():
    assert played(meter_mw=118).amounts("fru_no_pay") == close({"G": 6 * 60 / 4})


def test_energy_under_the_dispatch_pays_for_upward_ramp_and_shares_the_uncertainty():
    day = played(meter_mw=106)

    assert day.amounts("uninstructed_fru_energy") == close({"G": 6 * 60 / 4})
    assert day.amounts("fru_uncertainty_cost") == close({"load": 270 * 12 / 18, "G": 270 * 6 / 18})
