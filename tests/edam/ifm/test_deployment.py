"""Where the imbalance requirement arises decides which way its deployment loads the network."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def full_line(settings=None):
    market = Market(settings=settings).line("A", "B", 100).load(200, "B")
    market.unit("cheap", 300, 20).unit("dear", 300, 50, "B")
    return market.unit("W", 40, 0, kind="wind").unit("S", 40, 0, kind="solar")


@pytest.mark.parametrize(
    ("shares", "at_b"), [({}, 20), ({"wind_share": 0.25, "solar_share": 0.5}, 20 * 0.25)]
)
def test_only_the_requirement_that_arises_beyond_the_line_crosses_it(shares, at_b):
    day = clear(full_line().require("iru", 20, **shares).offer("cheap", "iru", 50))
    assert day.schedule("dear") == close(100 + at_b)


def test_downward_reserve_behind_the_line_is_worth_less():
    market = full_line().require("ird", 10, wind_share=1).offer("dear", "ird", 50, 1)
    day = clear(market)

    assert day.schedule("dear") == close(100 + 10)
    assert day.prices("A", "B", column="ird") == close([1 + 50 - 20, 1])


def test_a_deployment_factor_scales_flow_and_price():
    market = full_line({"reserves.deployment_up": 0.45}).require("iru", 20)
    day = clear(market.offer("cheap", "iru", 50, 1))

    assert day.schedule("dear") == close(100 + 0.45 * 20)
    assert day.price("B", "iru") == close(1 + 0.45 * (50 - 20))
