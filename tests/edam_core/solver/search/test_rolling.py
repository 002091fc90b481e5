"""Searches that go through the day window by window."""

import numpy as np
import pytest

from edam_core.solver.model.builder import Model
from edam_core.solver.model.problem import InfeasibleError
from edam_core.solver.model.structure import separate_parts
from edam_core.solver.search.largest_first import largest_first
from edam_core.solver.search.rolling import Lane, RollingSearch, Window, windows
from tests.helpers.markets import Market
from tests.helpers.searches import peaky, standing, standing_of


def rolled(now, pool, width, ahead, members=None):
    problem = now.problem
    search = RollingSearch(now, [Lane(problem.integer)], pool)
    spans = windows(now.structure.stage_count, width, ahead)
    x = search.through(
        spans, problem, problem.integer if members is None else members, now.relaxation
    )
    activity = problem.matrix @ x
    assert activity == pytest.approx(activity.clip(problem.row_lower, problem.row_upper), abs=1e-6)
    return x


def test_windows_decide_each_stage_once_and_the_last_all_that_it_sees():
    assert list(windows(13, 4, 2)) == [Window(0, 3, 5), Window(4, 7, 9), Window(8, 12, 12)]
    assert list(windows(1, 4, 2)) == [Window(0, 0, 0)]


def test_a_run_time_holds_from_one_window_into_the_next(pool):
    now = standing_of(peaky([50, 110, 110, 50, 50, 50, 50, 50, 110, 110, 110, 50]))
    x = rolled(now, pool, width=2, ahead=1)

    assert not now.problem.fractional(x).any()
    assert now.problem.objective(x) == pytest.approx(2 * 100 + 6 * 500 + (900 - 6 * 10) * 10)


def test_integers_of_a_later_tier_may_stay_fractions_in_the_windows_behind(pool):
    now = standing_of(peaky([110] * 9))
    x = rolled(now, pool, width=2, ahead=1, members=np.zeros_like(now.problem.integer))

    assert now.problem.fractional(x).any()
    assert now.problem.objective(x) == pytest.approx(now.relaxation.objective)


def test_areas_that_cannot_trade_are_searched_apart_and_put_together(pool):
    market = Market(6).bus("A", area="N").bus("B", area="S")
    now = standing_of(peaky([50] * 3 + [110] * 3, peaky([110] * 3 + [50] * 3, market), "B"))
    x = rolled(now, pool, width=2, ahead=1)

    assert np.sum(separate_parts(now.problem), axis=1).tolist() == [len(x) / 2] * 2
    assert now.problem.objective(x) == pytest.approx(2 * (100 + 3 * 500 + (480 - 30) * 10))


def test_a_dead_end_is_left_by_deciding_all_stages_together(pool):
    # A switch at the end of the first window earns 1, but leaves the next at a half.
    model = Model()
    on = model.variables(upper=np.ones((1, 12)), integer=True)
    model.require("tied", (on[:, 5:6] + on[:, 6:7] * 2).equals(2))
    model.minimize(-on[:, 5:6])
    now = standing(model.problem())

    with pytest.raises(InfeasibleError):
        rolled(now, pool, width=6, ahead=3)
    assert largest_first(now, now.relaxation, pool).x[5:7].tolist() == [0, 1]
