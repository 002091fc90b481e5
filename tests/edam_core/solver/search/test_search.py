"""The search and its bounds, against HiGHS on the whole problem."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice

import numpy as np
import polars as pl
import pytest
from ortools.math_opt import parameters_pb2
from pybind11_abseil import status

from edam.ifm.service import run
from edam_core.clearing.forward import forward_market
from edam_core.formulation import Fleet, Offers
from edam_core.results.market_tables import CONSTRAINTS, SCHEDULES
from edam_core.results.passes import quiet
from edam_core.solver.backends import mathopt
from edam_core.solver.backends.basis import Status, guess_basis
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.options import Options, Solver
from edam_core.solver.backends.presolve import presolve
from edam_core.solver.lp import relaxation
from edam_core.solver.lp.bounds import boxed, dual_bound, tighten_bounds
from edam_core.solver.lp.first_order import solve_approximately
from edam_core.solver.lp.ties import still_optimal
from edam_core.solver.model import Point, Structure
from edam_core.solver.model.builder import Model
from edam_core.solver.model.problem import NoSolutionError
from edam_core.solver.search.goal import Goal
from edam_core.solver.search.local_search import iterated_search
from edam_core.solver.search.relax_and_fix import relax_and_fix
from edam_core.solver.search.rounding import rounded
from edam_core.solver.search.state import SearchState
from tests.helpers.markets import Market

LOADS = [110, 170, 260, 290, 210, 130]


@pytest.fixture(autouse=True)
def searched_as_if_large(monkeypatch):
    monkeypatch.setattr("edam_core.solver.search.driver._FEW_INTEGERS", 0)


def lumpy_market(units=6):
    """Units that cost much to start, on both sides of a line that binds."""
    random = np.random.default_rng(4)
    market = Market(len(LOADS)).line("A", "B", 120).load(LOADS, "B").require("spin", 20)
    for number in range(units):
        size = int(random.integers(50, 120))
        market.unit(
            f"G{number}",
            size,
            int(random.integers(15, 45)),
            at="AB"[number % 3 > 0],
            min_mw=size // 2,
            min_load_cost=12 * size,
            start_cost=int(random.integers(200, 900)),
            min_up_hours=3,
            ramp_up_mw_per_min=0.8,
        ).offer(f"G{number}", "spin", 8, 1 + number)
    return market.case()


@pytest.fixture(scope="module")
def whole():
    """The problem with every flow limit in it."""
    fleet = Fleet(lumpy_market())
    market = forward_market(fleet, Offers.submitted(fleet), {})
    limit = {"constraint": "AB", "kind": "branch", "scenario": "base", "shadow_price": 1.0}
    limits = CONSTRAINTS.of({**limit, "interval_start": start} for start in fleet.horizon.starts)
    market.system.transmission.watch(limits)
    return presolve(market.model().problem()).problem


@pytest.fixture(scope="module")
def least_cost(whole):
    return solve(whole).objective


def test_the_first_order_bound_is_just_under_the_simplex_optimum(whole):
    exact = solve(whole.relaxed()).objective
    found = solve_approximately(whole.relaxed(), lambda _: 1e-4 * exact, np.inf, None)
    assert exact * (1 - 2e-4) <= found.bound <= exact + 1e-6


def test_two_threads_take_the_same_first_order_steps_as_one(whole, monkeypatch):
    alone = solve_approximately(whole.relaxed(), lambda _: 10.0, np.inf, None)
    monkeypatch.setattr("edam_core.solver.lp.first_order._SHARED_ENTRIES", 0)
    shared = solve_approximately(whole.relaxed(), lambda _: 10.0, np.inf, None)
    assert (shared.x.tolist(), shared.bound) == (alone.x.tolist(), alone.bound)


@pytest.mark.parametrize("play", [0.0, 1e-5], ids=["no play", "less than single precision sees"])
def test_a_row_that_cannot_move_does_not_throw_the_first_order_method_off(play):
    model = Model()
    x, slight = model.variables(upper=[10.0, 10.0]), model.variables(upper=np.full(50, play))
    free = model.variables(lower=np.full(50, -np.inf), upper=np.full(50, np.inf))
    model.priced("defined", (free - slight).equals(np.linspace(100, 200, 50)))
    model.priced(
        "needed", x[:1] + x[1:] + free.sum_into((1,), np.zeros(50, int)) * 1e-3 >= 15 + 7.5
    )
    model.minimize(x * np.array([3.0, 4.0]))
    found = solve_approximately(presolve(model.problem()).problem, lambda _: 1e-3, np.inf, None)
    assert (found.objective, found.bound) == pytest.approx((3 * 10 + 4 * 5,) * 2, abs=0.01)


def test_tightened_bounds_keep_every_solution_under_the_cutoff(whole, least_cost):
    tight = tighten_bounds(whole, solve(whole.relaxed()).duals, least_cost)
    assert np.isinf(tight.upper).sum() < np.isinf(whole.upper).sum()
    assert solve(tight).objective == pytest.approx(least_cost)


def test_any_duals_give_a_bound(whole):
    exact = solve(whole.relaxed())
    assert dual_bound(boxed(whole), exact.duals)[0] == pytest.approx(exact.objective)
    for seed in range(5):
        noise = np.random.default_rng(seed).normal(0, 0.01, len(exact.duals))
        assert -np.inf < dual_bound(boxed(whole), exact.duals + noise)[0] < exact.objective


def test_a_free_slack_that_seems_to_pay_costs_only_its_own_rows_dual():
    model = Model()
    x, spare = model.variables(upper=[10.0, 10.0]), model.variables(upper=[np.inf])
    model.priced("needed", x[:1] >= 4)
    model.priced("spared", (x[1:] - spare).equals(0))
    model.minimize(x * 3)
    assert dual_bound(model.problem(), np.array([3.0, -1e-9]))[0] == pytest.approx(12)


def test_a_solve_that_ends_in_no_known_state_is_tried_without_presolve(whole, monkeypatch):
    expected, solved = solve(whole.relaxed()).objective, mathopt._run

    def failing_with_presolve(model, hints, options, parameters):
        if parameters.presolve != parameters_pb2.EMPHASIS_OFF:
            raise NoSolutionError("HighsModelStatus was Unknown")
        return solved(model, hints, options, parameters)

    monkeypatch.setattr(mathopt, "_run", failing_with_presolve)
    assert solve(whole.relaxed()).objective == pytest.approx(expected)


def test_a_basis_starts_a_changed_problem_and_changes_no_optimum(whole, monkeypatch):
    monkeypatch.setattr("edam_core.solver.backends.mathopt._WARM_START_ROWS", 0)
    basis = solve(whole.relaxed()).basis
    first_units = whole.integer & (np.arange(len(whole.cost)) < 6)
    changed = replace(whole.relaxed(), cost=whole.cost * 1.1).fixing(first_units, whole.upper)
    assert basis is not None
    assert solve(changed, Options(basis=basis)).objective == pytest.approx(solve(changed).objective)


def three_offers():
    """15 MW from three offers of 10, at $3, $4 and $5."""
    model = Model()
    x = model.variables(upper=[10.0, 10.0, 10.0])
    model.priced("needed", x[:1] + x[1:2] + x[2:] >= 15)
    model.priced("loose", x[:1] + x[2:] <= 12)
    model.minimize(x * np.array([3.0, 4.0, 5.0]))
    return model, x


def test_a_nearly_optimal_point_shows_the_optimal_basis():
    near = Point(np.array([9.9, 5.05, 0.1]), 50.4, 49.0, duals=np.array([4.02, -0.01]))
    columns, rows = guess_basis(three_offers()[0].problem(), near)
    assert columns.values.tolist() == [Status.UPPER, Status.BASIC, Status.LOWER]
    assert rows.values.tolist() == [Status.LOWER, Status.BASIC]


@pytest.mark.parametrize(("limit", "kept"), [(5.0, True), (4.99, False)])
def test_an_optimum_outlives_only_the_new_rows_that_it_keeps(limit, kept):
    model, x = three_offers()
    looser = model.problem()
    model.priced("new", x[1:2] - model.slack([np.inf], np.array([100.0]), np.zeros(1)) <= limit)
    found = still_optimal(solve(looser), looser, model.problem())
    if kept:
        assert (found.x.tolist(), found.duals.tolist()) == ([10, 5, 0, 0], [4, 0, 0])
    else:
        assert found is None


def by_relax_and_fix(problem, structure, relaxed):
    state = SearchState(problem, relaxed, problem.objective, Goal(0.0, np.inf, quiet))
    with ThreadPoolExecutor(2) as pool:
        return relax_and_fix(state, relaxed, pool)


def by_rounding(problem, structure, relaxed):
    return rounded(problem, structure, relaxed)


def test_a_tier_may_start_an_idle_unit_where_the_relaxation_took_a_sliver_of_a_large_one():
    market = Market().load(110).unit("base", 100, 10)
    market.unit("large", 400, 20, min_mw=10, start_cost=2000)
    fleet = Fleet(market.unit("small", 20, 30, min_mw=10, start_cost=300).case())
    problem = presolve(forward_market(fleet, Offers.submitted(fleet), {}).model().problem()).problem
    relaxed = solve(problem.relaxed())

    assert relaxed.objective < 100 * 10 + 300
    assert by_relax_and_fix(problem, Structure.of(problem), relaxed).objective == pytest.approx(
        1000 + 300
    )


@pytest.mark.parametrize("first_point", [by_relax_and_fix, by_rounding])
def test_a_first_point_is_whole_and_keeps_every_row(whole, least_cost, first_point):
    relaxed = solve(whole.relaxed())
    assert whole.fractional(relaxed.x).any()
    point = first_point(whole, Structure.of(whole), relaxed)
    activity = whole.matrix @ point.x
    assert not whole.fractional(point.x).any()
    assert activity == pytest.approx(activity.clip(whole.row_lower, whole.row_upper), abs=1e-6)
    assert point.objective == pytest.approx(whole.objective(point.x))
    assert point.objective >= least_cost - 1e-4


@pytest.mark.parametrize("simplex_rows", [10**9, 0], ids=["simplex", "first order"])
@pytest.mark.parametrize("gap", [0.0, 0.02])
def test_the_answer_and_its_bound_bracket_the_optimum(least_cost, monkeypatch, gap, simplex_rows):
    monkeypatch.setattr(relaxation, "_SIMPLEX_ROWS", simplex_rows)
    summary = run(lumpy_market().with_settings({"solver.gap": gap}), {}).summary
    assert summary.status == "optimal"
    assert summary.bound - 1e-4 <= least_cost <= summary.objective + 1e-4
    assert summary.objective - summary.bound <= gap * summary.objective + 1e-3


def test_a_search_that_was_made_before_is_not_made_again(whole):
    state = SearchState(whole, solve(whole.relaxed()), whole.objective, Goal(0.0, np.inf, quiet))
    first = state.find(whole, 1)
    assert state.find(replace(whole, cost=whole.cost.copy()), 1) is first
    dearer = state.find(replace(whole, cost=2 * whole.cost, offset=2 * whole.offset), 1)
    assert dearer.objective > 1.9 * state.bound > first.objective


def test_where_sweeps_gain_nothing_iterated_search_moves_on_to_other_counts(whole, monkeypatch):
    monkeypatch.setattr("edam_core.solver.search.local_search.search_near", lambda *_: None)
    state = SearchState(whole, solve(whole.relaxed()), whole.objective, Goal(0.0, np.inf, quiet))
    start = solve(replace(whole, cost=np.where(whole.integer, -whole.cost, whole.cost)))
    start = solve(whole.with_integers(start.x[whole.integer]))

    moved = next(point for point in islice(iterated_search(state, start), 50) if point is not start)
    activity = whole.matrix @ moved.x
    assert activity == pytest.approx(activity.clip(whole.row_lower, whole.row_upper), abs=1e-5)
    assert not whole.fractional(moved.x).any()
    assert whole.objective(moved.x) < start.objective


def test_the_same_case_gives_the_same_tables():
    first, second = (run(lumpy_market().with_settings({"solver.gap": 0.005}), {}) for _ in "12")
    assert all(frame.equals(second.tables[name]) for name, frame in first.tables.items())


def test_out_of_time_it_gives_a_schedule_and_its_true_gap(least_cost):
    settings = {"solver.gap": 0, "solver.time_limit_seconds": 1e-6}
    result = run(lumpy_market().with_settings(settings), {})
    summary, bid_cost = result.summary, result[SCHEDULES].select(pl.col("^.*_cost$")).sum().row(0)
    assert summary.status == "time_limit"
    assert summary.bound < least_cost <= summary.objective + 1e-4
    assert summary.gap == pytest.approx((summary.objective - summary.bound) / sum(bid_cost))


def test_cp_sat_finds_the_commitment_that_highs_finds():
    market = Market(3).load([60, 150, 70]).unit("base", 100, 20).unit("peaker", 100, 90)
    fleet = Fleet(
        market.unit("lumpy", 80, 30, min_mw=40, start_cost=500, min_load_cost=1300).case()
    )
    problem = forward_market(fleet, Offers.submitted(fleet), {}).model().problem()
    commitment = solve(problem, Options(Solver.CP_SAT)).x[problem.integer]
    cost = 20 * (60 + 100 + 70) + 500 + 1300 + 30 * 10
    assert solve(problem.with_integers(commitment)).objective == pytest.approx(cost)


def test_the_answer_with_cp_sat_selected_is_the_optimum(least_cost):
    case = lumpy_market().with_settings({"solver.gap": 0, "solver.commitment": "cp_sat"})
    assert run(case, {}).summary.objective == pytest.approx(least_cost)


def test_a_search_that_gives_up_with_time_left_says_so_and_logs_why(monkeypatch, caplog):
    honest = mathopt.solver.solve

    def failing_on_proofs(model, kind, *rest):
        if kind == Solver.HIGHS and any(model.variables.integers):
            raise status.StatusNotOk(status.Status(status.StatusCode.INTERNAL, "out of order"))
        return honest(model, kind, *rest)

    monkeypatch.setattr(mathopt.solver, "solve", failing_on_proofs)

    summary = run(lumpy_market().with_settings({"solver.gap": 0}), {}).summary

    assert (summary.status, summary.gap > 0) == ("unproven", True)
    assert "out of order" in caplog.text
