"""An approximate solution of a large LP by PDHG, with a valid dual bound.

This is the restarted, reflected Halpern form of the primal-dual hybrid gradient method (Lu and
Yang, 2024). Unlike the library solvers within reach, it can be warm-started on a changed problem,
and scaled by the expected size of each variable.
"""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np
from scipy.sparse import csr_array, diags_array

from edam_core.arrays import Floats
from edam_core.solver.lp.bounds import boxed, dual_bound
from edam_core.solver.lp.first_order_kernel import Parts, Single, dual_step, primal_step
from edam_core.solver.model import Point, Problem
from edam_core.solver.model.problem import Keyed, PdhgState

_log = logging.getLogger(__name__)
_BATCH = 96
_FEASIBLE_ITERATIONS, _MAX_ITERATIONS = 1500, 12_000
# With fewer nonzeros, a half-step is over before a second thread has woken.
_SHARED_ENTRIES = 400_000
# Restart criteria: sufficient decay of the fixed-point residual, necessary decay with no further
# progress, or an epoch that has lasted this share of all iterations.
_SUFFICIENT, _NECESSARY, _ARTIFICIAL = 0.2, 0.8, 0.36
# Limits on the primal weight, which a row that float32 cannot satisfy would raise without end.
_WEIGHT_RANGE = np.array([1e-4, 1e4])
# A column with no more range than this counts as fixed.
_FIXED_RANGE = 1e-4


def solve_approximately(
    problem: Problem,
    tolerance: Callable[[Floats], float],
    deadline: float,
    start: PdhgState | None,
    enough: float = np.inf,
) -> Point:
    """Stop when the gap plus the dual-weighted violation is in tolerance, or at bound `enough`."""
    started = time.monotonic()
    problem = boxed(problem)
    no_duals = np.zeros(problem.size[1])
    best = dual_bound(problem, no_duals)[0], no_duals
    with ThreadPoolExecutor(1) as helper:
        run = _Pdhg(problem, start, helper)
        while True:
            run.advance()
            x, duals = run.point
            best = max(best, (dual_bound(problem, duals)[0], duals), key=lambda pair: pair[0])
            violation = (np.abs(duals) * problem.violation(x)).sum()
            error = abs(problem.objective(x) - best[0]) + violation
            # If zero duals give the best bound, the violation term is only noise in the duals.
            if best[1] is no_duals and run.earlier + run.total >= _FEASIBLE_ITERATIONS:
                error = abs(problem.objective(x) - best[0])
            reached = error <= tolerance(x) or best[0] >= enough
            if reached or run.total >= _MAX_ITERATIONS or time.monotonic() > deadline:
                break
    _log.debug(
        "%d columns, %d rows: about %.2f, bound %.2f, error %.2f, %d steps, %.2f s",
        *problem.size, problem.objective(x), best[0], error, run.total, time.monotonic() - started,
    )  # fmt: skip
    ended = Keyed(problem.column_keys, x), Keyed(problem.row_keys, duals)
    pdhg = PdhgState(*ended, run.weight, run.earlier + run.total)
    return Point(x, problem.objective(x), best[0], best[1], pdhg=pdhg)


class _Pdhg:
    def __init__(self, problem: Problem, start: PdhgState | None, helper: Executor) -> None:
        self._helper = helper if problem.matrix.nnz > _SHARED_ENTRIES else None
        self._row_scale, self._column_scale = rows, columns = _scales(problem)
        self._matrix = csr_array(diags_array(rows) @ problem.matrix @ diags_array(columns))
        self._by_row, self._by_column = _parts(self._matrix), _parts(csr_array(self._matrix.T))
        lower, upper = problem.lower / columns, problem.upper / columns
        self._columns = np.array([problem.cost * columns, lower, upper], Single)
        # A row of fixed columns is left out, as its dual would only add up rounding errors.
        live = abs(problem.matrix) @ (problem.upper - problem.lower > _FIXED_RANGE) > 0
        limits = np.where(live, [problem.row_lower, problem.row_upper], [[-np.inf], [np.inf]])
        self._rows = (limits * rows).astype(Single)
        x, y = np.zeros(len(columns)), np.zeros(len(rows))
        if start is not None:
            x, y = start.x.at(problem.column_keys, 0.0), start.duals.at(problem.row_keys, 0.0)
        # The iterate, the Halpern anchor, the last PDHG step and, for x, its reflection.
        self._primal = np.tile((x / columns).clip(lower, upper), (4, 1)).astype(Single)
        self._dual = np.tile(y * live / rows, (3, 1)).astype(Single)
        # The primal weight: the dual step size is proportional to it, and the primal inversely.
        self._usual_weight = 4 * _typical_price(problem)
        self.weight = start.weight if start and start.weight else self._usual_weight
        self.total = self._since_restart = 0
        # Epochs lengthen as a run goes on, so a warm start with the same rows keeps its count.
        same = start is not None and np.array_equal(start.duals.keys, problem.row_keys)
        self.earlier = start.steps if start and same else 0
        self._first_residual = self._last_residual = np.inf

    @property
    def point(self) -> tuple[Floats, Floats]:
        return self._primal[2] * self._column_scale, self._dual[2] * self._row_scale

    def advance(self) -> None:
        if self._since_restart == 0:
            self._first_residual, self._last_residual = self._step_residual(), np.inf
        self._steps(_BATCH - 1)
        residual = self._step_residual()
        stalled = _NECESSARY * self._first_residual >= residual > self._last_residual
        overdue = self._since_restart >= _ARTIFICIAL * (self.earlier + self.total)
        self._last_residual = residual
        if residual <= _SUFFICIENT * self._first_residual or stalled or overdue:
            self._restart()

    def _steps(self, count: int) -> None:
        primal = self._columns, self._primal, self._dual[0], 0.999 / self.weight
        dual = self._rows, self._dual, self._primal[3], 0.999 * self.weight
        for step in range(self._since_restart, self._since_restart + count):
            self._share(primal_step, self._by_column, *primal, 1 / (step + 2))
            self._share(dual_step, self._by_row, *dual, 1 / (step + 2))
        self._since_restart += count
        self.total += count

    def _share(self, kernel: Callable[..., None], matrix: Parts, *state: object) -> None:
        starts = matrix[2]
        if self._helper is None:
            kernel(matrix, *state, 0, len(starts) - 1)
            return
        middle = int(starts.searchsorted(starts[-1] // 2))
        other = self._helper.submit(kernel, matrix, *state, middle, len(starts) - 1)
        kernel(matrix, *state, 0, middle)
        other.result()

    def _step_residual(self) -> float:
        x, y = self._primal[0].astype(float), self._dual[0].astype(float)
        self._steps(1)
        dx, dy = self._primal[2] - x, self._dual[2] - y
        square = self.weight * (dx**2).sum() + (dy**2).sum() / self.weight
        return float(np.sqrt(max(square + 2 * (dy * (self._matrix @ dx)).sum(), 0.0)))

    def _restart(self) -> None:
        moved = [np.sqrt(((z[2] - z[1]) ** 2).sum()) for z in (self._primal, self._dual)]
        if min(moved) > 1e-12:
            balanced = np.sqrt(self.weight * moved[1] / moved[0])
            self.weight = float(np.clip(balanced, *self._usual_weight * _WEIGHT_RANGE))
        self._primal[:2], self._dual[:2] = self._primal[2], self._dual[2]
        self._since_restart = 0


def _scales(problem: Problem) -> tuple[Floats, Floats]:
    """Pock and Chambolle's diagonal scaling, weighted by the expected size of values and duals.

    It leaves the matrix with a norm of at most 1. The dual of a row of binaries alone is about a
    price times the quantity that they switch.
    """
    entries, width = abs(problem.matrix), problem.upper - problem.lower
    quantity = width != 1
    ranged = quantity & np.isfinite(width) & (width > _FIXED_RANGE)
    usual = np.quantile(np.append(width[ranged], 1.0), 0.9)
    value_size = np.minimum(width, np.where(np.isfinite(width), 10 * usual, usual))

    cells = entries.tocoo()
    has_quantity = entries @ quantity > 0
    switched, dual_size = np.ones(len(width)), np.ones(len(has_quantity))
    local = (has_quantity & ~problem.priced)[cells.row]
    np.maximum.at(switched, cells.col[local], cells.data[local])
    logical = ~has_quantity[cells.row]
    np.maximum.at(dual_size, cells.row[logical], switched[cells.col[logical]])
    rows = dual_size / np.maximum(entries @ value_size, 1e-9)
    columns = np.maximum(value_size, 1e-9) / np.maximum(dual_size @ entries, 1e-9)
    return np.sqrt(rows), np.sqrt(columns)


def _typical_price(problem: Problem) -> float:
    width = problem.upper - problem.lower
    costs = np.abs(problem.cost[(width != 1) & np.isfinite(width) & (problem.cost != 0)])
    # If every bid is at $0, only tie-breaks are left, and they say nothing of the duals' size.
    return max(float(np.median(costs)), 1.0) if len(costs) else 1.0


def _parts(matrix: csr_array) -> Parts:
    # Unsigned indices spare Numba a check for negative ones.
    indices, starts = matrix.indices.astype(np.uint32), matrix.indptr.astype(np.uint32)
    return matrix.data.astype(Single), indices, starts
