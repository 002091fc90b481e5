"""Searches near the hours in which a schedule has come to pay penalties."""

import numpy as np
import pytest

from edam_core.solver.backends.mathopt import solve
from edam_core.solver.search.repair import mend, spoilt_stages
from tests.helpers.searches import peaky, standing_of


def never_started(loads):
    """A search whose best point leaves the peaker off, and so sheds what is over 100 MW."""
    now = standing_of(peaky(loads))
    now.offer(solve(now.problem.with_integers(np.zeros(now.problem.integer.sum()))))
    return now


def test_short_hours_close_together_are_one_run():
    now = never_started([50, 110, 50, 110, 50, 50, 50, 50, 50, 110, 50, 50])
    assert [run.tolist() for run in spoilt_stages(now, now.best)] == [[1, 3], [9]]


def test_a_unit_is_started_for_each_run_of_short_hours(pool):
    now = never_started([50, 110, 50, 110, 50, 50, 50, 50, 50, 110, 50, 50, 50])
    mend(now, pool)
    assert now.best.objective == pytest.approx(2 * 100 + 6 * 500 + (830 - 6 * 10) * 10)


def test_hours_far_from_the_short_one_are_left_as_they_are(pool):
    now = standing_of(peaky([50] * 10 + [110, 50, 50]))
    problem, stage = now.problem, now.structure.stage
    online = problem.integer & (now.structure.weight > 1)
    now.offer(solve(problem.fixing(online, 1.0 * (stage < 3))))

    mend(now, pool)

    # The needless run of the first three hours is still paid for.
    assert now.best.objective == pytest.approx(2 * 100 + 6 * 500 + (710 - 6 * 10) * 10)
