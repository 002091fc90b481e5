"""Straw 4.5, on a unit of 100 MW of which 80 are resource adequacy capacity."""

from edam_core.adequacy.must_offer import must_offer_gaps
from tests.helpers.markets import Market


def unit(bid_mw=100, kind="generator", **columns):
    market = Market().resource("G", kind, max_mw=100, adequacy_mw=80, **columns)
    return market.bid("G", bid_mw, 20) if bid_mw else market


def scheduled(market, mw):
    return market.add("self_schedules", resource="G", mw=mw)


def certified(market, **mw):
    for product, most in mw.items():
        market.add("certifications", resource="G", product=product, mw=most)
    return market


def gaps(market):
    found = must_offer_gaps(market.case())
    rows = found.select("product", "required_mw", "offered_mw").rows()
    return {product: (required, offered) for product, required, offered in rows}


def test_only_adequacy_capacity_is_obliged():
    assert gaps(Market().resource("G", "generator", max_mw=100)) == {}


def test_energy_and_reliability_capacity_must_be_bid_but_not_imbalance_reserve():
    assert gaps(unit(60).offer("G", "rcu", 70)) == {
        "energy": (80, 60),
        "rcu": (80, 70),
        "rcd": (80, 0),
    }
    assert gaps(unit(80).offer("G", "rcu", 80).offer("G", "rcd", 80)) == {}


def test_a_whole_self_schedule_needs_no_other_bid():
    assert gaps(scheduled(unit(0), 80)) == {}
    assert gaps(scheduled(unit(0), 60).offer("G", "spin", 0, self_provided_mw=20)) == {}


def test_the_rest_of_a_partial_self_schedule_must_be_bid():
    assert gaps(scheduled(unit(), 50)) == {"rcu": (80 - 50, 0), "rcd": (80 - 50, 0)}


def test_minimum_load_cannot_be_capacity():
    assert gaps(unit(min_mw=30)) == {"rcu": (80 - 30, 0), "rcd": (80 - 30, 0)}


def test_flexible_capacity_cannot_be_self_scheduled():
    assert gaps(scheduled(unit(flexible_adequacy_mw=30), 90)) == {
        "economic_energy": (30, 100 - 90),
        **dict.fromkeys(("iru", "ird", "rcu", "rcd"), (30, 0)),
    }


def test_an_hourly_resource_owes_no_imbalance_reserve():
    assert gaps(unit(flexible_adequacy_mw=30, dispatch="hourly")).keys() == {"rcu", "rcd"}


def test_only_certified_products_are_owed_up_to_their_certificate():
    market = certified(unit(), spin=25, rcu=90).offer("G", "spin", 10, self_provided_mw=5)
    assert gaps(market) == {"spin": (25 - 5, 10), "rcu": (80 - 5, 0)}


def test_no_service_is_owed_where_none_can_be_bid():
    market = certified(unit(), spin=25).add("areas", area="SYSTEM", co_optimize_services=False)
    assert gaps(market) == {}


def test_the_ramp_rate_limits_what_is_owed():
    market = unit(flexible_adequacy_mw=30, ramp_up_mw_per_min=1, ramp_down_mw_per_min=0.5)
    assert gaps(market) == {"iru": (15, 0), "ird": (7.5, 0), "rcu": (60, 0), "rcd": (30, 0)}


def test_no_more_is_owed_than_is_available():
    assert gaps(unit(0, min_mw=30).add("resource_limits", resource="G", max_mw=0)) == {}
    wind = unit(10, "wind").add("resource_limits", resource="G", max_mw=25)
    assert gaps(wind) == {"energy": (25, 10), "rcd": (25, 0)}


def test_each_interval_is_judged_alone():
    market = scheduled(Market(2).resource("G", "generator", max_mw=9, adequacy_mw=9), [9, 0])
    assert set(must_offer_gaps(market.case())["interval_start"]) == {market.starts[1]}
