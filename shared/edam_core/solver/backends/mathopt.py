"""Hand a problem to MathOpt as one proto, and read the answer back as arrays.

MathOpt's Python classes build and parse one object per variable, which takes longer than many of
our solves, so this module talks to the proto interface beneath them.
"""

import logging
import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, parameters_pb2
from ortools.math_opt import result_pb2 as results
from ortools.math_opt.core.python import solver
from pybind11_abseil.status import StatusNotOk

from edam_core.arrays import Floats
from edam_core.solver.backends.basis import Names, Status, basis_text
from edam_core.solver.backends.options import Options, Solver
from edam_core.solver.backends.presolve import presolve
from edam_core.solver.model import Point, Problem
from edam_core.solver.model.problem import Basis, InfeasibleError, Keyed, NoSolutionError

_log = logging.getLogger(__name__)
# Below this a cold start is quicker than writing the basis out.
_WARM_START_ROWS = 1000
# HiGHS's status for each of MathOpt's: unspecified, free, lower, upper, fixed, basic.
_STATUS = np.array(
    [Status.LOWER, Status.ZERO, Status.LOWER, Status.UPPER, Status.LOWER, Status.BASIC]
)
# A line of HiGHS's branch-and-bound log: ... explored% bound objective gap ...
_LOG_LINE = re.compile(r"\d%\s+(-?[\d.e+]+)\s+(-?[\d.e+]+)\s+(?:[\d.]+%|Large)")
_INFEASIBLE = (
    results.TERMINATION_REASON_INFEASIBLE,
    results.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED,
)


def solve(problem: Problem, options: Options | None = None) -> Point:
    """The best solution found. An LP is solved to optimality, with duals."""
    options, presolved = options or Options(), presolve(problem)
    if options.hint is not None:
        options = replace(options, hint=options.hint[presolved.columns])
    return presolved.postsolve(solve_as_is(presolved.problem, options))


def solve_as_is(problem: Problem, options: Options) -> Point:
    if not len(problem.cost):
        return Point(np.zeros(0), problem.offset, problem.offset, np.zeros(problem.size[1]))
    if not problem.integer.any():
        options = Options(Solver.HIGHS, basis=options.basis)
    started, cpu = time.monotonic(), time.thread_time()
    model, hints = _model_proto(problem), model_parameters_pb2.ModelSolveParametersProto()
    hints.reduced_costs_filter.filter_by_ids = True
    if options.hint is not None:
        hint = np.clip(options.hint, problem.lower, problem.upper)
        _fill(hints.solution_hints.add().variable_values, np.arange(len(hint)), hint)
    result = _run_from_basis(problem, model, hints, options) or _run_cold(model, hints, options)
    point = _point(problem, result)
    _log.debug(
        "%d columns (%d integer), %d rows: %.2f, bound %.2f, %d pivots, %.2f s (%.2f s of CPU)",
        len(problem.cost), problem.integer.sum(), problem.size[1], point.objective, point.bound,
        result.solve_stats.simplex_iterations, time.monotonic() - started, time.thread_time() - cpu,
    )  # fmt: skip
    return point


def _run_cold(model: Any, hints: Any, options: Options) -> Any:
    """A full solve that fails is retried without presolve, which can wrongly report infeasible."""
    parameters = options.parameters()
    if options.nodes is None and options.cutoff is None:
        with suppress(NoSolutionError):
            result = _run(model, hints, options, parameters)
            if result.termination.reason not in _INFEASIBLE:
                return result
        parameters.presolve = parameters_pb2.EMPHASIS_OFF
    return _run(model, hints, options, parameters)


def _run_from_basis(problem: Problem, model: Any, hints: Any, options: Options) -> Any:
    """None if there is no basis to use, or the warm start does not end optimal."""
    if options.basis is None or problem.integer.any() or problem.size[1] < _WARM_START_ROWS:
        return None
    names = Names.of(problem)
    model.variables.names.extend(names.columns.to_list())
    model.linear_constraints.names.extend(names.rows.to_list())
    with TemporaryDirectory() as folder:
        path = Path(folder, "start.bas")
        path.write_text(basis_text(problem, names, options.basis))
        parameters = options.parameters()
        parameters.highs.string_options["read_basis_file"] = str(path)
        try:
            result = _run(model, hints, options, parameters)
        except NoSolutionError:
            return None
    return result if result.termination.reason == results.TERMINATION_REASON_OPTIMAL else None


def _model_proto(problem: Problem) -> Any:
    """Protobuf reads an array's buffer, its `data`, twice as fast as a list."""
    model = model_pb2.ModelProto()
    model.variables.ids.extend(range(len(problem.cost)))
    model.variables.lower_bounds.extend(problem.lower.data)
    model.variables.upper_bounds.extend(problem.upper.data)
    model.variables.integers.extend(problem.integer.data)
    model.objective.offset = problem.offset
    costly = np.flatnonzero(problem.cost)
    _fill(model.objective.linear_coefficients, costly, problem.cost[costly])
    model.linear_constraints.ids.extend(range(len(problem.row_lower)))
    model.linear_constraints.lower_bounds.extend(problem.row_lower.data)
    model.linear_constraints.upper_bounds.extend(problem.row_upper.data)
    entries = problem.matrix.sorted_indices().tocoo()
    kept = np.abs(entries.data) > 1e-9  # HiGHS ignores smaller ones, with a warning
    model.linear_constraint_matrix.row_ids.extend(entries.row[kept].data)
    model.linear_constraint_matrix.column_ids.extend(entries.col[kept].data)
    model.linear_constraint_matrix.coefficients.extend(entries.data[kept].data)
    return model


def _fill(vector: Any, ids: np.ndarray, values: Floats) -> None:
    vector.ids.extend(ids.data)
    vector.values.extend(values.data)


def _run(model: Any, hints: Any, options: Options, parameters: Any) -> Any:
    try:
        return solver.solve(
            model,
            options.solver.value,
            parameters_pb2.SolverInitializerProto(),
            parameters,
            hints,
            _log_reader(options.watch) if options.watch else None,
            callback_pb2.CallbackRegistrationProto(),
            None,
            None,
        )
    except StatusNotOk as error:
        # Most callers fall back on another heuristic, which would hide the failure.
        _log.warning(
            "%s failed on %d columns: %s", options.solver.name, len(model.variables.ids), error
        )
        raise NoSolutionError(str(error)) from error


def _log_reader(watch: Callable[[float, float], None]) -> Callable[[Sequence[str]], None]:
    def read(lines: Sequence[str]) -> None:
        for line in lines:
            if found := _LOG_LINE.search(line):
                watch(float(found[2]), float(found[1]))

    return read


def _point(problem: Problem, result: Any) -> Point:
    termination = result.termination
    if termination.reason in _INFEASIBLE:
        raise InfeasibleError
    linear = not problem.integer.any()
    usable = [results.TERMINATION_REASON_OPTIMAL]
    if termination.reason not in usable + ([] if linear else [results.TERMINATION_REASON_FEASIBLE]):
        reason = results.TerminationReasonProto.Name(termination.reason)
        if termination.reason == results.TERMINATION_REASON_NO_SOLUTION_FOUND:
            raise NoSolutionError(reason, termination.objective_bounds.dual_bound)
        _log.warning("a solve of %d columns ended as %s", len(problem.cost), reason)
        raise NoSolutionError(reason)
    solution = result.solutions[0]
    x = np.array(solution.primal_solution.variable_values.values)
    x = np.clip(np.where(problem.integer, np.round(x), x), problem.lower, problem.upper)
    objective = problem.objective(x)
    if not linear:
        return Point(x, objective, min(objective, termination.objective_bounds.dual_bound))
    duals = np.array(solution.dual_solution.dual_values.values)
    if len(duals) != len(problem.row_lower):
        raise NoSolutionError("the solver gave no duals")
    return Point(x, objective, objective, duals, _basis(problem, solution.basis))


def _basis(problem: Problem, basis: Any) -> Basis | None:
    columns, rows = basis.variable_status.values, basis.constraint_status.values
    if (len(columns), len(rows)) != problem.size or len(rows) < _WARM_START_ROWS:
        return None
    return (
        Keyed(problem.column_keys, _STATUS[np.array(columns)]),
        Keyed(problem.row_keys, _STATUS[np.array(rows)]),
    )
