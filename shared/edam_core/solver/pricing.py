"""The pricing run: an LP with the integers fixed, and the slacks in use at pricing penalties."""

from dataclasses import replace

import numpy as np

from edam_core.arrays import Floats, Ints
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.options import Options
from edam_core.solver.model import TOLERANCE, Point, Problem, Solution
from edam_core.solver.model.builder import Model

_EPSILON_SCALES = np.array([1.0, 0.1, 0.01])
# The duality gap, in dollars, allowed between the schedule and its prices.
_UNPRICED = 1e-3


def priced(model: Model, schedule: Solution, epsilon: float) -> Solution:
    """The schedule with the duals of its pricing run, which are least on the secondary rows.

    Small shift factors can magnify `epsilon` past a breakpoint of some bid, and the duals there
    would not support the schedule. So it is reduced until the cost is linear in it.
    """
    whole, basis = pricing_problem(model, schedule, 0.0), schedule.basis
    # Widening a degenerate row slightly selects its smallest dual, so that no unused slack's
    # penalty becomes its price. The extra element takes the writes of omitted rows, at -1.
    width = np.append(whole.priced / 100, 0.0)
    for rows in model.secondary_rows:
        width[rows.positions] = 1 / 10
    copies = whole.upper[len(schedule.x) :]
    columns, _ = _slacks_in_use(model, schedule)
    cost = whole.objective(np.append(schedule.x, copies)) - (whole.cost[columns] * copies).sum()

    def perturbed(by: float) -> Point:
        problem = pricing_problem(model, schedule, by) if len(copies) else whole
        lower, upper = problem.row_lower - width[:-1] * by, problem.row_upper + width[:-1] * by
        return solve(replace(problem, row_lower=lower, row_upper=upper), Options(basis=basis))

    for by in epsilon * _EPSILON_SCALES:
        point = perturbed(by)
        assert point.duals is not None
        basis = point.basis
        if len(copies):
            saved = 2 * (perturbed(by / 2).objective - point.objective)
        else:
            saved = (np.abs(point.duals) * width[:-1]).sum() * by
        if point.objective + saved >= cost - _UNPRICED:
            break
    return Solution(schedule.x, point.duals)


def _slacks_in_use(model: Model, schedule: Solution) -> tuple[Ints, Floats]:
    """Their columns, and their costs in the pricing run."""
    columns, costs = [np.zeros(0, dtype=np.int64)], [np.zeros(0)]
    for slack in model.slacks:
        used = schedule[slack.variables] > TOLERANCE
        if used.any():
            cost = slack.pricing_cost
            cost = cost(schedule) if callable(cost) else cost
            columns.append(slack.variables[used].terms.indices.astype(np.int64))
            costs.append(np.broadcast_to(np.minimum(cost, slack.cost), used.shape)[used])
    return np.concatenate(columns), np.concatenate(costs)


def pricing_problem(model: Model, schedule: Solution, epsilon: float) -> Problem:
    """Each slack in use gets a copy at its pricing penalty, capped at its value plus `epsilon`."""
    problem = model.problem()
    problem = problem.with_integers(schedule.x[problem.integer])
    copies, costs = _slacks_in_use(model, schedule)
    reach = np.minimum(schedule.x[copies] + epsilon, problem.upper[copies])
    upper = problem.upper.copy()
    upper[copies] -= reach
    problem = replace(problem, upper=upper)
    return problem.with_columns(problem.matrix[:, copies], costs, np.zeros(len(copies)), reach)
