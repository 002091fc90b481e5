"""Co-located resources share limits whose duals are in no price."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market
from tests.helpers.realtime import forecast, played, quarters
from tests.helpers.tampering import Folder


def site(market, name, *members, **limits):
    market.add("interconnections", interconnection=name, **limits)
    for resource in members:
        market.add("interconnection_members", interconnection=name, resource=resource)
    return market


def solar_and_wind(market=None):
    market = (market or Market()).load(200).unit("G", 300, 50)
    return market.unit("solar", 100, 0, kind="solar").unit("wind", 60, 10, kind="wind")


def duals(day):
    return day.by("shared_limits", "limit", "shadow_price", kind="interconnection_export")


@pytest.mark.parametrize(("limit", "wind", "dual"), [(130, 30, 40), (170, 60, 0)])
def test_the_dearer_member_gives_way_and_both_are_paid_the_lmp(limit, wind, dual):
    day = clear(site(solar_and_wind(), "site", "solar", "wind", export_mw=limit))
    assert day.schedules("solar", "wind") == close([100, wind])
    assert day.schedules("solar", "wind", column="energy_price") == close([50, 50])
    assert duals(day).get("site", 0) == close(dual)


def test_limits_nest():
    market = site(solar_and_wind(), "outer", "solar", "wind", export_mw=110)
    day = clear(site(market, "inner", "solar", export_mw=70))
    assert day.schedules("solar", "wind") == close([70, 40])
    assert duals(day) == close({"outer": 50 - 10, "inner": 10 - 0})


def test_an_award_takes_room_from_energy():
    market = site(solar_and_wind(), "site", "solar", "wind", export_mw=130)
    day = clear(market.offer("wind", "spin", 20).require("spin", 20))
    assert day.schedule("wind") == close(10)
    assert day.schedule("wind", "spin_price") == close(50 - 10)


@pytest.mark.parametrize(("import_mw", "charged"), [(0, 15), (None, 40)])
def test_a_battery_barred_from_the_grid_takes_only_its_sites_output(import_mw, charged):
    market = Market().load(50).unit("G", 300, 20).unit("solar", 15, 0, kind="solar")
    market.resource("S", "storage", min_mw=-40, max_mw=40).bid("S", 0, 30).bid("S", 40, 90)
    market.add("storage", resource="S", max_charge_mwh=160, initial_charge_mwh=0)
    day = clear(site(market, "site", "solar", "S", export_mw=40, import_mw=import_mw))
    assert day.schedule("S") == close(-charged)


def test_the_rse_counts_only_what_can_leave_the_site():
    market = Market().load(150).unit("solar", 100, 0, kind="solar").unit("G", 100, 10)
    day = clear(site(market, "site", "solar", "G", export_mw=130), "rse")
    assert day.series("products", "shortfall_mw", product="up") == close([20])


def test_real_time_keeps_the_limit_when_the_sun_is_brighter():
    market = site(solar_and_wind(quarters()), "site", "solar", "wind", export_mw=130)
    day = played(forecast(market, "solar", 120))
    assert day.rtd.schedule("solar") == close([120] * 3)
    assert day.rtd.schedule("wind") == close([10] * 3)


def test_the_audit_finds_a_site_over_its_limit():
    folder = Folder.cleared(site(solar_and_wind(), "site", "solar", "wind", export_mw=170))
    folder.set("case/interconnections", export_mw=135).drop("ifm/shared_limits").assert_fails(
        "shared_limit", "site", 160 - 135
    )
