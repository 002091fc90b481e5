"""A model under construction: arrays of variables and rows."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from edam_core.arrays import Bools, Floats, Ints
from edam_core.solver.model.expression import Constraint, Linear, stacked
from edam_core.solver.model.problem import Basis, Keyed, PdhgState, Problem, keys_of


@dataclass(frozen=True)
class Rows:
    """The model's row index for each element of a constraint; -1 for those left out."""

    name: str
    positions: Ints


@dataclass(frozen=True)
class Solution:
    x: Floats
    duals: Floats | None = None
    basis: Basis | None = None

    def __getitem__(self, expression: Linear) -> Floats:
        return expression.at(self.x)

    def dual(self, rows: Rows) -> Floats:
        if self.duals is None:
            raise ValueError(f"no duals for {rows.name}: this is not a priced solution")
        return np.append(self.duals, 0.0)[rows.positions]


# A slack's penalty in the pricing run: fixed, or a function of the schedule.
PricingCost = Floats | Callable[[Solution], Floats]


@dataclass(frozen=True)
class Slack:
    variables: Linear
    cost: Floats
    pricing_cost: PricingCost


@dataclass(frozen=True)
class _Columns:
    lower: Floats
    upper: Floats
    integer: Bools
    period: Ints
    keys: Ints


@dataclass(frozen=True)
class _RowBlock:
    name: str
    terms: csr_array
    lower: Floats
    upper: Floats
    priced: bool
    keys: Ints


class Model:
    def __init__(self) -> None:
        self.width = 0
        self.height = 0
        self.slacks: list[Slack] = []
        # Where these repeat other rows, the pricing run leaves the value in the others.
        self.secondary_rows: list[Rows] = []
        self._columns: list[_Columns] = []
        self._rows: list[_RowBlock] = []
        self._costs: list[Linear] = []
        self._tie_breaks: list[Linear] = []
        self._gap_base: list[Linear] = []
        self._suggestions: list[tuple[Ints, Floats]] = []
        self._expectations: list[tuple[Ints, Floats]] = []

    def fork(self) -> Self:
        """A copy to which columns and rows can be added without changing this model."""
        fork = copy(self)
        vars(fork).update({k: v.copy() for k, v in vars(self).items() if isinstance(v, list)})
        return fork

    def variables(
        self, *, upper: ArrayLike, lower: ArrayLike = 0.0, integer: bool = False
    ) -> Linear:
        """An array shaped as its bounds. An element with equal bounds is a constant."""
        low, high = np.broadcast_arrays(np.asarray(lower, float), np.asarray(upper, float))
        free = (high > low).ravel()
        first, count = self.width, int(free.sum())
        self.width += count
        self._columns.append(
            _Columns(
                low.ravel()[free],
                high.ravel()[free],
                np.full(count, integer),
                np.nonzero(high > low)[1] if low.ndim == 2 else np.full(count, -1),
                keys_of(len(self._columns), free),
            )
        )
        parts = (np.ones(count), np.arange(first, self.width), np.append(0, np.cumsum(free)))
        return Linear(csr_array(parts, shape=(free.size, self.width)), np.where(high > low, 0, low))

    def binaries(self, where: ArrayLike) -> Linear:
        """0 or 1 where the mask is true, and 0 elsewhere."""
        return self.variables(upper=where, integer=True)

    def slack(self, upper: ArrayLike, cost: Floats, pricing_cost: PricingCost) -> Linear:
        variables = self.variables(upper=upper)
        self.minimize(variables * cost)
        self.slacks.append(Slack(variables, cost, pricing_cost))
        return variables

    def condensed(self, name: str, expression: Linear) -> Linear:
        """Replace each sum by an auxiliary variable, so that the rows that use it stay sparse."""
        long = expression.term_count > 1
        total = self.variables(lower=np.where(long, -np.inf, 0), upper=np.where(long, np.inf, 0))
        self.priced(name, total.equals(expression), where=long)
        return total + expression * ~long

    def require(self, name: str, constraint: Constraint, where: ArrayLike = True) -> None:
        self._add(name, constraint, where, priced=False)

    def priced(self, name: str, constraint: Constraint, where: ArrayLike = True) -> Rows:
        """Add linking rows, which couple blocks of columns, and keep their duals."""
        return self._add(name, constraint, where, priced=True)

    def suggest(self, integers: Linear, values: Floats) -> None:
        """Give a MIP start for an array of integer variables."""
        self._suggestions.append(
            (integers.terms.indices.astype(np.int64), values[integers.term_count > 0])
        )

    def expect(self, rows: Rows, duals: Floats) -> None:
        """Give the first-order method a dual warm start for priced rows."""
        self._expectations.append((rows.positions, duals))

    def minimize(self, cost: Linear) -> None:
        self._costs.append(cost)

    def break_ties(self, cost: Linear) -> None:
        """A secondary objective, which chooses among optima and affects no cost or price."""
        self._tie_breaks.append(cost)

    def measure_gap_against(self, cost: Linear) -> None:
        self._gap_base.append(cost)

    def gap_base(self, x: Floats) -> float:
        """The positive costs, or the negative if larger: together they could cancel to nothing."""
        costs = np.concatenate([[0.0], *(cost.at(x).ravel() for cost in self._gap_base)])
        return float(max(1.0, costs.clip(min=0).sum(), -costs.clip(max=0).sum()))

    @property
    def objective(self) -> Linear:
        cost, offset = self._summed(self._costs)
        return Linear(csr_array(cost[None, :]), np.array([offset]))

    @property
    def tie_breaks(self) -> Floats:
        return self._summed(self._tie_breaks)[0]

    def expected_start(self) -> PdhgState | None:
        """The warm start from `suggest` and `expect`, or None if it has no duals."""
        duals = np.zeros(self.height + 1)
        for positions, values in self._expectations:
            duals[positions] = values
        if not duals[:-1].any():
            return None
        problem = self.problem()
        x = Keyed(problem.column_keys, np.nan_to_num(problem.suggested))
        return PdhgState(x, Keyed(problem.row_keys, duals[:-1]))

    def problem(self) -> Problem:
        cost, offset = self._summed(self._costs)
        rows, suggested = self._rows, np.full(self.width, np.nan)
        for columns, values in self._suggestions:
            suggested[columns] = values
        return Problem(
            cost=cost,
            offset=offset,
            lower=np.concatenate([block.lower for block in self._columns]),
            upper=np.concatenate([block.upper for block in self._columns]),
            integer=np.concatenate([block.integer for block in self._columns]),
            matrix=stacked([block.terms for block in rows], self.width),
            row_lower=np.concatenate([block.lower for block in rows]),
            row_upper=np.concatenate([block.upper for block in rows]),
            priced=np.concatenate([np.full(len(block.lower), block.priced) for block in rows]),
            period=np.concatenate([block.period for block in self._columns]),
            suggested=suggested,
            column_keys=np.concatenate([block.keys for block in self._columns]),
            row_keys=np.concatenate([block.keys for block in rows]),
        )

    def _summed(self, costs: list[Linear]) -> tuple[Floats, float]:
        vector = np.zeros(self.width)
        for cost in costs:
            vector += np.bincount(cost.terms.indices, cost.terms.data, self.width)
        return vector, sum(float(cost.constant.sum()) for cost in costs)

    def _add(self, name: str, constraint: Constraint, where: ArrayLike, priced: bool) -> Rows:
        body = constraint.body
        # An infinite constant stands for a limit that was not given.
        kept = np.asarray(where, dtype=bool) & ~np.isinf(body.constant)
        holds = (constraint.lower <= body.constant) & (body.constant <= constraint.upper)
        kept &= (body.term_count > 0) | ~holds
        positions = np.where(kept, self.height + np.cumsum(kept).reshape(kept.shape) - 1, -1)
        constant = body.constant[kept]
        terms = body.terms[np.flatnonzero(kept)] if kept.any() else _NO_TERMS
        if np.isnan(constant).any() or not np.isfinite(terms.data).all():
            raise ValueError(f"{name} has a coefficient that is not a number")
        bounds = constraint.lower - constant, constraint.upper - constant
        self._rows.append(_RowBlock(name, terms, *bounds, priced, keys_of(len(self._rows), kept)))
        self.height += len(constant)
        return Rows(name, positions)


_NO_TERMS = csr_array((0, 0))
