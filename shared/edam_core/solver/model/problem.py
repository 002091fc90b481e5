"""A mixed-integer program as plain arrays."""

from dataclasses import dataclass, replace
from hashlib import blake2b

import numpy as np
from scipy.sparse import csr_array

from edam_core.arrays import Bools, Floats, Ints

TOLERANCE = 1e-6
# Columns and rows that are added to a finished problem have keys from here up.
ADDED_KEYS = 1 << 62
_PLACE_BITS = 32


def keys_of(array: int, present: Bools) -> Ints:
    """An element is known by its array and its place there, whichever others are present."""
    return (array << _PLACE_BITS) + np.flatnonzero(present)


def array_of(keys: Ints) -> Ints:
    return keys >> _PLACE_BITS


class InfeasibleError(Exception):
    """No point satisfies the rows."""


class NoSolutionError(Exception):
    """The solver stopped before it found a point, though it may have proved a bound."""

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
    # The rows that tie separate blocks of columns together. No reduction may lose their duals.
    priced: Bools
    # Each column's place along its array's second axis, or -1.
    stage: Ints
    # Values to try first for some integer columns; NaN for the rest.
    suggested: Floats
    # Ascending labels, which a column or row keeps as the model around it grows or is reduced.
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

    def with_integers(self, values: Floats) -> "Problem":
        """The linear program left when the integer columns take these values."""
        x = np.zeros_like(self.cost)
        x[self.integer] = np.round(values)
        return self.fixing(self.integer, x).relaxed()


@dataclass(frozen=True)
class Keyed:
    """Values for the columns or rows of some problem, to be used on a similar one."""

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
class Resumption:
    """Where the first-order method stopped, or is to start."""

    x: Keyed
    duals: Keyed
    weight: float | None = None
    steps: int = 0


@dataclass(frozen=True)
class Point:
    """What a solve found."""

    x: Floats
    objective: float
    bound: float
    # For a linear program: the change in cost per unit rise of each row's bounds.
    duals: Floats | None = None
    basis: Basis | None = None
    resumption: Resumption | None = None
    # The keys of `x`, where a later model is to be compared with it.
    keys: Ints | None = None
