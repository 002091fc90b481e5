"""A mixed-integer program as plain arrays."""

from dataclasses import dataclass, replace
from hashlib import blake2b

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from edam_core.arrays import Bools, Floats, Ints

TOLERANCE = 1e-6
# The first key for columns and rows that are appended to a compiled problem.
ADDED_KEYS = 1 << 62
_PLACE_BITS = 32


def keys_of(array: int, present: Bools) -> Ints:
    """Key elements by their array and index, so that a key survives when others come and go."""
    return (array << _PLACE_BITS) + np.flatnonzero(present)


def array_of(keys: Ints) -> Ints:
    return keys >> _PLACE_BITS


class SolveError(Exception):
    """A solve gave no solution."""


class InfeasibleError(SolveError):
    """The problem has none."""


class NoSolutionError(SolveError):
    """The solver stopped before it found one, though it may have proved a bound."""

    def __init__(self, reason: str, bound: float = -np.inf) -> None:
        super().__init__(reason)
        self.bound = bound


@dataclass(frozen=True)
class Problem:
    """Minimise `cost @ x + offset` subject to `row_lower <= matrix @ x <= row_upper`."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    # The linking rows, which couple blocks of columns. Presolve must keep their duals.
    priced: Bools
    # Each column's index on its array's second axis, which is time; -1 if the array is not 2-D.
    period: Ints
    # A partial MIP start: values for some integer columns, and NaN for the rest.
    suggested: Floats
    # Ascending identifiers, stable as the model grows or is presolved. Warm starts match on them.
    column_keys: Ints
    row_keys: Ints

    @property
    def size(self) -> tuple[int, int]:
        return len(self.cost), len(self.row_lower)

    def objective(self, x: Floats) -> float:
        # BLAS would wake its threads for this, and sum in an order that depends on their number.
        return float((self.cost * x).sum() + self.offset)

    def digest(self) -> bytes:
        """Equal for problems with the same numbers."""
        columns = self.cost, self.lower, self.upper, self.integer
        entries = self.matrix.data, self.matrix.indices, self.matrix.indptr
        parts = np.array(self.offset), *columns, *entries, self.row_lower, self.row_upper
        return blake2b(b"".join(part.tobytes() for part in parts)).digest()

    def fractional(self, x: Floats, tolerance: float = 1e-5) -> Bools:
        return self.integer & (np.abs(x - np.round(x)) > tolerance)

    def reduced_costs(self, duals: Floats | None) -> Floats:
        assert duals is not None
        return np.asarray(self.cost - duals @ self.matrix)

    def violation(self, x: Floats) -> Floats:
        activity = self.matrix @ x
        return np.asarray(np.abs(activity - activity.clip(self.row_lower, self.row_upper)))

    def relaxed(self) -> "Problem":
        return replace(self, integer=np.zeros_like(self.integer))

    def fixing(self, columns: Bools, x: Floats) -> "Problem":
        return replace(
            self, lower=np.where(columns, x, self.lower), upper=np.where(columns, x, self.upper)
        )

    def without(self, rows: Bools) -> "Problem":
        return replace(
            self,
            row_lower=np.where(rows, -np.inf, self.row_lower),
            row_upper=np.where(rows, np.inf, self.row_upper),
            priced=self.priced & ~rows,
        )

    def with_rows(self, rows: csr_array, lower: Floats, upper: Floats, priced: bool) -> "Problem":
        return replace(
            self,
            matrix=csr_array(vstack([self.matrix, rows], format="csr")),
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
            priced=np.append(self.priced, np.full(len(lower), priced)),
            row_keys=np.append(self.row_keys, ADDED_KEYS + np.arange(len(lower))),
        )

    def with_columns(
        self, columns: csr_array, cost: Floats, low: Floats, high: Floats
    ) -> "Problem":
        return replace(
            self,
            matrix=csr_array(hstack([self.matrix, columns], format="csr")),
            cost=np.append(self.cost, cost),
            lower=np.append(self.lower, low),
            upper=np.append(self.upper, high),
            integer=np.append(self.integer, np.full(len(cost), False)),
            period=np.append(self.period, np.full(len(cost), -1)),
            suggested=np.append(self.suggested, np.full(len(cost), np.nan)),
            column_keys=np.append(self.column_keys, ADDED_KEYS + np.arange(len(cost))),
        )

    def with_integers(self, values: Floats) -> "Problem":
        """The linear program left when the integer columns take these values."""
        x = np.zeros_like(self.cost)
        x[self.integer] = np.round(values)
        return self.fixing(self.integer, x).relaxed()


@dataclass(frozen=True)
class Keyed:
    """Values by column or row key, which carry over to a similar problem as a warm start."""

    keys: Ints
    values: np.ndarray

    def at(self, keys: Ints, otherwise: np.ndarray | float) -> np.ndarray:
        if not len(self.keys):
            return np.broadcast_to(otherwise, keys.shape).copy()
        position = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        return np.where(self.keys[position] == keys, self.values[position], otherwise)


# The simplex statuses of columns and of rows.
Basis = tuple[Keyed, Keyed]


@dataclass(frozen=True)
class PdhgState:
    """A warm start for the first-order method: its iterate, primal weight and step count."""

    x: Keyed
    duals: Keyed
    weight: float | None = None
    steps: int = 0


@dataclass(frozen=True)
class Point:
    """A solution of a `Problem`, with the lower bound and the warm starts that its solve gave."""

    x: Floats
    objective: float
    bound: float
    # For a linear program: the change in cost per unit rise of each row's bounds.
    duals: Floats | None = None
    basis: Basis | None = None
    pdhg: PdhgState | None = None  # only from the first-order method, whose `x` is approximate
    # The column keys of `x`, for comparing it with a solution of a later model.
    keys: Ints | None = None
