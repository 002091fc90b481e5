from itertools import combinations

import numpy as np
import pytest

from edam.importers.matpower.importer import import_matpower
from edam_core.network.grid import Grid
from edam_core.network.rows import Rows
from tests.helpers.grids import FROM_MW, at_buses, meshed, pypower_flow
from tests.helpers.markets import Market


def losing(market, *outages):
    for branches in outages:
        for branch in branches.split("+"):
            market.add("contingencies", contingency=branches, branch=branch)
    return market


def after(grid, contingency, interval=0):
    count = grid.monitors.height
    return Rows(np.arange(count), np.full(count, contingency), np.full(count, interval))


def overloads(grid, injection, pickups=None, margin=0.0):
    flows = grid.flows(injection) + grid.shifter_flows
    rows, excess = grid.overloads(flows, grid.ratings(), pickups or {}, margin)
    names = grid.describe(rows).select("constraint", "contingency").rows()
    return {(*name, t): mw for name, t, mw in zip(names, rows.interval, excess, strict=True)}


def test_the_other_circuit_takes_the_flow_though_it_was_entered_reversed():
    grid = Grid(losing(Market().line("1", "2", 80).line("2", "1", 80), "12").case())
    injection = at_buses(grid, **{"1": 100, "2": -100})
    assert grid.flows(injection)[:, 0] == pytest.approx([50, -50])
    assert grid.after_outage(after(grid, 0), grid.flows(injection)) == pytest.approx([0, -100])
    assert overloads(grid, injection) == pytest.approx({("21", "12", 0): 20})


def test_the_outage_of_a_spur_is_skipped_and_reported():
    market = Market().line("A", "B", 50).line("B", "C").line("A", "C").line("C", "D")
    grid = Grid(losing(market, "CD", "AC", "AB+BC").case())
    assert grid.notes == (
        "Contingencies skipped in every interval because they split an island: CD, AB+BC",
    )
    assert overloads(grid, at_buses(grid, A=90, D=-90)) == pytest.approx({("AB", "AC", 0): 40})
    assert np.isfinite(grid.shift_factors(after(grid, 0))).all()


def test_a_contingency_is_skipped_only_in_the_hours_in_which_it_splits_an_island():
    market = losing(Market(2).line("A", "B", 80).line("B", "A", 200), "BA")
    grid = Grid(market.add("branch_changes", branch="AB", in_service=[None, False]).case())
    assert grid.notes == (
        "Contingencies skipped at 2026-07-15T01:00-07:00 because they split an island: BA",
    )
    assert overloads(grid, at_buses(grid, A=100, B=-100)) == pytest.approx({("AB", "BA", 0): 20})


def test_a_very_short_line_beside_a_long_one_is_not_taken_for_a_spur():
    grid = Grid(losing(Market().line("A", "B", x=1e-6).line("B", "A", 80, x=1), "AB").case())
    assert overloads(grid, at_buses(grid, A=100, B=-100)) == pytest.approx({("BA", "AB", 0): 20})


def test_a_phase_shift_moves_base_and_outage_flows():
    market = Market().line("A", "B", name="shifter", phase_shift_degrees=10)
    market.line("A", "B", name="one").line("A", "B", name="two")
    grid = Grid(losing(market, "two", "shifter").case())
    push = 100 * np.radians(10) / 0.1
    flows = grid.flows(at_buses(grid, A=90, B=-90)) + grid.shifter_flows
    assert flows[:, 0] == pytest.approx([30 - push * 2 / 3, 30 + push / 3, 30 + push / 3])
    assert grid.after_outage(after(grid, 0), flows) == pytest.approx(
        [45 - push / 2, 45 + push / 2, 0]
    )
    assert grid.after_outage(after(grid, 1), flows) == pytest.approx([0, 45, 45])


def test_a_lost_branch_leaves_the_flowgate_that_counts_it():
    market = Market().line("A", "B").line("B", "C").line("A", "C")
    market.add("flowgates", flowgate="gate", max_mw=200, emergency_max_mw=80)
    market.add("flowgate_terms", flowgate="gate", branch="AB")
    market.add("flowgate_terms", flowgate="gate", branch="AC", factor=0.5)
    grid = Grid(losing(market, "AB", "AC").case())
    injection = at_buses(grid, A=90, C=-90)
    assert grid.after_outage(after(grid, 0), grid.flows(injection))[3] == pytest.approx(45)
    assert overloads(grid, injection) == pytest.approx({("gate", "AC", 0): 10})


def test_tripped_generation_is_picked_up_before_the_limits_are_checked():
    market = Market().line("A", "B", 50, emergency_limit_mw=70).line("B", "A").unit("G", 99, 0, "B")
    market.add("contingencies", contingency="unit", resource="G")
    market.add("contingencies", contingency="scheme", resource="G")
    grid = Grid(market.add("contingencies", contingency="scheme", branch="BA").case())
    assert grid.tripped.toarray().tolist() == [[1], [1]]
    injection, pickup = at_buses(grid, A=60, B=-60), at_buses(grid, A=90, B=-90)
    assert overloads(grid, injection, {0: pickup}) == pytest.approx({("AB", "unit", 0): 75 - 70})
    both = overloads(grid, injection, {0: pickup, 1: pickup})
    assert both == pytest.approx({("AB", "scheme", 0): 150 - 70})


def test_a_contingency_that_moves_no_flow_counts_only_against_a_tighter_limit():
    def market(emergency):
        spur = (
            Market().line("A", "B").line("B", "A").line("B", "C", 80, emergency_limit_mw=emergency)
        )
        grid = Grid(losing(spur, "AB", "BA").case())
        return overloads(grid, at_buses(grid, A=100, C=-100))

    assert market(90) == pytest.approx({("BC", None, 0): 20})
    assert market(70) == pytest.approx({("BC", None, 0): 20, ("BC", "AB", 0): 30})


def test_a_margin_finds_rows_near_their_limit():
    grid = Grid(Market(3).line("A", "B", 100).case())
    injection = at_buses(grid, A=[89, 100, -91], B=[-89, -100, 91])
    assert overloads(grid, injection) == {}
    near = overloads(grid, injection, margin=0.1)
    assert near == pytest.approx({("AB", None, 1): 0, ("AB", None, 2): -9}, abs=1e-9)


def test_the_setting_turns_contingencies_off():
    market = Market(settings={"network.contingencies": False}).line("A", "B", 80).line("B", "A")
    grid = Grid(losing(market, "BA").case())
    assert len(grid.contingencies) == 0
    assert overloads(grid, at_buses(grid, A=100, B=-100)) == {}


def check_against_pypower(case, injection):
    """Outage flows, shift factors and the worst overloads, with PYPOWER solving each outage."""
    grid, worst = Grid(case), {}
    limit = grid.ratings().emergency_upper[:, 0]
    skipped = grid.notes[0].partition("island: ")[2].split(", ")
    before = (grid.flows(injection) + grid.shifter_flows)[:, 0]
    for position, name in enumerate(grid.contingencies.ids):
        if name in skipped:
            continue
        rows = after(grid, position)
        expected = pypower_flow(case, injection[:, 0], out=name.split("+"))["branch"][:, FROM_MW]
        assert grid.after_outage(rows, before[:, None]) == pytest.approx(expected, abs=1e-6)
        shifted = grid.after_outage(rows, grid.shifter_flows)
        assert grid.shift_factors(rows) @ injection[:, 0] + shifted == pytest.approx(
            expected, abs=1e-6
        )
        for branch in np.flatnonzero(
            (abs(expected) > limit + 1e-5) & (abs(expected - before) > 1e-7)
        ):
            side = branch, np.sign(expected[branch])
            worst[side] = max(worst.get(side, 0), abs(expected[branch]) - limit[branch])
    rows, excess = grid.overloads(before[:, None], grid.ratings(), {})
    outaged = rows.contingency >= 0
    sides = zip(
        rows.monitor[outaged],
        np.sign(grid.after_outage(rows[outaged], before[:, None])),
        strict=True,
    )
    assert len(worst) > 3
    assert dict(zip(sides, excess[outaged], strict=True)) == pytest.approx(worst, abs=1e-6)


def test_every_single_and_double_outage_agrees_with_pypower():
    market = meshed()
    names = [row["branch"] for row in market.rows["branches"]]
    case = losing(market, *names, *map("+".join, combinations(names, 2))).case()
    check_against_pypower(case, at_buses(Grid(case), A=150, B=50, F=40, C=-90, E=-120, G=-30))


@pytest.mark.parametrize("name", ["case118_ieee", "case300_ieee"])
def test_outages_of_a_public_network_agree_with_pypower(public_data, name):
    case = import_matpower(public_data / "pglib-opf" / f"pglib_opf_{name}.m").case
    lost = case.tables["branches"].gather_every(5).select("branch", contingency="branch")
    case = case.with_tables(contingencies=lost).with_settings({"network.contingencies": True})
    injection = np.random.default_rng(1).normal(0, 150, (case.tables["buses"].height, 1))
    check_against_pypower(case, injection - injection.mean())
