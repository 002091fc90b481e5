"""A pocket at B behind a 100 MW line, with the competitive reference at A."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market

SETTINGS = {"mitigation.reference_bus": "A"}


def pocket(load=150, settings=None, forecast=None):
    market = Market(settings=SETTINGS | (settings or {})).line("A", "B", 100)
    return market.load(load, "B", forecast=forecast).unit("remote", 500, 25)


def local(market, name="G", mw=100, price=90, default=40, **columns):
    market.unit(name, mw, price, "B", **columns)
    return market.add("default_bids", resource=name, to_mw=mw, price=default)


def changes(day, product):
    bids = day.result.tables["bids"].filter(product=product)
    return bids.select("resource", "submitted", "mitigated").rows()


def test_with_no_congestion_the_trial_is_the_market():
    day = clear(local(pocket(80)), "mpm_ifm", "ifm")

    assert day["mpm_ifm"].result.tables["paths"].is_empty()
    assert "solution of mpm_ifm" in day.result.summary.notes[-1]


@pytest.mark.parametrize(("default", "price"), [(40, 40), (10, 25), (120, 90)])
def test_a_bid_falls_to_its_default_but_not_below_the_competitive_price(default, price):
    day = clear(local(pocket(), default=default), "mpm_ifm", "ifm")

    assert changes(day["mpm_ifm"], "energy") == [("G", 90, price)]
    assert day.price("B") == close(price)


def test_segments_are_split_where_the_default_bid_steps():
    market = pocket().unit("G", 100, 90, "B").add("default_bids", resource="G", to_mw=30, price=35)
    day = clear(market.add("default_bids", resource="G", to_mw=60, price=48), "mpm_ifm", "ifm")

    bids = day["mpm_ifm"].result.tables["bids"].select("from_mw", "to_mw", "mitigated")
    assert bids.rows() == [(0, 30, 35), (30, 100, 48)]
    assert day.cost == close(100 * 25 + 30 * 35 + 20 * 48)


def test_virtual_bids_and_bids_with_no_default_stand():
    market = pocket().unit("G", 100, 90, "B").unit("V", 20, 80, "B", kind="virtual_supply")
    day = clear(market, "mpm_ifm")

    assert day.series("paths", "competitive", constraint="AB") == [False]
    assert changes(day, "energy") == []


def test_commitment_costs_fall_to_their_reference_levels():
    costs = {"start_cost": 900, "min_load_cost": 800, "default_start_cost": 300}
    market = local(pocket(), min_mw=10, default_min_load_cost=400, **costs)
    day = clear(market, "mpm_ifm", "ifm")

    assert day.cost == close(100 * 25 + 300 + 400 + 40 * 40)


@pytest.mark.parametrize(
    ("first", "second", "fringe", "pivotal"),
    [
        ({}, {}, 45 + 40, "A; B; C"),
        ({"portfolio": "P"}, {"portfolio": "P"}, 40, "P; B; C"),
        ({"net_buyer": True}, {}, 70 + 40, "B; C; D"),
    ],
    ids=["five owners", "affiliates", "a net buyer"],
)
def test_who_is_pivotal(first, second, fringe, pivotal):
    market = pocket().add("coordinators", coordinator="A", **first)
    market.add("coordinators", coordinator="D", **second)
    for name in ("B", "C", "E", "remote", "load_B"):
        market.add("coordinators", coordinator=name)
    for name, mw in zip("ABCDE", (70, 60, 50, 45, 40), strict=True):
        local(market, name, mw, price=160 - mw)
    day = clear(market, "mpm_ifm")

    path = day.result.tables["paths"].row(0, named=True)
    assert path["residual_supply_index"] == close(fringe / 50)
    assert (path["pivotal_suppliers"], path["competitive"]) == (pivotal, fringe >= 50)
    assert bool(changes(day, "energy")) == (fringe < 50)


def test_a_resource_with_too_small_a_shift_factor_gives_no_counter_flow():
    market = Market(settings=SETTINGS).line("A", "B", 100).line("A", "N", x=0.01)
    market.line("N", "B", x=0.89).load(150, "B").unit("remote", 500, 25).unit("N1", 900, 99, "N")
    day = clear(local(market), "mpm_ifm")

    assert day.series("paths", "pivotal_suppliers", constraint="AB") == ["G"]


def test_iru_is_mitigated_where_the_upward_scenario_is_uncompetitive():
    settings = {"mitigation.default_capacity_bid": 12}
    market = local(pocket(90, settings)).require("iru", 30).offer("remote", "iru", 50, 1)
    day = clear(market.offer("G", "iru", 50, 14), "mpm_ifm", "ifm")

    assert day["mpm_ifm"].by("paths", "scenario", "demand_mw") == close({"up": 90 + 30 - 100})
    assert changes(day["mpm_ifm"], "iru") == [("G", 14, 12)]
    assert day.price("B", "iru") == close(12)


def test_the_downward_scenario_is_assessed_too():
    market = local(pocket(), price=60).unit("W", 40, 0, kind="wind")
    day = clear(market.require("ird", 10, wind_share=1).offer("G", "ird", 50), "mpm_ifm")

    assert day.by("paths", "scenario", "demand_mw") == close({"down": 60 - 10})
    assert changes(day, "energy") == [("G", 60, 40)]


@pytest.mark.parametrize(("rivals", "price"), [(0, 55), (4, 200)])
def test_rcu_is_mitigated_before_ruc(rivals, price):
    market = local(pocket(90, forecast=130)).offer("remote", "rcu", 100, 2)
    market.offer("G", "rcu", 100, 200)
    for rival in range(rivals):
        local(market, f"R{rival}", 20).offer(f"R{rival}", "rcu", 20, 240)
    day = clear(market, "ifm", "mpm_ruc", "ruc")

    assert day["mpm_ruc"].series("paths", "demand_mw", constraint="AB") == close([130 - 100])
    assert day.prices("A", "B", column="rcu") == close([2, price])


def test_a_unit_gives_no_counter_flow_in_the_contingency_that_trips_it():
    market = local(local(pocket(160), "big", 30, price=5), frequency_responsive=False)
    day = clear(market.add("contingencies", contingency="G-1", resource="big"), "mpm_ifm")

    assert day.series("paths", "demand_mw", contingency="G-1") == close([160 - 100])
    assert day.series("paths", "pivotal_suppliers", contingency="G-1") == ["G"]
