"""Rounding by steps, where the nearest commitment pays a penalty."""

import pytest

from edam_core.solver.search.dive import dive
from edam_core.solver.search.rounding import rounded
from tests.helpers.markets import Market
from tests.helpers.searches import peaky, search_state_of


def short_area(market, at):
    """The peaker is 2% online in the LP relaxation, and load is shed without it."""
    return peaky([102], market.bus(at, area=at), at), 92 * 10 + 100 + 500


def long_area(market, at):
    """The cheap unit is two thirds online, and its minimum load would cut a self-schedule."""
    market.bus(at, area=at).load(100, at).unit(f"dear_{at}", 100, 50, at)
    market.resource(f"nuclear_{at}", "generator", at, max_mw=60)
    market.add("self_schedules", resource=f"nuclear_{at}", mw=60)
    return market.unit(f"cheap_{at}", 60, 5, at, min_mw=50, min_load_cost=250), 40 * 50


@pytest.mark.parametrize("areas", [[short_area], [long_area], [short_area, long_area] * 2])
def test_each_unit_is_rounded_the_way_that_pays_no_penalty(areas):
    market, least_cost = Market(), 0
    for area, name in zip(areas, "ABCD", strict=False):
        least_cost += area(market, name)[1]
    state = search_state_of(market)
    assert rounded(state.problem, state.structure, state.relaxation).objective > least_cost + 5000

    dive(state)

    assert state.incumbent.objective == pytest.approx(least_cost)
