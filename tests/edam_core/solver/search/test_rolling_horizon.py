"""Searches that go through the day window by window."""

import numpy as np
import pytest

from edam_core.solver.model.builder import Model
from edam_core.solver.model.problem import InfeasibleError
from edam_core.solver.model.structure import independent_parts
from edam_core.solver.search.relax_and_fix import relax_and_fix
from edam_core.solver.search.rolling_horizon import RollingSearch, Strategy, Window, windows
from tests.helpers.markets import Market
from tests.helpers.searches import peaky, search_state, search_state_of


def rolled(state, pool, width, ahead, members=None):
    problem = state.problem
    search = RollingSearch(state, [Strategy(problem.integer)], pool)
    spans = windows(state.structure.period_count, width, ahead)
    x = search.through(
        spans, problem, problem.integer if members is None else members, state.relaxation
    )
    activity = problem.matrix @ x
    assert activity == pytest.approx(activity.clip(problem.row_lower, problem.row_upper), abs=1e-6)
    return x


def test_windows_decide_each_period_once_and_the_last_all_that_it_sees():
    assert list(windows(13, 4, 2)) == [Window(0, 3, 5), Window(4, 7, 9), Window(8, 12, 12)]
    assert list(windows(1, 4, 2)) == [Window(0, 0, 0)]


def test_a_run_time_holds_from_one_window_into_the_next(pool):
    state = search_state_of(peaky([50, 110, 110, 50, 50, 50, 50, 50, 110, 110, 110, 50]))
    x = rolled(state, pool, width=2, ahead=1)

    assert not state.problem.fractional(x).any()
    assert state.problem.objective(x) == pytest.approx(2 * 100 + 6 * 500 + (900 - 6 * 10) * 10)


def test_integers_of_a_later_tier_may_stay_fractions_in_the_windows_behind(pool):
    state = search_state_of(peaky([110] * 9))
    x = rolled(state, pool, width=2, ahead=1, members=np.zeros_like(state.problem.integer))

    assert state.problem.fractional(x).any()
    assert state.problem.objective(x) == pytest.approx(state.relaxation.objective)


def test_areas_that_cannot_trade_are_searched_apart_and_put_together(pool):
    market = Market(6).bus("A", area="N").bus("B", area="S")
    state = search_state_of(peaky([50] * 3 + [110] * 3, peaky([110] * 3 + [50] * 3, market), "B"))
    x = rolled(state, pool, width=2, ahead=1)

    assert np.sum(independent_parts(state.problem), axis=1).tolist() == [0, len(x) / 2, len(x) / 2]
    assert state.problem.objective(x) == pytest.approx(2 * (100 + 3 * 500 + (480 - 30) * 10))


def test_a_dead_end_is_left_by_deciding_all_periods_together(pool):
    # A switch at the end of the first window earns 1, but leaves the next at a half.
    model = Model()
    on = model.variables(upper=np.ones((1, 12)), integer=True)
    model.require("tied", (on[:, 5:6] + on[:, 6:7] * 2).equals(2))
    model.minimize(-on[:, 5:6])
    state = search_state(model.problem())

    with pytest.raises(InfeasibleError):
        rolled(state, pool, width=6, ahead=3)
    assert relax_and_fix(state, state.relaxation, pool).x[5:7].tolist() == [0, 1]
