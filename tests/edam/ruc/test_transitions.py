"""RUC, and the FMM, move a multi-stage plant between configurations."""

from dataclasses import replace

import pytest

from edam.realtime.service import play
from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market
from tests.helpers.realtime import Played, forecast, played
from tests.helpers.tampering import Folder, run_of


def plant(market, minutes=15, **larger):
    """Up to 100 MW at $20, or 120 to 200 MW at $25. A peaker has energy at $200, and RCU at $90."""
    market.add("plants", plant="P").unit("peaker", 200, 200).offer("peaker", "rcu", 200, 90)
    market.unit("P1", 100, 20, min_mw=40, min_load_cost=800, initial_online=True)
    market.unit("P2", 200, 25, min_mw=120, min_load_cost=3000, **larger).offer("P2", "rcu", 200, 2)
    for left, entered in (("P1", "P2"), ("P2", "P1")):
        market.add("configurations", resource=left, plant="P")
        market.add(
            "transitions", from_resource=left, to_resource=entered, cost=100, minutes=minutes
        )
    return market


def under_scheduled(forecast=150, on=True):
    return plant(Market(settings={"commitment.ruc_transitions": on})).load(90, forecast=forecast)


def test_ruc_moves_a_plant_up_and_buys_only_the_added_mw():
    day = clear(under_scheduled(), "ifm", "ruc")
    assert day.schedules("P1", "P2", column="reliability_energy_mw") == close([0, 150])
    assert day.schedules("P1", "P2", column="rcu_mw") == close([0, 60])
    assert day.cost == close(100 + 3000 - 800 + 60 * 2)
    assert day.by("obligations", "resource", "bid_to_mw") == close(
        {"P1": 0, "P2": 150, "peaker": 0}
    )


@pytest.mark.parametrize(
    ("market", "rcu"), [(under_scheduled(on=False), 60), (under_scheduled(110), 20)]
)
def test_ruc_leaves_a_plant_unless_asked_and_the_move_pays(market, rcu):
    assert clear(market, "ifm", "ruc").schedule("peaker", "rcu_mw") == close(rcu)


def test_a_configuration_that_holds_an_award_stays():
    market = under_scheduled().require("spin", 5).offer("P1", "spin", 5)
    assert clear(market, "ifm", "ruc").schedule("P1", "online") == 1


def test_the_audit_finds_a_move_that_the_case_does_not_allow():
    folder = Folder.cleared(under_scheduled(), "ifm", "ruc")
    folder.settings({"commitment.ruc_transitions": False}).assert_fails("reliability", "P1", 1)


def test_a_plant_that_ruc_moved_is_made_whole_and_no_more():
    run = run_of(under_scheduled().case().with_settings({"solver.gap": 0}))
    day = Played(play(run))
    lines = (run.passes["settlement"].tables["lines"], day.lines)
    assert day.rtd.schedule("P2") == close([150] * 12)
    assert -sum(float(part.filter(account="P")["amount"].sum()) for part in lines) == close(
        100 + 3000 + 30 * 25 + 60 * 2, 0.02
    )


def surprised(load, longest=15, **terms):
    market = Market(len(load), 15, settings={"realtime.transition_minutes": longest})
    return forecast(plant(market, **terms).load(90), "load_A", load)


@pytest.mark.parametrize(
    ("market", "larger"),
    [
        (surprised([90, 150, 150, 90]), [0, 150, 150, 0]),
        (surprised([90, 150, 150, 90], longest=None), [0] * 4),
        (surprised([90, 150, 150, 90], minutes=30), [0] * 4),
        (surprised([90, 100, 100, 90]), [0] * 4),
    ],
)
def test_the_fmm_makes_a_short_transition_that_pays_and_rtd_follows(market, larger):
    day = played(market)
    assert day.fmm.schedule("P2") == close(larger)
    assert day.rtd.schedule("P2") == close([mw for mw in larger for _ in range(3)])


def test_a_configuration_keeps_its_minimum_up_time_in_real_time():
    market = surprised([150, 90, 90, 90], min_up_hours=0.5).unit("export", 50, 15, kind="export")
    assert played(market).fmm.schedule("P2", "online") == [1, 1, 0, 0]


def test_recovery_covers_both_transitions_and_the_added_minimum_load():
    day = played(surprised([90, 150, 150, 90]))
    cost = 2 * 100 + (3000 + 30 * 25 - 800 - 50 * 20) / 2
    assert day.amounts("realtime_recovery") == close({"P": -(cost - 60 * 25 / 2)}, 0.02)


def test_the_audit_finds_a_transition_that_is_too_slow():
    run = played(surprised([90, 150, 150, 90])).run
    stricter = replace(run, case=run.case.with_settings({"realtime.transition_minutes": 10}))
    Folder(stricter).assert_fails("commitment", "P2", 1)
