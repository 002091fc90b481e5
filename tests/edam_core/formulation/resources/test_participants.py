"""Interties, demand, wind and solar, and the limits that groups of resources share."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def intertie(price, **limits):
    market = Market().load(200).unit("G", 500, 50).add("intertie_limits", intertie="T", **limits)
    market.unit("I", 150, price, kind="import").resource("E", "export")
    for member in ("I", "E"):
        market.add("intertie_members", intertie="T", resource=member)
    return market


def test_exports_net_against_imports_under_an_intertie_limit():
    day = clear(intertie(20, import_mw=100).bid("E", 30, 45))

    assert day.schedules("I", "E") == close([100 + 30, -30])
    assert day.series("shared_limits", "shadow_price", kind="import") == close([50 - 20])


def test_export_limit():
    assert clear(intertie(90, export_mw=40).bid("E", 80, 70)).schedule("E") == close(-40)


def test_awards_take_intertie_capacity_from_energy():
    day = clear(intertie(20, import_mw=100).require("spin", 25).offer("I", "spin", 50))
    assert day.schedule("I") == close(100 - 25)


def test_net_exports_make_no_room_for_awards():
    market = intertie(90, import_mw=20).bid("E", 80, 70).require("spin", 45)
    day = clear(market.offer("I", "spin", 50).offer("G", "spin", 50, 9))

    assert day.schedules("I", "G", column="spin_mw") == close([20, 25])


def test_gas_goes_to_the_unit_that_saves_most_for_each_mmbtu():
    market = Market().load(300).unit("oil", 500, 100)
    market.add("gas_limits", gas_limit="pipe", mmbtu_per_hour=1000)
    for name, price, heat_rate in (("old", 20, 10), ("new", 30, 7)):
        market.unit(name, 100, price)
        market.add("gas_members", gas_limit="pipe", resource=name, mmbtu_per_mwh=heat_rate)
    day = clear(market)

    assert day.schedules("new", "old") == close([100, (1000 - 700) / 10])
    assert day.series("shared_limits", "shadow_price", kind="gas") == close([(100 - 20) / 10])


def test_demand_response_is_committed_like_a_generator():
    market = Market(2).load([90, 110]).unit("G", 100, 20).unit("peaker", 100, 900)
    day = clear(market.unit("DR", 40, 200, kind="demand_response", min_mw=25, min_load_cost=5000))

    assert day.schedule("DR") == close([0, 25])


def test_a_participating_load_gives_iru_by_consuming_less():
    market = Market().unit("G", 100, 20).resource("P", "participating_load", max_mw=30)
    day = clear(market.bid("P", 30, 15).require("iru", 10).offer("P", "iru", 30, 1))

    assert (day.schedule("P"), day.schedule("P", "iru_mw")) == close((-10, 10))
    assert day.price(column="iru") == close(1 + 20 - 15)


@pytest.mark.parametrize("kind", ["wind", "solar"])
def test_wind_and_solar_follow_their_forecast_and_are_curtailed_at_their_bid(kind):
    market = Market(2).load(100).unit("G", 100, 20).unit("V", 200, -15, kind=kind)
    day = clear(market.add("resource_limits", resource="V", max_mw=[60, 140]))

    assert day.schedule("V") == close([60, 100])
    assert day.price() == close([20, -15])


def test_load_bids_at_an_aggregation_point_and_clears_at_its_weighted_price():
    market = Market().line("A", "B", 30).unit("GA", 500, 20).unit("GB", 500, 60, "B")
    market.add("aggregation_points", node="LAP", bus="A", weight=1)
    market.add("aggregation_points", node="LAP", bus="B", weight=3)
    day = clear(market.load(20, "LAP").bid("load_LAP", 100, 55).bid("load_LAP", 160, 45))

    assert day.price("LAP") == close(20 / 4 + 60 * 3 / 4)
    assert day.schedules("load_LAP", "GB") == close([-100, 100 * 3 / 4 - 30])


def test_virtual_demand_can_set_the_price():
    market = Market().load(60).unit("G", 100, 20).unit("peaker", 100, 90)
    day = clear(market.unit("V", 70, 35, kind="virtual_demand"))

    assert (day.schedule("V"), day.price()) == close((-40, 35))


def test_a_curve_with_a_rounding_dip_clears_in_order():
    market = Market().load(25).resource("G", "generator", max_mw=30)
    day = clear(market.bid("G", 10, 20).bid("G", 20, 19.9999999).bid("G", 30, 20))

    assert day.cost == close(25 * 20)
