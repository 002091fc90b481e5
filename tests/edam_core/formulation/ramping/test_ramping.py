import pytest

from edam_core.case.faults import InputError
from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market

SLOW = {"ramp_up_mw_per_min": 1, "ramp_down_mw_per_min": 1}


def market_of(loads, minutes=60, price=20, settings=None, **columns):
    market = Market(len(loads), minutes, settings=settings).load(loads).unit("peaker", 500, 100)
    return market.unit("G", 200, price, **columns)


def test_energy_ramps_up_from_the_initial_output():
    day = clear(market_of([200, 200], initial_mw=20, **SLOW))
    assert day.schedule("G") == close([20 + 60, 20 + 120])


def test_a_blank_initial_output_leaves_the_first_interval_free():
    assert clear(market_of([200, 100], **SLOW)).schedule("G") == close([100 + 60, 100])


def test_a_ramp_limited_price_passes_every_bid_and_one_more_mw_confirms_it():
    def day(last_load):
        market = Market(2).load([100, last_load]).unit("base", 100, 20)
        return clear(market.unit("slow", 200, 50, initial_mw=0, **SLOW))

    assert day(180).price() == close([20, 50 + (50 - 20)])
    assert day(181).cost - day(180).cost == close(50 + (50 - 20))


def test_prices_are_per_mwh_whatever_the_interval():
    hour, quarters = clear(market_of([250])), clear(market_of([250] * 4, minutes=15))

    assert [hour.price(), *quarters.price()] == close([100] * 5)
    assert [hour.cost, quarters.cost] == close([200 * 20 + 50 * 100] * 2)


def test_half_a_ramp_after_a_start_and_before_a_stop():
    day = clear(market_of([200, 200, 200, 0], min_mw=40, **SLOW))
    assert day.schedule("G") == close([40 + 30, 40 + 30 + 60, 40 + 30, 0])


def test_startup_limit():
    day = clear(market_of([100, 100], min_mw=10, startup_limit_mw=20))
    assert day.schedule("G") == close([20, 100])


def test_a_unit_above_its_shutdown_limit_is_not_off_in_the_first_interval():
    dear = {"price": 300, "min_mw": 30, "min_load_cost": 9000}
    day = clear(market_of([100, 100], initial_mw=200, shutdown_limit_mw=50, **dear))

    assert day.schedule("G") == close([30, 0])


def test_a_run_of_one_interval_keeps_the_lower_of_both_limits():
    market = market_of([100, 0], min_mw=10, startup_limit_mw=60, shutdown_limit_mw=40)
    assert clear(market).schedule("G") == close([40, 0])


def test_a_startup_limit_below_minimum_output_is_refused_by_name():
    with pytest.raises(InputError, match="startup_limit_mw"):
        clear(market_of([100], min_mw=30, startup_limit_mw=20))


def test_a_derate_below_what_the_initial_output_can_reach_is_relaxed_and_reported():
    market = market_of([100], initial_mw=200, **SLOW)
    day = clear(market.add("resource_limits", resource="G", max_mw=50))

    assert day.relaxed == close({("ramp_down", "G"): 200 - 60 - 50})
    assert day.cost == close(50 * 20 + 50 * 100 + 90 * 7000)


def banded(loads, **columns):
    market = market_of(loads, **columns)
    market.add("ramp_rates", resource="G", to_mw=50, up_mw_per_min=2, down_mw_per_min=2)
    return market.add("ramp_rates", resource="G", to_mw=200, up_mw_per_min=1, down_mw_per_min=0.5)


def test_rates_that_vary_with_output():
    day = clear(banded([200, 200], initial_mw=10))

    minutes_left = 60 - (50 - 10) / 2
    assert day.schedule("G") == close([50 + minutes_left, 50 + minutes_left + 60])


def test_the_edge_of_a_band_does_not_set_the_last_intervals_price():
    assert clear(banded([50])).price() == close(20)


def test_the_way_down_crosses_the_bands_too():
    day = clear(banded([200, 10]))

    minutes_above = 60 - (50 - 10) / 2
    assert day.schedule("G") == close([50 + 0.5 * minutes_above, 10])


@pytest.mark.parametrize(("product", "share"), [("reg_up", 1), ("spin", 10 / 60)])
def test_a_service_sets_aside_its_share_of_the_ramp(product, share):
    market = market_of([200], initial_mw=20, **SLOW).require(product, 6).offer("G", product, 50)
    day = clear(market)

    assert day.schedule("G") == close(20 + 60 - 6 * share)
    assert day.schedule("G", f"{product}_price") == close((100 - 20) * share)


def test_regulation_down_sets_aside_ramp_also_before_a_stop():
    market = market_of([200, 0], min_mw=40, **SLOW).offer("G", "reg_down", 50)
    day = clear(market.require("reg_down", [6, 0]))

    assert day.schedule("G") == close([40 + 30 - 6, 0])


@pytest.mark.parametrize("product", ["spin", "reg_down"])
def test_services_have_ten_minutes_of_ramp(product):
    market = market_of([300], **SLOW).require(product, 25).offer("G", product, 50)
    day = clear(market.offer("peaker", product, 50, 200))

    assert day.schedules("G", "peaker", column=f"{product}_mw") == close([10, 15])


@pytest.mark.parametrize(("product", "load"), [("iru", 100 + 40), ("ird", 100 - 40)])
def test_imbalance_reserve_has_what_the_schedule_leaves_of_fifteen_minutes(product, load):
    market = Market().load(load).unit("G", 200, 20, initial_mw=100, **SLOW)
    day = clear(market.require(product, 30).offer("G", product, 50))

    assert day.schedule("G", f"{product}_mw") == close(15 - 40 / 4)


def test_a_unit_that_starts_has_fifteen_minutes_of_ird_whatever_its_output():
    market = market_of([0, 59], min_mw=20, ramp_down_mw_per_min=2).require("ird", [0, 50])
    assert clear(market.offer("G", "ird", 50)).schedule("G", "ird_mw") == close([0, 15 * 2])


def test_downward_awards_take_ramp_before_a_stop_with_a_stated_limit():
    unit = {"min_mw": 20, "initial_mw": 70, "shutdown_limit_mw": 200, "ramp_down_mw_per_min": 1}
    market = market_of([80, 0], **unit).offer("G", "reg_down", 10).require("reg_down", [10, 0])
    assert clear(market).schedule("G") == close([20 + 60 - 10, 0])
