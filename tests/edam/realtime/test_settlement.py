from tests.helpers.clearing import close
from tests.helpers.realtime import forecast, played, quarters, ramp


def test_each_market_settles_against_the_one_before_and_virtuals_are_liquidated():
    market = quarters().unit("cheap", 100, 20).unit("dear", 100, 40).load(96)
    market.resource("virtual", "virtual_supply").bid("virtual", 12, 10)
    market.add("meters", resource="load_A", mw=126).add("meters", resource="dear", mw=20)
    day = played(forecast(market, "load_A", 120, fmm_mw=99))
    # MW for a quarter of an hour, at $20 in the FMM and $40 in RTD.
    assert day.amounts("fmm_energy") == close(
        {"load_A": 3 * 5, "virtual": 12 * 5, "cheap": -15 * 5}
    )
    assert day.amounts("rtd_energy") == close(
        {"load_A": 21 * 10, "cheap": -10, "dear": -20 * 10}, 0.011
    )
    assert day.amounts("uninstructed_energy") == {"load_A": 6 * 10}
    # No meter shows who supplied those 6 MW.
    assert day.amounts("realtime_imbalance_offset") == {"load_A": -6 * 10}


def test_congestion_that_real_time_adds_goes_to_demand():
    market = quarters().line("A", "B", limit=100).unit("GA", 300, 20).unit("GB", 300, 50, at="B")
    day = played(forecast(market.load(88, at="B"), "load_B", 130))
    assert day.amounts("realtime_congestion_offset") == {"load_B": -12 * (50 - 20) / 4}


def test_losses_are_settled_by_their_cause():
    market = quarters().line("A", "B", resistance_pu=0.01).unit("G", 300, 20).load(100, at="B")
    day = played(forecast(market, "load_B", 150))
    # The line loses about 0.01 x (1.5 squared - 1) per unit more, which demand pays for.
    assert day.rtd.series("balances", "losses_mw") == close([2.25] * 3, 0.6)
    assert day.amounts("realtime_imbalance_offset")["load_B"] == close(1.25 * 20 / 4, 3)
    assert day.amounts("realtime_loss_offset")["load_B"] < 0


def test_ramp_cost_stays_with_its_group_and_falls_first_on_deviations():
    market = quarters(fru_price_cap=60).bus("X", area="X").bus("Y", area="Y")
    market.unit("GX", 500, 20, at="X").load(100, at="X").unit("GY", 130, 10, at="Y")
    market.load(40, at="Y", name="steady").load(60, at="Y", name="over")
    for name, mw in (("load_X", 150), ("steady", 40), ("over", 66), ("GY", 106)):
        market.add("meters", resource=name, mw=mw)
    day = played(ramp(ramp(market, "fru", 20, area="X"), "fru", 40, area="Y"))
    # Y fails, and buys the 30 MW that it has at $60. GY then uses 6 of them uninstructed.
    assert day.amounts("fmm_fru_award") == {"GY": -30 * 15}
    assert day.amounts("fru_no_pay") == {"GY": 6 * 15}
    assert day.amounts("fru_tier_1") == {"over": 6 * 15}
    rest = (30 - 6 - 6) * 15
    assert day.amounts("fru_tier_2") == close(
        {"over": rest * 66 / 106, "steady": rest * 40 / 106}, 0.02
    )


def test_movement_that_uses_scarce_ramp_is_paid_its_price():
    market = quarters(fru_price_cap=60).unit("G", 130, 10).load(100)
    day = played(forecast(ramp(market, "fru", 40), "load_A", 112, fmm_mw=100, minute=10))
    assert day.amounts("rtd_fru_movement") == {"G": -12 * 60 / 12}
    assert day.amounts("rtd_fru_award") == {"G": 12 * 60 / 12}
    assert day.amounts("fru_movement_cost") == {"load_A": 12 * 60 / 12}


def test_the_fmm_replaces_a_service_that_a_derate_takes_away():
    market = quarters().unit("G1", 200, 20).unit("G2", 200, 30).load(100).require("spin", 24)
    market.offer("G1", "spin", 50, 2).offer("G2", "spin", 50, 5)
    day = played(market.add("derates", resource="G1", max_mw=0))
    assert day.rtd.schedule("G2", "spin_mw") == close([24] * 3)
    assert day.amounts("fmm_spin_award") == {"G2": -24 * 5 / 4}
    assert day.amounts("realtime_spin_no_pay") == {"G1": 24 * 2 / 4}
    assert day.amounts("realtime_spin_cost") == {"load_A": 24 * 3 / 4}
