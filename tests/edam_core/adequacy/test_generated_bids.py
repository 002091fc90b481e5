"""Bids are made for adequacy capacity that was not offered, and reported."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market
from tests.helpers.tampering import Folder


def unbid(load=100, forecast=None, **columns):
    market = Market(settings={"bids.generate": True}).load(load, forecast=forecast)
    return market.resource("RA", "generator", max_mw=300, adequacy_mw=200, **columns)


def made(day, product):
    rows = day["ifm"].result.tables["generated_bids"].filter(product=product)
    return rows.select("from_mw", "to_mw", "price").rows()


def test_energy_is_bid_at_the_cap_without_a_default_bid():
    day = clear(unbid())
    assert made(day, "energy") == [(0, 200, 1000)]
    assert (day.schedule("RA"), day.price()) == close((100, 1000))


def test_a_short_curve_goes_on_at_the_default_bid_and_never_falls():
    market = unbid(170).bid("RA", 50, 45)
    for to_mw, price in ((120, 30), (150, 60)):
        market.add("default_bids", resource="RA", to_mw=to_mw, price=price)
    day = clear(market)
    assert made(day, "energy") == [(50, 120, 45), (120, 200, 60)]
    assert day.cost == close(120 * 45 + 50 * 60)


@pytest.mark.parametrize(("generate", "short"), [(True, 0), (False, 40)])
def test_rcu_is_bid_at_nothing(generate, short):
    market = unbid(forecast=140).bid("RA", 300, 20)
    market.header = market.case().with_settings({"bids.generate": generate}).header
    assert clear(market, "ifm", "ruc").series("balances", "shortfall_mw") == close([short])


def test_a_capacity_bid_that_is_too_small_grows_at_its_own_price():
    day = clear(unbid().bid("RA", 300, 20).offer("RA", "rcu", 80, 7))
    assert (made(day, "rcu"), made(day, "rcd")) == ([(80, 200, 7)], [(0, 200, 0)])


def test_nothing_is_made_for_capacity_that_was_offered():
    market = unbid().bid("RA", 200, 20).offer("RA", "rcu", 200).offer("RA", "rcd", 200)
    assert clear(market).result.tables["generated_bids"].is_empty()


def test_a_battery_is_not_made_to_charge():
    market = Market(settings={"bids.generate": True}).load(100).unit("G", 300, 20)
    market.resource("S", "storage", min_mw=-50, max_mw=50, adequacy_mw=50)
    day = clear(market.add("storage", resource="S", max_charge_mwh=200, initial_charge_mwh=0))
    assert made(day, "energy") == [(-50, 0, -150), (0, 50, 1000)]
    assert day.schedule("S") == close(0)


def test_the_audit_finds_a_bid_that_was_not_reported():
    folder = Folder.cleared(unbid()).drop("ifm/generated_bids", {"product": "rcu"})
    assert [violation.check for violation in folder.violations()] == ["generated_bid"]
