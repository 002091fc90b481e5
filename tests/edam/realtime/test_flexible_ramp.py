from edam.realtime.day import RealTimeDay
from tests.helpers.clearing import Cleared, close
from tests.helpers.markets import Market
from tests.helpers.realtime import day_ahead, forecast, played, quarters, ramp


def two_units(market):
    for name, price, rate, initial in (("G1", 25, 100, 400), ("G2", 30, 10, 0)):
        rates = {"ramp_up_mw_per_min": rate, "ramp_down_mw_per_min": rate}
        market.unit(name, 500, price, initial_mw=initial, **rates)
    return market


def test_look_ahead_starts_the_slow_unit_early():
    """Example 14."""
    market = Market(intervals=3, minutes=5, settings={"realtime.rtd_intervals": 2})
    day = RealTimeDay(day_ahead(two_units(market).load([420, 590, 590])))
    day.bind("fmm", 0)
    run = Cleared({"rtd": day.clearers["rtd"](day.terms("rtd"))}, "rtd")
    assert run.schedules("G1", "G2") == [close([380, 500]), close([40, 90])]
    assert run.price() == close([25, 30 + (30 - 25)])


def test_scarce_ramp_is_priced_on_its_demand_curve():
    """Example 15."""
    market = two_units(quarters(rtd_intervals=1, fru_price_cap=100)).load(420)
    rtd = played(ramp(market, "fru", 150)).rtd
    assert [mw[0] for mw in rtd.schedules("G1", "G2")] == close([420, 0])
    assert [mw[0] for mw in rtd.schedules("G1", "G2", column="fru_mw")] == close([80, 50])
    assert rtd.series("ramp_surplus", "mw")[0] == close(20)
    assert (rtd.price(column="fru")[0], rtd.price()[0]) == close((100, 25 + 100))


def test_ramp_stranded_behind_a_constraint_gets_no_award():
    market = quarters(fru_price_cap=10).line("A", "B", limit=100).load(150, at="B")
    market.unit("behind", 300, 20, at="A").unit("near", 70, 40, at="B")
    rtd = played(ramp(market, "fru", 30)).rtd
    # Freeing the line would cost 40 - 20 a MW, which is more than the ramp is worth.
    assert rtd.schedules("behind", "near") == [close([100] * 3), close([50] * 3)]
    assert rtd.schedules("behind", "near", column="fru_mw") == [close([0] * 3), close([20] * 3)]
    assert rtd.series("ramp_surplus", "mw") == close([10] * 3)
    assert rtd.price("B", "fru") == close([10] * 3)


def test_surplus_is_taken_at_the_aggregation_point_that_ramp_cannot_reach():
    market = quarters(fru_price_cap=15).line("A", "B", limit=100)
    market.add("aggregation_points", node="west", bus="A")
    market.add("aggregation_points", node="east", bus="B")
    market.load(100, at="west").load(100, at="east").unit("G", 300, 20)
    rtd = played(ramp(market, "fru", 40)).rtd
    assert rtd.by("ramp_surplus", "node", "mw") == {"east": close([20] * 3)}
    assert rtd.schedule("G", "fru_mw") == close([20] * 3)


def test_the_wind_share_of_the_requirement_arises_at_the_wind():
    market = quarters().line("A", "B", limit=100).load(100, at="B")
    market.unit("wind", 50, 0, kind="wind").unit("G", 300, 20)
    rtd = played(ramp(market, "fru", 30, wind_share=1)).rtd
    # The line is full, but G's ramp only makes up for wind on its own side.
    assert rtd.schedule("G", "fru_mw") == close([30] * 3)


def test_a_demand_curve_sets_the_price_before_its_cap():
    market = ramp(quarters().unit("G", 110, 20).load(100), "fru", 30)
    for name in ("fmm", "rtd"):
        for to_mw, price in ((15, 5), (25, 40)):
            step = {"to_mw": to_mw, "price": price}
            market.add("ramp_demand_curves", market=name, area="SYSTEM", product="fru", **step)
    assert played(market).rtd.price(column="fru") == close([40] * 3)


def two_areas(y_mw):
    market = quarters().bus("X", area="X").bus("Y", area="Y").transfer("X", "Y", 200)
    market.unit("GX", 500, 20, at="X").load(100, at="X")
    market.unit("GY", y_mw, 10, at="Y").load(100, at="Y")
    return ramp(ramp(market, "fru", 20, area="X"), "fru", 40, area="Y")


def test_areas_that_pass_share_a_requirement_with_its_diversity_benefit():
    market = two_areas(y_mw=135)
    for name in ("fmm", "rtd"):
        market.add("ramp_footprint_requirements", market=name, product="fru", mw=45)
    day = played(market)
    # Y's 35 MW to spare would not cover its own 40, but cover 40 x 45 / 60.
    tests = day.fmm.by("ramp_tests", "area", "requirement_mw", product="fru")
    assert tests == {"X": close(15), "Y": close(30)}
    assert day.fmm.series("flexible_ramp", "group", product="fru") == ["X", "X"]
    assert sum(day.fmm.schedules("GX", "GY", column="fru_mw")) == close(45)
    assert day.fmm.prices("X", "Y", column="fru") == close([0, 0])


def test_an_area_that_fails_cannot_lean_on_the_others():
    day = played(forecast(two_areas(y_mw=110), "load_Y", 120))
    assert day.fmm.series("ramp_tests", "passed", product="fru") == [True, False]
    # It imported nothing a day ahead, so it is 10 short and has no ramp, whatever X could send.
    assert day.rtd.series("transfers", "energy_mw") == close([0] * 3)
    assert day.rtd.by("balances", "area", "shortfall_mw")["Y"] == close([10] * 3)
    assert day.rtd.by("ramp_surplus", "area", "mw") == {"Y": close([40] * 3)}
    assert day.rtd.schedule("GX", "fru_mw") == close([20] * 3)


def test_downward_ramp_holds_a_dear_unit_above_its_minimum():
    market = quarters().load(100).unit("dear", 100, 30)
    market.unit("cheap", 200, 20, ramp_down_mw_per_min=2, initial_mw=80)
    day = played(ramp(market, "frd", 30))
    # Each MW that `cheap` rises in the quarter also frees a third of a MW of its five minutes:
    # with d from `dear`, d + 10 + (20 - d) / 3 = 30.
    assert day.fmm.schedules("cheap", "dear") == close([80, 20])
    assert day.fmm.price(column="frd") == close((30 - 20) / (2 / 3))


def test_offline_non_spin_takes_half_its_mw_from_the_five_minute_reach():
    """From 10 MW at 5 MW a minute after a minute's start, it reaches 30 in five and 55 in ten."""
    market = quarters(fru_price_cap=10).unit("G", 100, 20).load(100).require("non_spin", 50)
    start = {"start_cost": 500, "start_minutes": 1, "min_load_cost": 900, "initial_mw": 0}
    market.unit("peaker", 100, 90, min_mw=10, ramp_up_mw_per_min=5, **start)
    day = played(ramp(market.offer("peaker", "non_spin", 55, 1), "fru", 20))
    assert day.fmm.schedule("peaker", "online") == 0
    assert day.rtd.schedule("peaker", "non_spin_mw") == close([50] * 3)
    assert day.rtd.schedule("peaker", "fru_mw") == close([30 - 50 / 2] * 3)
