import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def ruc(market):
    return clear(market, "ifm", "ruc")


def market_of(forecast, mw=200, **columns):
    market = Market().load(100, forecast=forecast).unit("G", mw, 20, **columns)
    return market.offer("G", "rcu", 100, 2).offer("G", "rcd", 100, 3)


@pytest.mark.parametrize(("forecast", "up", "down", "price"), [(130, 30, 0, 2), (80, 0, 20, -3)])
def test_capacity_covers_the_way_to_the_forecast(forecast, up, down, price):
    day = ruc(market_of(forecast))

    assert (day.schedule("G", "rcu_mw"), day.schedule("G", "rcd_mw")) == close((up, down))
    assert (day.price(column="rcu"), day.price(column="rcd")) == close((price, -price))


def test_where_the_ifm_meets_the_forecast_nothing_is_bought():
    day = ruc(market_of(100))

    assert (day.cost, day.price(column="rcu")) == close((0, 0))


def test_ifm_awards_keep_their_capacity():
    day = ruc(market_of(130, mw=135).require("spin", 15).offer("G", "spin", 50))

    assert day.relaxed == close({("shortfall", "SYSTEM"): 130 + 15 - 135})
    assert day.price(column="rcu") == close(1000)


def test_capacity_has_sixty_minutes_of_ramp():
    assert ruc(market_of(150, ramp_up_mw_per_min=0.5)).schedule("G", "rcu_mw") == close(30)


def test_reserve_that_was_offered_and_not_bought_takes_none_of_its_ramp():
    market = Market(2).load(100, forecast=[100, 150]).unit("G", 200, 20).offer("G", "rcu", 100, 2)
    for to_mw, rate in ((110, 0.5), (200, 2)):
        market.add("ramp_rates", resource="G", to_mw=to_mw, up_mw_per_min=rate, down_mw_per_min=9)

    # A quarter of the move is 12.5 MW, and the hour's first 15 minutes give only 7.5.
    assert ruc(market.offer("G", "iru", 20, 1)).schedule("G", "rcu_mw") == close([0, 50])


def test_reliability_energy_keeps_daily_limits():
    assert ruc(market_of(150, max_daily_mwh=112)).schedule("G", "rcu_mw") == close(12)


def test_a_unit_is_not_stopped():
    day = ruc(market_of(0, min_mw=70))

    assert day.schedule("G", "rcd_mw") == close(100 - 70)
    assert day.relaxed == close({("surplus", "SYSTEM"): 70})


def test_an_extra_start_runs_its_minimum_time_and_others_make_room():
    market = Market(2).load(100, forecast=[130, 100]).unit("G", 100, 20).offer("G", "rcd", 50, 1)
    market.unit("S", 60, 90, min_mw=20, min_load_cost=1500, start_cost=100, min_up_hours=2)
    day = ruc(market.offer("S", "rcu", 60, 3))

    assert day.schedule("S", "rcu_mw") == close([30, 20])
    assert day.cost == close(100 + 2 * 1500 + (30 + 20) * 3 + 20 * 1)


def test_wind_counts_up_to_its_forecast_though_it_bid_less():
    day = ruc(market_of(130).resource("W", "wind", max_mw=25).bid("W", 5, 0))
    assert day.schedules("W", "G", column="rcu_mw") == close([25 - 5, 10])


def test_a_line_parts_the_prices():
    market = Market().line("A", "B", 100).load(90, "B", forecast=130).unit("GA", 200, 20)
    day = ruc(market.unit("GB", 50, 60, "B").offer("GA", "rcu", 99, 2).offer("GB", "rcu", 50, 9))

    assert day.schedules("GA", "GB", column="rcu_mw") == close([10, 30])
    assert day.prices("A", "B", column="rcu") == close([2, 9])


def test_the_target_includes_losses():
    def market(load, forecast):
        market = Market(settings={"network.ac_tolerance_mw": 0.001}).bus("A", voltage_pu=1)
        market.line("A", "B", resistance_pu=0.02).load(load, "B", forecast=forecast)
        return market.unit("G", 200, 20).offer("G", "rcu", 100, 2)

    reliability_energy = ruc(market(100, 130)).schedule("G", "reliability_energy_mw")

    assert reliability_energy == close(clear(market(130, 130)).schedule("G"), 0.005)
    assert reliability_energy > 130 + 100 * 0.02 * 1.3**2


def two_areas(forecasts, limit, mw_of_x=300, **of_x):
    """The IFM sends 50 MW from X to Y."""
    market = Market().bus("X", area="X").bus("Y", area="Y").transfer("X", "Y", limit)
    market.add("areas", area="X", **of_x).add("areas", area="Y", balance_penalty=9000)
    market.load(100, "X", forecast=forecasts[0]).load(50, "Y", forecast=forecasts[1])
    return market.unit("GX", mw_of_x, 20, "X").offer("GX", "rcu", 200, 2)


def with_local_capacity(market, price=9):
    return market.unit("GY", 200, 45, "Y").offer("GY", "rcu", 200, price)


def transferred(day):
    return day.series("transfers", "reliability_mw", transfer="X>Y")[0]


@pytest.mark.parametrize(("limit", "mw", "price"), [(200, 40, 2), (65, 65 - 50, 9)])
def test_a_transfer_uses_what_the_ifm_left(limit, mw, price):
    day = ruc(with_local_capacity(two_areas((100, 90), limit)))
    assert (transferred(day), day.price("Y", "rcu")) == close((mw, price))


def test_a_transfer_unwinds_at_most_the_ifm_s_energy():
    day = ruc(with_local_capacity(two_areas((170, 50), 200), price=1))
    assert transferred(day) == close(-50)


def test_no_area_is_shorted_for_a_reliability_export():
    day = ruc(two_areas((100, 90), 200, mw_of_x=160))
    assert day.by("balances", "area", "shortfall_mw") == close({"X": 0, "Y": 40 - 10})


def test_the_net_export_limit_holds_in_ruc():
    market = with_local_capacity(two_areas((100, 90), 200, reliability_margin_mw=125))
    assert transferred(clear(market, "rse", "ifm", "ruc")) == close(300 - 100 - 125 - 50)


def test_awards_become_real_time_bidding_obligations():
    market = market_of(130)
    for product, mw in (("iru", 12), ("ird", 7), ("spin", 5)):
        market.require(product, mw).offer("G", product, 50, 1)

    obligation = ruc(market).result.tables["obligations"].row(0)[1:]

    assert obligation == ("G", 100 - 7, 100 + 12 + 30, 100 + 12 + 30 + 5)
