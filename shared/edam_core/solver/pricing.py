"""The pricing run: integers fixed, tie-breaks out, and the slacks in use made cheaper."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, hstack

from edam_core.arrays import Floats
from edam_core.solver.effort import Effort
from edam_core.solver.mathopt import solve
from edam_core.solver.model import Model, Rows, Solution
from edam_core.solver.problem import TOLERANCE, Problem

_TWINS = 1 << 62
_EASINGS = (1.0, 0.1, 0.01)
# Dollars of the schedule's cost that its prices may leave unexplained.
_UNPRICED = 1e-3


def priced(
    model: Model, schedule: Solution, epsilon: float, secondary: Iterable[Rows] = ()
) -> Solution:
    """The schedule with the duals of its pricing run. `secondary` rows get the least they can."""
    problem = pricing_problem(model, schedule, epsilon)
    # Easing a row by a hair picks the smallest of its duals, so that where a row is just met, no
    # unused slack's cost becomes its price. Rows that were left out are at -1.
    easing = np.append(problem.priced * epsilon / 100, 0.0)
    for rows in secondary:
        easing[rows.positions] = epsilon / 10
    return Solution(schedule.x, _least_duals(problem, schedule, easing[:-1]))


def _least_duals(problem: Problem, schedule: Solution, easing: Floats) -> Floats | None:
    """Easing can wipe out a need smaller than itself, and its price. It is then cut back."""
    effort, has_twins = Effort(basis=schedule.basis), len(problem.cost) > len(schedule.x)
    least = solve(problem, effort).objective if has_twins else problem.objective(schedule.x)
    for share in _EASINGS:
        lower, upper = problem.row_lower - easing * share, problem.row_upper + easing * share
        eased = solve(replace(problem, row_lower=lower, row_upper=upper), effort)
        assert eased.duals is not None
        if eased.objective + (np.abs(eased.duals) * easing).sum() * share >= least - _UNPRICED:
            break
        effort = Effort(basis=eased.basis)
    return eased.duals


def pricing_problem(model: Model, schedule: Solution, epsilon: float) -> Problem:
    """Each slack in use gains a twin at its eased cost, which can go `epsilon` further."""
    problem = model.problem()
    problem = problem.with_integers(schedule.x[problem.integer])
    columns, costs = [np.zeros(0, dtype=np.int64)], [np.zeros(0)]
    for slack in model.slacks:
        used = schedule[slack.variables] > TOLERANCE
        if used.any():
            eased = slack.eased_cost(schedule) if callable(slack.eased_cost) else slack.eased_cost
            columns.append(slack.variables[used].terms.indices.astype(np.int64))
            costs.append(np.broadcast_to(np.minimum(eased, slack.cost), used.shape)[used])
    twins = np.concatenate(columns)
    reach = np.minimum(schedule.x[twins] + epsilon, problem.upper[twins])
    upper = problem.upper.copy()
    upper[twins] -= reach
    return replace(
        problem,
        cost=np.concatenate([problem.cost, *costs]),
        lower=np.append(problem.lower, np.zeros(len(twins))),
        upper=np.append(upper, reach),
        integer=np.zeros(len(upper) + len(twins), dtype=bool),
        stage=np.append(problem.stage, problem.stage[twins]),
        suggested=np.append(problem.suggested, problem.suggested[twins]),
        column_keys=np.append(problem.column_keys, _TWINS + np.arange(len(twins))),
        matrix=csr_array(hstack([problem.matrix, problem.matrix[:, twins]], format="csr")),
    )
