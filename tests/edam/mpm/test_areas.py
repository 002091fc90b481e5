"""An area, or a group of them, behind full transfers, and a battery's default bid."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market
from tests.helpers.tampering import Folder

PASSES = ("mpm_ifm", "ifm")


def pocket(limit=50, intervals=1, bid=900, load=150, **settings):
    settings = {f"mitigation.{name}": on for name, on in {"areas": True, **settings}.items()}
    market = Market(intervals, settings=settings).bus("X", area="X").bus("Y", area="Y")
    market.transfer("X", "Y", limit).unit("GX", 1000, 20, "X").load(10, "X")
    market.unit("GY", 200, bid, "Y").load(load, "Y")
    return market.add("default_bids", resource="GY", to_mw=200, price=40)


def verdicts(day, name="mpm_ifm"):
    columns = ("constraint", "shadow_price", "demand_mw", "fringe_supply_mw", "competitive")
    return day[name].result.tables["paths"].filter(kind="area").select(columns).rows()


def test_a_monopolist_behind_a_full_transfer_falls_to_its_default_bid():
    day = clear(pocket(), *PASSES)
    assert verdicts(day) == [("Y", 880, 150, 50, False)]
    assert day.price("Y") == close(40)


@pytest.mark.parametrize(("market", "price"), [(pocket(areas=False), 900), (pocket(500), 20)])
def test_an_area_is_not_tested_unless_asked_and_its_imports_are_full(market, price):
    day = clear(market, *PASSES)
    assert (verdicts(day), day.price("Y")) == ([], close(price))


def test_enough_rivals_make_an_area_competitive():
    market = pocket()
    for name in ("R1", "R2", "R3"):
        market.unit(name, 120, 950, "Y")
    day = clear(market, *PASSES)
    assert verdicts(day) == [("Y", 880, 150, 50 + 120, True)]
    assert day.price("Y") == close(900)


def test_areas_with_room_between_them_are_tested_as_one():
    market = pocket().bus("Z", area="Z").load(30, "Z").transfer("Y", "Z", 100)
    day = clear(market, *PASSES)
    assert verdicts(day) == [("Y; Z", 880, 180, 50, False)]
    assert day.price("Z") == close(40)


def test_the_gaps_of_nested_groups_add_up_to_the_competitive_price():
    market = pocket(bid=300).bus("Z", area="Z").load(30, "Z").transfer("Y", "Z", 10)
    market.unit("GZ", 50, 800, "Z").add("default_bids", resource="GZ", to_mw=50, price=15)
    day = clear(market, *PASSES)
    assert verdicts(day) == [("Y; Z", 280, 180, 50, False), ("Z", 500, 30, 10, False)]
    assert day["mpm_ifm"].series("bids", "mitigated", resource="GZ") == close([20])


def test_a_hurdle_price_is_no_sign_of_market_power():
    market = pocket(500).add("areas", area="X", member=False).add("areas", area="Y")
    market.rows["transfers"][0].update(hurdle_price=8)
    day = clear(market, *PASSES)
    assert (verdicts(day), day.price("Y")) == ([], close(28))


def test_iru_and_rcu_behind_a_full_transfer_fall_to_the_default_capacity_bid():
    market = (
        pocket(bid=40, default_capacity_bid=12)
        .require("iru", 60, "Y")
        .add("demand_forecasts", resource="load_Y", mw=170)
    )
    for product in ("iru", "rcu"):
        market.offer("GY", product, 70, 50).offer("GX", product, 50, 1)
    day = clear(market, *PASSES, "mpm_ruc", "ruc")
    assert day["ifm"].schedule("GY", "iru_price") == close(12)
    assert day.schedule("GY", "rcu_price") == close(12)


def test_the_audit_finds_an_area_that_was_not_tested():
    folder = Folder.cleared(pocket(areas=False), "mpm_ifm").settings({"mitigation.areas": True})
    assert {violation.check for violation in folder.violations()} == {
        "competitive_path",
        "mitigation",
    }


@pytest.mark.parametrize(
    ("cycle_price", "default"), [(0, 1.1 * 60), (45, 1.1 * (20 / 0.8 + 45)), (None, 900)]
)
def test_a_batterys_default_bid_is_its_cost_or_its_opportunity(cycle_price, default):
    """Outside prices are 10, 20, 60 and 80, and it empties or fills in two hours at most."""
    market = pocket(
        intervals=4, load=[40, 40, 40, 60], bid=990, storage_default_bids=cycle_price is not None
    )
    market.rows["energy_bids"].pop(0)
    market.bid("GX", 1000, [10, 20, 60, 80]).add("resource_limits", resource="GY", max_mw=0)
    market.resource("S", "storage", "Y", min_mw=-50, max_mw=40).bid("S", 0, 0).bid("S", 40, 900)
    terms = {"efficiency": 0.8, "cycle_price": cycle_price}
    market.add("storage", resource="S", max_charge_mwh=80, initial_charge_mwh=80, **terms)
    day = clear(market, *PASSES)
    assert day.price("Y")[-1] == close(max(default, 80))
    assert day["mpm_ifm"].series("bids", "default", resource="S", to_mw=40) == close(
        [default] * (default < 900)
    )
