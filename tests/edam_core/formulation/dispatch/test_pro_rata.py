"""Equal bids at one node share the margin."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market
from tests.helpers.tampering import Folder


def rivals(load, second_price=30):
    market = Market(settings={"bids.pro_rata": True}).load(load).unit("cheap", 50, 10)
    return market.unit("G1", 100, 30).unit("G2", 300, second_price).unit("dear", 500, 70)


@pytest.mark.parametrize(
    ("load", "second_price", "schedules", "price"),
    [(150, 30, [25, 75], 30), (150, 31, [100, 0], 30), (500, 30, [100, 300], 70)],
)
def test_only_equal_bids_at_the_margin_are_shared(load, second_price, schedules, price):
    day = clear(rivals(load, second_price))
    assert day.schedules("G1", "G2") == close(schedules)
    assert day.price() == close(price)


def test_a_unit_that_is_offline_has_no_share():
    day = clear(rivals(150).unit("G3", 100, 30, min_mw=10, start_cost=5000))
    assert day.schedules("G1", "G2", "G3") == close([25, 75, 0])


def test_the_audit_finds_an_uneven_share():
    folder = Folder.cleared(rivals(150))
    for name, mw in (("G1", 45), ("G2", 55)):
        folder = folder.set("ifm/schedules", {"resource": name}, energy_mw=mw, energy_cost=30 * mw)
    assert {violation.check for violation in folder.violations()} == {"pro_rata"}
