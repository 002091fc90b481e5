import numpy as np
import polars as pl
import pytest

from edam_core.network.grid import Grid
from edam_core.network.rows import INTACT, Rows
from edam_core.results.passes import PassError
from tests.helpers.grids import FROM_MW, at_buses, meshed, pypower_flow
from tests.helpers.markets import Market


def intact(grid, interval=0):
    count = grid.monitors.height
    return Rows(np.arange(count), np.full(count, INTACT), np.full(count, interval))


def triangle(intervals=1, x=(0.1, 0.1, 0.1)):
    return Market(intervals).line("A", "B", x=x[0]).line("B", "C", x=x[1]).line("A", "C", x=x[2])


def test_a_third_of_a_transfer_takes_the_long_way_round_a_triangle():
    grid = Grid(triangle().load(90, "C").case())
    assert grid.flows(at_buses(grid, A=90, C=-90))[:, 0] == pytest.approx([30, 30, 60])


def test_an_imbalance_is_withdrawn_in_proportion_to_forecast_load():
    grid = Grid(
        Market().line("A", "B").line("A", "C").load(1, "B", forecast=30).load(10, "C").case()
    )
    assert grid.reference[:, 0] == pytest.approx([0, 0.75, 0.25])
    assert grid.flows(at_buses(grid, A=100))[:, 0] == pytest.approx([75, 25])
    expected = [[0.75, 0.75 - 1, 0.75], [0.25, 0.25, 0.25 - 1]]
    assert grid.shift_factors(intact(grid)) == pytest.approx(np.array(expected))


def test_load_at_an_aggregation_point_is_spread_by_its_weights():
    market = triangle().add("aggregation_points", node="LAP", bus="B", weight=3)
    market.add("aggregation_points", node="LAP", bus="C", weight=1)
    grid = Grid(market.load(80, "LAP").load(20, "A").case())
    assert grid.nodes.ids.to_list() == ["A", "B", "C", "LAP"]
    assert grid.node_weights.toarray()[3] == pytest.approx([0, 0.75, 0.25])
    assert grid.reference[:, 0] == pytest.approx([0.2, 0.6, 0.2])


def test_each_island_balances_by_itself():
    grid = Grid(Market().line("1", "2").line("3", "4").line("4", "5").load(50, "2").case())
    assert grid.island[:, 0].tolist() == [1, 1, 0, 0, 0]
    assert grid.reference[:, 0] == pytest.approx([0, 1, 1 / 3, 1 / 3, 1 / 3])
    assert grid.flows(at_buses(grid, **{"1": 50, "3": 30}))[:, 0] == pytest.approx([50, 20, 10])
    assert grid.shift_factors(intact(grid))[0] == pytest.approx([1, 0, 0, 0, 0])


def test_buses_with_no_lines_at_all_are_one_island():
    market = Market().load(30, "A").load(10, "B")
    grid = Grid(market.case())
    assert grid.island[:, 0].tolist() == [0, 0]
    assert grid.reference[:, 0] == pytest.approx([0.75, 0.25])
    rows, _ = grid.overloads(grid.flows(at_buses(grid, A=5)), grid.ratings(), {})
    assert grid.shift_factors(rows).shape == (0, 2)
    assert grid.describe(rows).is_empty()

    market.add("dc_lines", dc_line="link", from_bus="A", to_bus="B", min_mw=0, max_mw=5)
    assert Grid(market.case()).island[:, 0].tolist() == [0, 1]


def test_a_negative_reactance_keeps_its_sign_and_shift_factors_pass_one():
    grid = Grid(triangle(x=(0.1, 0.1, -0.05)).load(1, "C").case())
    direct = 0.2 / (0.2 - 0.05)
    assert grid.shift_factors(intact(grid))[:, 0] == pytest.approx([1 - direct, 1 - direct, direct])


def test_reactances_that_cancel_around_a_loop_are_refused_by_name():
    with pytest.raises(PassError, match="AC"):
        Grid(triangle(x=(0.1, 0.2, -0.3)).case())


def test_an_outage_by_the_hour_changes_that_hour_alone():
    market = triangle(3).load(90, "C")
    market.add("branch_changes", branch="AC", in_service=[None, False, False])
    grid = Grid(market.add("branch_changes", branch="AB", in_service=[None, None, False]).case())
    assert (
        pytest.approx(np.array([[30, 30, 60], [90, 90, 0], [0, 0, 0]]))
        == grid.flows(at_buses(grid, A=90, C=-90)).T
    )
    assert grid.island.T.tolist() == [[0, 0, 0], [0, 0, 0], [1, 0, 0]]
    assert grid.shift_factors(intact(grid, 1))[:, 0] == pytest.approx([1, 1, 0])


def test_flows_with_taps_and_a_phase_shifter_agree_with_pypower():
    case = meshed().case()
    grid = Grid(case)
    injection = at_buses(grid, A=150, B=50, F=40, C=-90, E=-120, G=-30)
    flows = grid.flows(injection) + grid.shifter_flows
    assert flows[:, 0] == pytest.approx(pypower_flow(case, injection[:, 0])["branch"][:, FROM_MW])


def test_flowgates_sum_branch_flows_and_plain_injections():
    market = Market().bus("A", area="X").bus("B", area="Y").line("A", "B").line("B", "C")
    market.line("A", "C", area="Y").load(90, "C")
    market.add("flowgates", flowgate="out", max_mw=80).add("flowgates", flowgate="mix", max_mw=9)
    market.add("flowgate_terms", flowgate="out", branch="AB")
    market.add("flowgate_terms", flowgate="out", branch="AC")
    market.add("flowgate_terms", flowgate="mix", bus="B", factor=0.5)
    market.add("flowgate_terms", flowgate="mix", branch="AC", factor=-2)
    grid = Grid(market.add("nodal_limits", bus="C", min_mw=-50).case())
    assert grid.monitors.rows()[2:] == [
        ("AC", "branch", "Y"),
        ("out", "flowgate", "X"),
        ("mix", "flowgate", "Y"),
        ("C", "nodal", "SYSTEM"),
    ]
    injection = at_buses(grid, A=60, B=30, C=-90)
    expected = [60, 0.5 * 30 - 2 * (60 * 2 / 3 + 30 / 3), -90]
    assert grid.flows(injection)[3:, 0] == pytest.approx(expected)
    assert grid.shift_factors(intact(grid))[3:] @ injection[:, 0] == pytest.approx(expected)


def test_ratings_follow_derates_and_leave_room_for_reactive_flow():
    market = (
        Market(2).line("A", "B", 100).line("B", "C", 100, emergency_limit_mw=130).line("A", "C")
    )
    market.add("branch_changes", branch="AB", limit_mw=[None, 50])
    ratings = Grid(market.case()).ratings(np.array([[60.0, 70], [0, 50], [9, 9]]))
    assert ratings.upper == pytest.approx(np.array([[80, 0], [100, 7500**0.5], [np.inf, np.inf]]))
    assert ratings.emergency_upper[:2] == pytest.approx(np.array([[80, 0], [130, 120]]))
    assert ratings.lower == pytest.approx(-ratings.upper)


def test_nodal_limits_hold_only_where_ac_fell_back():
    grid = Grid(Market(2).line("A", "B").add("nodal_limits", bus="A", max_mw=40).case())
    assert grid.ratings().upper[1].tolist() == [np.inf, np.inf]
    ratings = grid.ratings(fallback=np.array([False, True]))
    assert ratings.upper[1].tolist() == [np.inf, 40]
    assert np.isinf([ratings.lower[1], ratings.emergency_upper[1]]).all()


def test_rows_keep_their_names_through_a_table():
    market = triangle(2).add("contingencies", contingency="loss", branch="AB")
    grid = Grid(market.case())
    named = grid.describe(Rows(np.array([2, 1]), np.array([0, INTACT]), np.array([1, 0])))
    assert named.rows() == [
        (market.starts[1], "AC", "branch", "loss", "SYSTEM"),
        (market.starts[0], "BC", "branch", None, "SYSTEM"),
    ]
    assert grid.describe(grid.rows_of(named)).equals(named)
    with pytest.raises(KeyError, match="other"):
        grid.rows_of(named.with_columns(contingency=pl.lit("other")))
