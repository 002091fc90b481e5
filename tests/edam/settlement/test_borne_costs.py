"""Day-ahead recovery repays only the costs that were borne."""

import pytest

from tests.helpers.designs import run
from tests.helpers.markets import Market

PASSES = ("ifm", "ruc", "settlement")


def peak(load, count=1, forecast=None, **costs):
    """Past 120 MW, P must run at 50 MW, which earns $1,500 an hour."""
    market = Market(count).unit("G", 120, 30).load(load, forecast=forecast).offer("G", "rcu", 120)
    terms = {"min_mw": 50, "min_load_cost": 2000, "start_cost": 500, "initial_mw": 0, **costs}
    return market.unit("P", 50, 60, **terms).offer("P", "rcu", 50)


@pytest.mark.parametrize(
    ("table", "row", "paid"),
    [
        ("derates", {"max_mw": 0}, {}),
        ("derates", {"max_mw": 30}, {}),
        ("meters", {"mw": 1}, {}),
        ("meters", {"mw": 48}, {"P": -2500}),
    ],
)
def test_a_unit_that_does_not_run_recovers_neither_start_nor_minimum_load(table, row, paid):
    market = peak(100, forecast=150).add("meters", resource="load_A", mw=150)

    assert (
        run("edam", market.add(table, resource="P", **row), *PASSES).charge("ruc_recovery") == paid
    )


def test_a_late_start_is_still_a_start():
    market = peak(150, 2, min_load_cost=4000).add("derates", resource="P", max_mw=[0, None])

    assert run("three-pass", market).charge("ifm_recovery") == {"P": -(500 + 4000 - 2 * 1500)}


def test_a_start_that_ruc_saves_is_not_recovered_in_the_ifm():
    market = peak([150, 20, 150], 3, forecast=150, min_load_cost=300, start_cost=4000)

    day = run("edam", market, *PASSES)

    assert day.charge("ruc_recovery") == {}
    assert day.charge("ifm_recovery") == {"P": -(4000 + 3 * 300 - 2 * 1500)}


@pytest.mark.parametrize(
    ("initial", "own", "dispatch"),
    [(200, None, [140, 80, 20]), (0, [None, None, 180], [60, 120, 180])],
)
def test_ramping_from_the_initial_output_or_to_a_self_schedule_recovers_no_bid(
    initial, own, dispatch
):
    market = Market(3).unit("G", 500, 30).load(300)
    market.unit("S", 200, 400, ramp_up_mw_per_min=1, ramp_down_mw_per_min=1, initial_mw=initial)
    if own:
        market.add("self_schedules", resource="S", mw=own)

    day = run("edam", market, "ifm", "settlement")

    assert day.schedule("S") == pytest.approx(dispatch)
    assert day.charge("ifm_recovery") == {}
