"""Intertie limits (EDAM 4 and 10, FRP 4.10), and limits on an area's net transfer (FRP 4.5)."""

import pytest

from edam.designs.registry import DESIGNS
from edam_core.case.checks.validation import validate
from edam_core.case.faults import InputError
from tests.helpers.clearing import clear, close
from tests.helpers.designs import run
from tests.helpers.markets import Market
from tests.helpers.realtime import forecast, played, quarters
from tests.helpers.tampering import Folder


def behind(market, *members, **limits):
    for name in members:
        market.add("intertie_members", intertie="TIE", resource=name)
    return market.add("intertie_limits", intertie="TIE", **limits)


def importing(market=None, **load):
    market = (market or Market()).load(200, **load).unit("G", 300, 60)
    return behind(market.unit("I", 100, 10, kind="import"), "I", import_mw=50)


@pytest.mark.parametrize("design", DESIGNS)
def test_an_import_behind_a_full_intertie_is_paid_its_bid_and_the_area_gets_the_rent(design):
    market = importing()
    for name in ("G", "I"):
        market.offer(name, "rcu", 100, 1).offer(name, "rcd", 100, 1)
    day = run(design, market)

    assert day.dollars("account")["I"] == -50 * 10
    assert day.dollars("account")["crr_balancing:SYSTEM"] == -50 * (60 - 10)


def test_an_export_behind_a_full_intertie_pays_its_bid():
    market = Market().load(100).unit("G", 300, 20).unit("E", 100, 70, kind="export")
    day = run("edam", behind(market, "E", export_mw=40))

    assert day.charge("energy")["E"] == 40 * 70
    assert day.charge("congestion_revenue") == {"crr_balancing:SYSTEM": -40 * (70 - 20)}


@pytest.mark.parametrize("design", ["edam", "cooptimized"])
def test_an_award_pays_for_its_room_on_the_intertie(design):
    market = importing().offer("I", "spin", 30, 1).offer("G", "spin", 30, 90).require("spin", 20)
    day = run(design, market, "ifm")

    assert day.schedules("I", "G", column="spin_mw") == close([20, 0])
    assert day.schedules("I", "G", column="spin_price") == close([1, 1 + 60 - 10])


@pytest.mark.parametrize("design", ["edam", "cooptimized", "three-pass"])
def test_so_does_reliability_capacity(design):
    market = Market().load(100, forecast=180).unit("G", 300, 20).offer("G", "rcu", 100, 9)
    market.unit("I", 100, 90, kind="import").offer("I", "rcu", 100, 2)
    day = run(design, behind(market, "I", import_mw=50))

    assert day.charge("rcu_award") == {"I": -50 * 2, "G": -30 * 9}


def test_real_time_prices_an_intertie_too():
    market = importing(quarters())
    day = played(forecast(market, "load_A", 230))

    assert day.rtd.schedule("I", "energy_price") == close([10] * 3)


def test_the_audit_notices_an_inside_price_and_a_lost_rent():
    day = Folder.cleared(importing())

    day.set("ifm/schedules", {"resource": "I"}, energy_price=60).assert_fails("price", "I", 50)
    day.set("ifm/shared_limits", congestion_price=0).assert_fails("shared_limit", "TIE", 50)


def two_areas(market=None):
    market = (market or Market()).bus("X", area="X").bus("Y", area="Y")
    return market.unit("GX", 300, 20, "X").unit("GY", 300, 60, "Y").load(200, "Y")


def sharing(market=None, transfer="X>Y", area="Y"):
    market = two_areas(market).transfer("X", "Y", 150).unit("I", 30, 10, "Y", kind="import")
    market.add("intertie_transfers", intertie="TIE", transfer=transfer, area=area)
    return behind(market, "I", import_mw=100)


def test_a_transfer_shares_an_intertie_with_an_import():
    day = run("edam", sharing())

    assert day.series("transfers", "energy_mw", transfer="X>Y") == close([100 - 30])
    assert day.schedule("I", "energy_price") == close(20)
    assert day.charge("congestion_revenue") == {"crr_balancing:Y": -30 * (60 - 20)}
    assert day.charge("energy_transfer_revenue") == {"area:X": -70 * 20, "area:Y": -70 * 20}


def test_a_full_intertie_sends_energy_down_a_path_of_lower_priority():
    day = clear(sharing().transfer("X", "Y", 500, "other", priority=1))
    assert day.by("transfers", "transfer", "energy_mw") == close({"X>Y": 70, "other": 100})


def test_reserve_and_reliability_capacity_on_a_transfer_need_room_too():
    market = two_areas().transfer("X", "Y", 500, spin_mw=5).require("iru", 10, "Y")
    market.add("intertie_transfers", intertie="TIE", transfer="X>Y", area="X")
    market.offer("GX", "iru", 50, 1).offer("GX", "spin", 5).offer("GX", "rcu", 99, 1)
    market.offer("GY", "rcu", 99, 7).add("demand_forecasts", resource="load_Y", mw=220)
    day = clear(behind(market, export_mw=100), "ifm", "ruc")

    assert day["ifm"].by("transfers", "transfer", "energy_mw") == close({"X>Y": 100 - 5 - 10})
    assert day.schedules("GX", "GY", column="rcu_mw") == close([0, 20])


@pytest.mark.parametrize(("area", "limit"), [("X", "export_mw"), ("Y", "import_mw")])
def test_an_operator_limits_its_net_transfer_in_every_market(area, limit):
    market = two_areas(quarters()).transfer("X", "Y", 150).transfer("X", "Y", 150, "other")
    day = played(market.add("net_transfer_limits", area=area, **{limit: 80}), "ifm")

    assert day.run.passes["ifm"].tables["transfers"]["energy_mw"].sum() == close(80)
    assert day.rtd.schedule("GX") == close([80] * 3)
    assert day.rtd.prices("X", "Y") == [close([20] * 3), close([60] * 3)]


def test_the_audit_notices_a_broken_net_transfer_limit():
    day = Folder.cleared(two_areas().transfer("X", "Y", 150))
    tightened = day.add("case/net_transfer_limits", area="Y", import_mw=110)
    tightened.assert_fails("shared_limit", "Y", 150 - 110)


@pytest.mark.parametrize(
    ("market", "fault"),
    [
        (sharing(transfer="nowhere"), "'nowhere' is not a known transfer"),
        (sharing(Market().bus("Z", area="Z"), area="Z"), "'Z' is at neither end of 'X>Y'"),
        (sharing(area="X"), "'X' is not the area of the imports and exports under 'TIE'"),
    ],
)
def test_a_transfer_that_cannot_be_under_the_intertie_is_refused(market, fault):
    with pytest.raises(InputError, match=fault):
        validate(market.case())
