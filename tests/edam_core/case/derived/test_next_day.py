from datetime import date

import pytest

from edam_core.case.derived.next_day import continued
from tests.helpers.clearing import clear, clear_case, close
from tests.helpers.markets import Market

FIRST, SECOND = date(2026, 7, 15), date(2026, 7, 16)
INITIAL = ("initial_online", "initial_hours", "initial_mw")


def market_on(day, loads, forecast=None):
    market = Market(len(loads), day=day).load(loads, forecast=forecast).unit("base", 100, 20)
    market.unit("G", 100, 50, min_mw=10, min_load_cost=900, min_up_hours=4)
    return market.offer("G", "rcu", 100, 1)


def after(first, second, *passes):
    return continued(second.case(), first.case(), clear(first, *passes).results)


def initial(case, resource):
    return case.tables["resources"].filter(resource=resource).select(INITIAL).row(0)


def test_a_start_in_hour_23_runs_through_hour_2_of_the_next_day():
    case = after(market_on(FIRST, [50] * 22 + [130, 120]), market_on(SECOND, [50] * 4))

    assert initial(case, "G") == (True, 2, 20)
    assert clear_case(case).schedule("G", "online") == [1, 1, 0, 0]


def test_a_start_by_ruc_is_carried_too():
    first = market_on(FIRST, [50] * 24, forecast=[50] * 23 + [80])
    assert initial(after(first, market_on(SECOND, [50]), "ifm", "ruc"), "G") == (True, 1, 30)


def test_each_kind_of_state_is_carried():
    def market(day, intervals):
        market = market_on(day, [50] * intervals).resource("E", "export")
        market.add("self_schedules", resource="E", mw=7)
        idle = {"min_mw": 5, "min_load_cost": 900}
        market.unit("idle", 50, 90, initial_online=False, initial_hours=3, **idle)
        market.unit("stopped", 50, 90, initial_mw=5, initial_hours=9, **idle)
        market.unit("B", 10, 30, kind="storage", min_mw=-1)
        return market.add("storage", resource="B", initial_charge_mwh=0, max_charge_mwh=100)

    case = after(market(FIRST, 24), market(SECOND, 1).unit("new", 9, 9, initial_mw=4))

    assert {name: initial(case, name) for name in ("G", "idle", "stopped", "E", "B", "new")} == {
        "G": (False, None, 0),
        "idle": (False, 3 + 24, 0),
        "stopped": (False, 24, 0),
        "E": (None, None, 7),
        "B": (None, None, -1),
        "new": (None, None, 4),
    }
    assert clear_case(case).schedule("B", "charge_mwh") == close(24 + 1)


def test_days_must_meet_and_the_first_must_have_cleared():
    second = market_on(SECOND, [50]).case()

    with pytest.raises(ValueError, match="ends at 2026-07-15 08:00"):
        continued(second, market_on(FIRST, [50]).case(), {})
    with pytest.raises(ValueError, match="no ifm result"):
        continued(second, market_on(FIRST, [50] * 24).case(), {})
