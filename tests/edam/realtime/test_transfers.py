import pytest

from tests.helpers.clearing import close
from tests.helpers.realtime import forecast, played, quarters, ramp


def areas(**bus_y):
    market = quarters().bus("X", area="X").bus("Y", area="Y", **bus_y)
    return market.unit("GX", 500, 20, at="X").load(100, at="X").load(100, at="Y")


def transfer(market, name, kind, limit, **columns):
    ends = {"from_area": "X", "to_area": "Y"}
    row = {"realtime_transfer": name, "kind": kind, "limit_mw": limit}
    return market.add("realtime_transfers", **row, **ends, **columns)


def test_a_static_transfer_stays_fixed_in_rtd_and_the_dynamic_one_waits_for_it():
    market = areas().unit("GY", 500, 45, at="Y")
    transfer(market, "static", "static", 60, intertie="tie")
    transfer(market, "dynamic", "dynamic", 50, intertie="tie")
    day = played(forecast(forecast(market, "load_Y", 100), "load_Y", 70, minute=10))
    assert day.fmm.by("transfers", "transfer", "energy_mw") == close({"static": 60, "dynamic": 0})
    flows = day.rtd.by("transfers", "transfer", "energy_mw")
    assert flows == {"static": close([60] * 3), "dynamic": close([40, 40, 10])}
    # 60 MW for a quarter of an hour, times 45 - 20, in halves.
    assert day.amounts("fmm_transfer_revenue") == {"area:X": -187.5, "area:Y": -187.5}


def test_weim_only_areas_settle_against_what_the_day_ahead_statement_settled():
    market = areas().unit("GY", 500, 10, at="Y").add("weim_areas", area="X")
    transfer(market.add("weim_areas", area="Y"), "base", "base", 30)
    market.add("base_schedules", resource="GX", mw=130).add("base_schedules", resource="GY", mw=70)
    day = played(forecast(market, "load_Y", 112))
    # The base transfer flows although it runs toward the lower price.
    assert day.rtd.series("transfers", "energy_mw") == close([30] * 3)
    # A day ahead each area served its own 100 MW, whatever its base schedules.
    assert day.amounts("fmm_energy") == {
        "load_Y": 12 * 10 / 4,
        "GX": -30 * 20 / 4,
        "GY": 18 * 10 / 4,
    }
    assert day.amounts("fmm_transfer_revenue") == {"area:X": 37.5, "area:Y": 37.5}
    assert day.amounts("realtime_imbalance_offset") == {}


def test_balancing_capacity_serves_only_its_own_area():
    market = quarters().bus("X", area="X").bus("Y", area="Y").transfer("X", "Y", 100)
    market.resource("GX", "generator", at="X", max_mw=200).bid("GX", 100, 20).load(100, at="X")
    market.add("balancing_capacity", resource="GX", up_mw=50, price=90)
    market.unit("GY", 100, 30, at="Y").load(100, at="Y")
    rtd = played(forecast(forecast(market, "load_X", 110), "load_Y", 120)).rtd
    assert rtd.schedule("GX") == close([110] * 3)
    assert rtd.by("balances", "area", "shortfall_mw") == {"X": [0] * 3, "Y": close([20] * 3)}
    assert rtd.prices("X", "Y") == [close([90] * 3), close([1000] * 3)]


def test_downward_balancing_capacity_comes_before_a_self_schedule_is_cut():
    market = quarters().resource("G", "generator", max_mw=200).load(100)
    market.add("self_schedules", resource="G", mw=100)
    market.add("balancing_capacity", resource="G", down_mw=30, price=5)
    rtd = played(forecast(market, "load_A", 80)).rtd
    assert rtd.relaxed == {("balancing_down", "G"): close(3 * 20)}
    assert rtd.price() == close([5] * 3)


def test_an_area_that_is_short_still_delivers_its_day_ahead_export():
    market = quarters().bus("X", area="X").bus("Y", area="Y").transfer("X", "Y", 100)
    market.unit("GX", 150, 20, at="X").load(100, at="X").load(50, at="Y")
    market.add("areas", area="X").add("areas", area="Y", balance_penalty=6800)
    rtd = played(forecast(forecast(market, "load_X", 110), "load_Y", 60)).rtd
    assert rtd.series("transfers", "energy_mw") == close([50] * 3)


def test_attributions_are_limited_by_the_day_ahead_schedule_and_settle_as_deviations():
    market = quarters().bus("X", area="X").bus("Y", area="Y", ghg_area="CA")
    market.transfer("X", "Y", 200).load(100, at="X").load(20, at="Y").unit(
        "inside", 300, 50, at="Y"
    )
    market.unit("hydro", 100, 5, at="X").unit("gas", 200, 30, at="X")
    market.add("ghg_bids", resource="hydro", ghg_area="CA", mw=100, price=0)
    market.add("ghg_bids", resource="gas", ghg_area="CA", mw=200, price=12)
    day = played(forecast(market, "load_Y", 50))
    # Hydro keeps its 20 MW, since the rest of it was scheduled for X, and gas takes the new 30.
    assert day.fmm.by("ghg_attributions", "resource", "mw") == close({"gas": 30, "hydro": 20})
    assert day.fmm.prices("X", "Y") == close([30, 42])
    assert day.amounts("fmm_ghg_attribution") == {"gas": -30 * 12 / 4}
    assert day.amounts("realtime_ghg_offset") == {}


def test_a_base_transfer_into_a_ghg_area_needs_no_attribution():
    market = areas(ghg_area="CA").unit("GY", 500, 45, at="Y").add("weim_areas", area="X")
    day = played(transfer(market.add("weim_areas", area="Y"), "base", "base", 30))
    assert day.rtd.series("ghg_balances", "import_mw") == close([0] * 3)
    assert day.rtd.relaxed == {}


def test_a_base_transfer_serves_each_ghg_area_of_the_importer_by_its_load():
    market = areas(ghg_area="CA").bus("Z", area="Y", ghg_area="WA").load(50, at="Z")
    market.unit("GY", 80, 10, at="Y").unit("GZ", 500, 45, at="Z").add("weim_areas", area="X")
    market.add("ghg_bids", resource="GZ", ghg_area="CA", mw=100, price=3)
    day = played(transfer(market.add("weim_areas", area="Y"), "base", "base", 30))
    # CA has 100 of the 150 MW of load, so 20 of the 30 MW, and that is all that it lacks.
    assert day.fmm.by("ghg_balances", "ghg_area", "import_mw") == close({"CA": 0, "WA": 0})
    assert day.fmm.relaxed == {}


@pytest.mark.parametrize(("fru", "attributed"), [(10, 0), (900, 50)])
def test_gross_ghg_limits_are_lifted_where_an_importer_fails_the_ramp_test(fru, attributed):
    """X exports nothing net, so its hydro may be deemed delivered only while Y is insufficient."""
    market = quarters().bus("X", area="X").bus("Y", area="Y", ghg_area="CA").bus("Z", area="Z")
    market.transfer("Z", "Y", 50).load(100, at="Y").unit("inside", 300, 50, at="Y")
    market.unit("gas", 200, 30, at="Z").unit("hydro", 100, 5, at="X").load(100, at="X")
    market.add("ghg_bids", resource="gas", ghg_area="CA", mw=200, price=12)
    market.add("ghg_bids", resource="hydro", ghg_area="CA", mw=100, price=0)
    market.header = market.case().with_settings({"ghg.reference_limit": False}).header
    day = played(ramp(market, "fru", fru, area="Y"))
    assert day.fmm.by("ghg_attributions", "resource", "mw")["hydro"] == close(attributed)


def test_a_non_member_keeps_its_schedule_and_trades_only_over_real_time_transfers():
    market = areas(ghg_area="CA").unit("GY", 500, 45, at="Y").transfer("X", "Y", 80, hurdle_price=8)
    market.add("areas", area="X", member=False).add("areas", area="Y")
    transfer(market.add("ghg_areas", ghg_area="CA", allowance_price=25), "more", "dynamic", 12)
    market.add("realtime_bids", resource="GX", to_mw=500, price=[30])
    day = played(market)
    assert day.rtd.by("transfers", "transfer", "energy_mw") == {
        "X>Y": close([80] * 3),
        "more": close([12] * 3),
    }
    assert day.amounts("fmm_import_allowances") == close({"area:Y": -12 * 25 * 0.428 / 4})
    half = -12 * (45 - 30 - 25 * 0.428) / 4 / 2
    assert day.amounts("fmm_transfer_revenue") == close({"area:X": half, "area:Y": half}, 0.02)
