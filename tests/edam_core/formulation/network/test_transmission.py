"""Cheap supply at A, dear supply at B, and the network between them."""

from math import radians

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def pocket(market, load=300):
    return market.load(load, "B").unit("cheap", 500, 20).unit("dear", 500, 50, "B")


def test_each_island_balances_and_is_priced_by_itself():
    market = Market().line("1", "2").line("3", "4").load(40, "2").load(70, "4")
    day = clear(market.unit("G1", 200, 20, "1").unit("G3", 200, 35, "3"))

    assert day.schedules("G1", "G3") == close([40, 70])
    assert day.prices(*"1234") == close([20, 20, 35, 35])


def test_an_island_with_no_supply_goes_short_alone():
    market = Market().line("1", "2").line("3", "4").load(90, "2").load(70, "4")
    day = clear(market.unit("G1", 200, 20, "1"))

    assert day.schedules("load_2", "load_4") == close([-90, 0])
    assert day.prices("2", "4") == close([20, 1000])


def test_outages_and_derates_by_the_hour():
    market = Market(3).line("A", "B", 100, name="one").line("A", "B", 100, name="two")
    market.add("branch_changes", branch="two", in_service=[None, False, None])
    day = clear(pocket(market.add("branch_changes", branch="one", limit_mw=[None, None, 70])))

    assert day.schedule("cheap") == close([200, 100, 2 * 70])


def test_a_negative_reactance_gives_a_shift_factor_above_one():
    loop = Market().line("A", "B", 100, x=-0.05).line("A", "C").line("C", "B")
    assert clear(pocket(loop)).schedule("cheap") == close(100 / (0.2 / 0.15))


def test_a_flowgate_limits_a_weighted_sum_of_flows():
    market = Market().line("A", "B").line("A", "C").line("C", "B")
    market.add("flowgates", flowgate="path", max_mw=100)
    market.add("flowgate_terms", flowgate="path", branch="AB")
    day = clear(pocket(market.add("flowgate_terms", flowgate="path", branch="AC", factor=0.5)))

    share = 2 / 3 + 0.5 / 3
    assert day.schedule("cheap") == close(100 / share)
    assert day.series("constraints", "shadow_price", constraint="path") == close([30 / share])


def test_a_nomogram_trades_flow_against_an_injection():
    market = Market().line("A", "B").line("B", "C").unit("local", 40, 10, "C")
    market.add("flowgates", flowgate="nomogram", max_mw=100)
    market.add("flowgate_terms", flowgate="nomogram", branch="AB")
    market.add("flowgate_terms", flowgate="nomogram", bus="C", factor=0.25)

    assert clear(pocket(market)).schedule("cheap") == close(100 - 0.25 * 40)


@pytest.mark.parametrize("ac_limit", [None, 100])
def test_a_dc_line_adds_its_capacity_and_joins_islands(ac_limit):
    market = Market().line("A", "B", ac_limit) if ac_limit else Market()
    pocket(market).add("dc_lines", dc_line="DC", from_bus="A", to_bus="B", min_mw=-60, max_mw=60)
    day = clear(market)

    assert day.schedule("cheap") == close(60 + (ac_limit or 0))
    assert day.series("dc_flows", "shadow_price", dc_line="DC") == close([50 - 20])


def test_a_phase_shift_moves_flow_to_the_line_beside_it():
    market = Market().line("A", "B", 150).line("A", "B", name="shifter", phase_shift_degrees=10)

    circulating = 100 * radians(10) / (0.1 + 0.1)
    assert clear(pocket(market)).schedule("cheap") == close(2 * (150 - circulating))


def test_a_phase_shift_moves_outage_flows_too():
    market = Market().line("A", "B", 150).line("A", "B", name="shifter", phase_shift_degrees=10)
    market.line("A", "B", name="third").add("contingencies", contingency="loss", branch="third")

    assert clear(pocket(market)).schedule("cheap") == close(2 * (150 - 100 * radians(10) / 0.2))


def double_circuit(settings=None):
    market = Market(settings=settings).line("A", "B", name="one")
    market.line("B", "A", 100, name="two", emergency_limit_mw=130)
    return pocket(market.add("contingencies", contingency="loss", branch="one"))


def test_the_circuit_entered_in_reverse_takes_the_flow_up_to_its_emergency_limit():
    day = clear(double_circuit())

    assert day.schedule("cheap") == close(130)
    assert day.by("constraints", "contingency", "shadow_price") == close({"loss": -(50 - 20)})


def test_without_contingencies_the_normal_limit_binds():
    assert clear(double_circuit({"network.contingencies": False})).schedule("cheap") == close(200)


def test_a_contingency_binds_in_a_deployment_scenario():
    day = clear(double_circuit().require("iru", 25).offer("cheap", "iru", 50))

    assert day.schedule("cheap") == close(130 - 25)
    assert day.series("constraints", "scenario", contingency="loss") == ["up"]


def test_the_outage_of_a_spur_is_skipped_and_reported():
    market = Market().line("A", "B", 100).line("A", "C").line("C", "B").line("C", "D", 50)
    day = clear(pocket(market.load(0, "D").add("contingencies", contingency="spur", branch="CD")))

    assert day.schedule("cheap") == close(100 / (2 / 3))
    assert any("spur" in note for note in day.result.summary.notes)


def test_lost_generation_is_picked_up_by_online_capacity_and_prices_its_own_risk():
    market = pocket(Market().line("A", "B", 150)).unit("big", 100, 10, "B")
    market.unit("idle", 500, 90, min_mw=50, min_load_cost=9000)
    day = clear(market.add("contingencies", contingency="G-1", resource="big"))

    from_a = 500 / (500 + 500)
    assert day.schedules("big", "cheap") == close([100, 150 - from_a * 100])
    assert day.price("B") == close(50)
    assert day.schedule("big", "energy_price") == close(50 - from_a * (50 - 20))


def test_a_remedial_action_scheme_lets_the_unit_that_it_trips_run():
    market = double_circuit().unit("armed", 50, 30)
    market.add("contingencies", contingency="loss", resource="armed")
    day = clear(market)

    # Half of a tripped MW is made up at A, so it takes half the room and saves 20 against 15.
    assert day.schedules("armed", "cheap") == close([50, 130 - 50 / 2])


def test_a_line_gives_way_before_load_is_shed():
    day = clear(Market().line("A", "B", 100).load(130, "B").unit("cheap", 500, 20))

    assert day.relaxed == close({("flow", "AB"): 30})
    assert day.prices("A", "B") == close([20, 20 + 1000])
