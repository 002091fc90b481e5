"""A user's own linear constraints."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market
from tests.helpers.realtime import forecast, played, quarters
from tests.helpers.tampering import Folder


def limited(market, terms, quantity="energy", **limit):
    market.add("custom_limits", custom_limit="L", **limit)
    for resource, coefficient in terms.items():
        term = {"resource": resource, "quantity": quantity, "coefficient": coefficient}
        market.add("custom_terms", custom_limit="L", **term)
    return market


def coal_and_gas(market):
    return market.load(100).unit("coal", 200, 20).unit("gas", 200, 50)


def dual(day):
    return day.series("shared_limits", "shadow_price", limit="L")


@pytest.mark.parametrize(("tonnes", "coal", "price"), [(140, 100, 30 / 0.6), (250, 200, 0)])
def test_a_daily_emissions_cap_has_the_price_of_switching_fuel(tonnes, coal, price):
    rates = {"coal": 1.0, "gas": 0.4}
    day = clear(limited(coal_and_gas(Market(2)), rates, period="day", maximum=tonnes))
    assert sum(day.schedule("coal")) == close(coal)
    assert max(dual(day), default=0) == close(price)


def test_a_fuel_contract_makes_the_dearer_unit_burn_its_minimum():
    day = clear(limited(coal_and_gas(Market(2, 30)), {"gas": 8}, period="day", minimum=240))
    assert sum(day.schedule("gas")) / 2 == close(240 / 8)
    assert day.cost == close(70 * 20 + 30 * 50)


def test_a_nomogram_binds_only_in_the_interval_that_it_names():
    day = clear(limited(coal_and_gas(Market(2)), {"coal": 1, "gas": -1}, maximum=[None, 20]))
    assert day.schedule("coal") == close([100, 60])
    assert day.price() == close([20, (20 + 50) / 2])


def test_a_limit_gives_way_when_its_penalty_is_cheaper():
    day = clear(limited(coal_and_gas(Market()), {"coal": 1}, maximum=60, penalty=10))
    assert day.relaxed == close({("custom_maximum", "L"): 40})


def test_a_limit_on_commitment_keeps_a_unit_online():
    market = coal_and_gas(Market()).unit("oil", 50, 90, min_mw=10, min_load_cost=900)
    assert clear(limited(market, {"oil": 1}, "online", minimum=1)).schedule("oil") == close(10)


def test_a_limit_on_awards_sends_the_rest_to_the_dearer_bid():
    market = coal_and_gas(Market()).require("spin", 30)
    market.offer("coal", "spin", 50, 1).offer("gas", "spin", 50, 6)
    day = clear(limited(market, {"coal": 1}, "spin", maximum=10))
    assert day.schedules("coal", "gas", column="spin_mw") == close([10, 20])
    assert dual(day) == close([6 - 1])


def test_real_time_keeps_to_a_daily_limit_when_load_is_higher():
    market = limited(coal_and_gas(quarters(2)), {"coal": 1}, period="day", maximum=55)
    day = played(forecast(market, "load_A", 150))
    assert sum(day.rtd.schedule("coal")) / 12 == close(55)


def test_the_audit_adds_a_daily_limit_up_again():
    folder = Folder.cleared(
        limited(coal_and_gas(Market(2)), {"coal": 1}, period="day", maximum=250)
    )
    folder.set("case/custom_terms", coefficient=1.5).assert_fails("shared_limit", "L", 50)
