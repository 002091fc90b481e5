"""Searches near the hours in which a schedule has come to pay penalties."""

import numpy as np
import pytest

from edam_core.solver.backends.mathopt import solve
from edam_core.solver.search.repair import penalised_periods, repair
from tests.helpers.searches import peaky, search_state_of


def never_started(loads):
    """A search whose incumbent leaves the peaker off, and so sheds what is over 100 MW."""
    state = search_state_of(peaky(loads))
    state.offer(solve(state.problem.with_integers(np.zeros(state.problem.integer.sum()))))
    return state


def test_short_hours_close_together_are_one_run():
    state = never_started([50, 110, 50, 110, 50, 50, 50, 50, 50, 110, 50, 50])
    assert [run.tolist() for run in penalised_periods(state, state.incumbent)] == [[1, 3], [9]]


def test_a_unit_is_started_for_each_run_of_short_hours(pool):
    state = never_started([50, 110, 50, 110, 50, 50, 50, 50, 50, 110, 50, 50, 50])
    repair(state, pool)
    assert state.incumbent.objective == pytest.approx(2 * 100 + 6 * 500 + (830 - 6 * 10) * 10)


def test_hours_far_from_the_short_one_are_left_as_they_are(pool):
    state = search_state_of(peaky([50] * 10 + [110, 50, 50]))
    problem, period = state.problem, state.structure.period
    online = problem.integer & (state.structure.weight > 1)
    state.offer(solve(problem.fixing(online, 1.0 * (period < 3))))

    repair(state, pool)

    # The needless run of the first three hours is still paid for.
    assert state.incumbent.objective == pytest.approx(2 * 100 + 6 * 500 + (710 - 6 * 10) * 10)
