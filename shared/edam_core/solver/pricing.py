"""The pricing run: integers fixed, tie-breaks out, and the slacks in use made cheaper."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, hstack

from edam_core.arrays import Floats, Ints
from edam_core.solver.backends.effort import Effort
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.model.builder import Model, Rows, Solution
from edam_core.solver.model.problem import ADDED_KEYS, TOLERANCE, Point, Problem

_EASINGS = np.array([1.0, 0.1, 0.01])
# Dollars of the schedule's cost that its prices may leave unexplained.
_UNPRICED = 1e-3


def priced(
    model: Model, schedule: Solution, epsilon: float, secondary: Iterable[Rows] = ()
) -> Solution:
    """The schedule with the duals of its pricing run. `secondary` rows get the least they can.

    Small shift factors can magnify `epsilon` past a break in some bid, and the duals there would
    not support the schedule. So it is cut back until the cost is linear in it.
    """
    whole, basis = pricing_problem(model, schedule, 0.0), schedule.basis
    # Easing a row by a hair picks the smallest of its duals, so that where a row is just met, no
    # unused slack's cost becomes its price. Rows that were left out are at -1.
    hair = np.append(whole.priced / 100, 0.0)
    for rows in secondary:
        hair[rows.positions] = 1 / 10
    twins = whole.upper[len(schedule.x) :]
    columns, _ = _slacks_in_use(model, schedule)
    unmoved = whole.objective(np.append(schedule.x, twins)) - (whole.cost[columns] * twins).sum()

    def eased(by: float) -> Point:
        problem = pricing_problem(model, schedule, by) if len(twins) else whole
        lower, upper = problem.row_lower - hair[:-1] * by, problem.row_upper + hair[:-1] * by
        return solve(replace(problem, row_lower=lower, row_upper=upper), Effort(basis=basis))

    for by in epsilon * _EASINGS:
        point = eased(by)
        assert point.duals is not None
        basis = point.basis
        if len(twins):
            saved = 2 * (eased(by / 2).objective - point.objective)
        else:
            saved = (np.abs(point.duals) * hair[:-1]).sum() * by
        if point.objective + saved >= unmoved - _UNPRICED:
            break
    return Solution(schedule.x, point.duals)


def _slacks_in_use(model: Model, schedule: Solution) -> tuple[Ints, Floats]:
    """Their columns, and their costs in the pricing run."""
    columns, costs = [np.zeros(0, dtype=np.int64)], [np.zeros(0)]
    for slack in model.slacks:
        used = schedule[slack.variables] > TOLERANCE
        if used.any():
            eased = slack.eased_cost(schedule) if callable(slack.eased_cost) else slack.eased_cost
            columns.append(slack.variables[used].terms.indices.astype(np.int64))
            costs.append(np.broadcast_to(np.minimum(eased, slack.cost), used.shape)[used])
    return np.concatenate(columns), np.concatenate(costs)


def pricing_problem(model: Model, schedule: Solution, epsilon: float) -> Problem:
    """Each slack in use gains a twin at its eased cost, which can go `epsilon` further."""
    problem = model.problem()
    problem = problem.with_integers(schedule.x[problem.integer])
    twins, costs = _slacks_in_use(model, schedule)
    reach = np.minimum(schedule.x[twins] + epsilon, problem.upper[twins])
    upper = problem.upper.copy()
    upper[twins] -= reach
    return replace(
        problem,
        cost=np.append(problem.cost, costs),
        lower=np.append(problem.lower, np.zeros(len(twins))),
        upper=np.append(upper, reach),
        integer=np.zeros(len(upper) + len(twins), dtype=bool),
        stage=np.append(problem.stage, problem.stage[twins]),
        suggested=np.append(problem.suggested, problem.suggested[twins]),
        column_keys=np.append(problem.column_keys, ADDED_KEYS + np.arange(len(twins))),
        matrix=csr_array(hstack([problem.matrix, problem.matrix[:, twins]], format="csr")),
    )
