"""No reference bus is set, and still no uncompetitive bid raises its own competitive price."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.designs import run
from tests.helpers.markets import Market
from tests.helpers.tampering import Folder

DESIGNS = ["edam", "cooptimized", "three-pass", "fifteen-minute"]


def monopolist(market, at, bid=900, default=10, name="G"):
    market.unit(name, 500, bid, at)
    return market.add("default_bids", resource=name, to_mw=500, price=default)


def radial(outside_load=200):
    market = Market().line("A", "B", 100).unit("remote", 500, 20).load(300, "B")
    return market.load(outside_load) if outside_load else market


def triangle():
    """A MW from A to C puts 2/3 on the full line, and one from B puts 1/3."""
    market = Market().line("A", "C", 100).line("A", "B").line("B", "C")
    return market.unit("remote", 500, 20).load(300, "C")


def mitigated(day):
    return day["mpm_ifm"].by("bids", "resource", "mitigated", product="energy")


@pytest.mark.parametrize("outside_load", [0, 200])
@pytest.mark.parametrize(("default", "price"), [(10, 20), (50, 50)])
def test_the_competitive_price_is_the_one_outside_the_pocket(outside_load, default, price):
    day = clear(monopolist(radial(outside_load), "B", default=default), "mpm_ifm", "ifm")

    assert day.prices("A", "B") == close([20, price])


@pytest.mark.parametrize("design", DESIGNS)
def test_a_monopolist_sets_no_floor_in_any_design(design):
    day = run(design, monopolist(radial(), "B", default=50), "mpm_ifm")

    assert set(day.series("bids", "mitigated", product="energy")) == {50}


@pytest.mark.parametrize("bid", [100, 900])
@pytest.mark.parametrize(
    "midway",
    [
        lambda market: market.load(50, "B"),
        lambda market: market.unit("small", 60, 25, "B"),
        lambda market: market.unit("stepped", 200, 1000, "B").bid("stepped", 60, 25),
    ],
    ids=["a load", "a unit at its maximum", "a unit at a step in its bid"],
)
def test_a_bus_whose_price_the_bid_lifts_is_no_reference(midway, bid):
    day = clear(monopolist(midway(triangle()), "C", bid), "mpm_ifm")

    assert day.price("B") == close((20 + bid) / 2)
    assert mitigated(day) == close({"G": 20})


def test_one_pocket_is_no_reference_for_another():
    market = radial().line("A", "C", 100).load(300, "C")
    day = clear(monopolist(monopolist(market, "B"), "C", 600, name="H"), "mpm_ifm")

    assert mitigated(day) == close({"G": 20, "H": 20})


def test_a_pocket_within_a_pocket_is_priced_from_outside_both():
    market = radial().line("B", "C", 50).load(100, "C")
    day = clear(monopolist(monopolist(market, "B", 600), "C", name="H"), "mpm_ifm")

    assert mitigated(day) == close({"G": 20, "H": 20})


def test_competitive_congestion_stays_in_the_competitive_price():
    market = Market().line("A", "B", 100).line("B", "C", 50).unit("remote", 500, 20)
    for rival in range(8):
        market.unit(f"R{rival}", 200, 35, "B")
    day = clear(monopolist(market.load(300, "B").load(100, "C"), "C"), "mpm_ifm")

    assert mitigated(day) == close({"G": 35})


def test_a_small_plant_behind_a_full_line_does_not_make_a_pocket_of_all_the_rest():
    market = Market().line("A", "B", 10).unit("wind", 50, 0).load(400, "B")
    day = clear(monopolist(market, "B", bid=40), "mpm_ifm")

    assert day.series("paths", "demand_mw", constraint="AB") == [0]
    assert mitigated(day) == {}


@pytest.mark.parametrize("settings", [{}, {"mitigation.reference_bus": "A"}])
def test_another_island_gives_no_counter_flow(settings):
    market = Market(settings=settings).line("A", "B", 100).unit("remote", 500, 20)
    market.load(300, "B").bus("X", area="ISLE").load(50, "X")
    day = clear(monopolist(monopolist(market, "B"), "X", name="far"), "mpm_ifm")

    assert day.series("paths", "demand_mw", constraint="AB") == close([200])
    assert mitigated(day) == close({"G": 20})


def test_reliability_capacity_sets_no_floor_either():
    market = Market().line("A", "B", 100).unit("remote", 500, 20).load(90, "B", forecast=130)
    market.unit("G", 100, 90, "B").offer("G", "rcu", 100, 200).offer("remote", "rcu", 100, 2)
    day = clear(market, "ifm", "mpm_ruc", "ruc")

    assert day.prices("A", "B", column="rcu") == close([2, 55])


@pytest.mark.parametrize("design", DESIGNS)
def test_charging_does_not_make_a_lone_battery_a_net_buyer(design):
    market = Market(2).line("A", "B", 100).unit("remote", 500, 20).load([10, 140], "B")
    market.resource("battery", "storage", "B", min_mw=-100, max_mw=100)
    market.bid("battery", 0, 35).bid("battery", 100, 900)
    market.add("storage", resource="battery", max_charge_mwh=400, initial_charge_mwh=0)
    market.add("default_bids", resource="battery", to_mw=100, price=60)
    day = run(design, market, "mpm_ifm")

    assert sum(day.series("schedules", "energy_mw", resource="battery")) < 0
    assert day.series("paths", "pivotal_suppliers", constraint="AB")[-1] == "battery"
    assert day.series("paths", "competitive", constraint="AB")[-1] is False


def test_the_audit_finds_a_competitive_price_that_the_bid_raised():
    folder = Folder.cleared(monopolist(radial(), "B", default=50), "mpm_ifm")
    against_all_load = 0.4 * 20 + 0.6 * 900

    wrong = folder.set("mpm_ifm/bids", None, mitigated=against_all_load)
    wrong.assert_fails("mitigation", "G / 500.0", against_all_load - 50)


def test_virtual_supply_is_no_part_of_rucs_reference():
    market = Market().line("A", "B", 100).line("A", "C").line("C", "B").load(120, "B", forecast=220)
    market.unit("GA", 300, 20).offer("GA", "rcu", 300, 1)
    market.unit("GB", 200, 50, "B").offer("GB", "rcu", 200, 30)
    day = clear(market.unit("virtual", 60, 5, "C", kind="virtual_supply"), "ifm", "mpm_ruc")
    # GA alone sends, and two thirds of its 150 MW take the line.
    assert day.series("paths", "demand_mw") == close([(220 - 150) * 2 / 3])
