"""The relaxation in which only counts of like units are whole."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from edam_core.clearing.forward import forward_market
from edam_core.formulation import Fleet, Offers
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.presolve import presolve
from edam_core.solver.model import Structure
from edam_core.solver.search.counts import Counts
from edam_core.solver.search.goal import Goal
from edam_core.solver.search.local_search import recount
from edam_core.solver.search.proof import prove_by_counts
from edam_core.solver.search.state import SearchState
from edam_core.solver.search.sub_mip import idle_blocks
from tests.helpers.markets import Market


def problem_of(market):
    fleet = Fleet(market.case())
    return presolve(forward_market(fleet, Offers.submitted(fleet), {}).model().problem()).problem


def twins(load):
    """Three large units, which cost 1,000 to run at all, and two small dear ones."""
    market = Market().load(load)
    for name in "ABC":
        market.unit(name, 100, 10, min_mw=50, min_load_cost=500, start_cost=1000)
    for name, start_cost in (("D", 300), ("E", 400)):
        market.unit(name, 20, 40, min_mw=10, min_load_cost=400, start_cost=start_cost)
    return problem_of(market)


def search_state(problem, gap):
    relaxation = solve(problem.relaxed())
    goal = Goal(gap, np.inf, lambda *_: None)
    return SearchState(problem, relaxation, lambda _: relaxation.objective, goal)


def test_whole_counts_close_the_gap_that_a_sliver_of_a_twin_leaves():
    problem = twins(160)
    relaxed = solve(problem.relaxed())
    counts = Counts.of(problem, Structure.of(problem), relaxed.x)
    assert relaxed.objective == pytest.approx(160 * 10 + 1.6 * 1000)
    assert solve(counts.relaxation(problem)).objective == pytest.approx(160 * 10 + 2 * 1000)


def test_a_size_class_offers_the_idle_unit_that_costs_least_to_start():
    problem = twins(110)
    chosen = idle_blocks(problem, Structure.of(problem), solve(problem.relaxed()), 1)
    assert sorted(problem.cost[chosen & problem.integer & (problem.cost < 500)]) == [300, 400]


def test_a_recount_starts_a_small_unit_that_the_relaxation_leaves_idle():
    problem = twins(110)
    state, small = search_state(problem, 0), Structure.of(problem).size_class < 20
    state.offer(solve(problem.fixing(small & problem.integer, problem.lower)))
    assert state.incumbent.objective == pytest.approx(110 * 10 + 2 * 1000)
    with ThreadPoolExecutor(2) as pool:
        recount(state, pool)
    assert state.incumbent.objective == pytest.approx(100 * 10 + 1000 + 400 + 300)


@pytest.mark.parametrize("gap", [0.001, 0.03])
@pytest.mark.parametrize("seed", range(6))
def test_a_proof_by_counts_never_passes_the_optimum(seed, gap):
    random = np.random.default_rng(seed)
    market = Market(6).load(random.integers(120, 380, 6).tolist())
    for number, size in enumerate([120, 120, 120, 40, 40, 40, 40]):
        market.unit(
            f"G{number}",
            size,
            int(random.integers(15, 25) + 1200 / size),
            min_mw=size // 2,
            min_load_cost=int(random.integers(9, 14)) * size,
            start_cost=int(random.integers(4, 9)) * size,
            min_up_hours=size // 40,
        )
    problem = problem_of(market)
    least_cost, state = solve(problem).objective, search_state(problem, gap)
    heavy = problem.integer & (Structure.of(problem).weight > 50)
    state.offer(solve(problem.fixing(heavy & (problem.period == 3), problem.upper)))
    with ThreadPoolExecutor(2) as pool:
        prove_by_counts(state, pool)
    assert state.bound <= least_cost + 1e-6
    assert state.incumbent.objective <= least_cost * (1 + gap + 0.01)
    assert state.done or state.bound > state.relaxation.bound
