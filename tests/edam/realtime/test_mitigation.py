"""Each FMM run is tried on the submitted bids, and RTD takes over what it mitigates."""

import pytest

from tests.helpers.clearing import close
from tests.helpers.markets import Market
from tests.helpers.realtime import forecast, played
from tests.helpers.tampering import Folder


def pocket(realtime_load, on=True):
    """The line carries the day-ahead load of 90 MW, and at most 100."""
    market = Market(1, 15, settings={"mitigation.realtime": on}).line("A", "B", 100)
    market.unit("GA", 500, 20).load(100).unit("GB", 200, 900, "B").load(90, "B")
    market.add("default_bids", resource="GB", to_mw=200, price=40)
    return forecast(market, "load_B", realtime_load)


@pytest.mark.parametrize(
    ("load", "on", "price"), [(130, True, 40), (130, False, 900), (95, True, 20)]
)
def test_a_monopolist_is_mitigated_when_the_line_fills(load, on, price):
    day = played(pocket(load, on))
    assert [day.fmm.price("B"), *day.rtd.price("B")] == close([price] * 4)


def test_recovery_is_on_the_mitigated_bid():
    day = played(pocket(130))
    assert day.rtd.series("bids", "mitigated") == close([40] * 3)
    assert day.amounts("realtime_recovery") == {}


def test_the_audit_finds_a_bid_that_is_lowered_too_little():
    folder = Folder(played(pocket(130)).run).set("case/default_bids", price=30)
    assert {(v.check, v.size) for v in folder.violations()} == {("mitigation", 10)}
