"""Arrays of linear expressions, with NumPy's arithmetic and broadcasting."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from edam_core.arrays import Floats, Ints

Operand: TypeAlias = "Linear | ArrayLike"


class Linear:
    """Element i of the flattened array is `terms[i] @ x + constant.flat[i]`."""

    __slots__ = ("constant", "terms")
    __array_ufunc__ = None  # makes `ndarray * Linear` defer to this class

    def __init__(self, terms: csr_array, constant: Floats) -> None:
        self.terms = terms
        self.constant = constant

    @classmethod
    def of(cls, value: Operand) -> "Linear":
        if isinstance(value, Linear):
            return value
        constant = np.asarray(value, dtype=float)
        return cls(csr_array((constant.size, 0)), constant)

    @classmethod
    def concatenate(cls, parts: list["Linear"]) -> "Linear":
        """Join along the first axis."""
        width = max(part.terms.shape[1] for part in parts)
        terms = stacked([part.terms for part in parts], width)
        return cls(terms, np.concatenate([part.constant for part in parts]))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    @property
    def term_count(self) -> Ints:
        return np.diff(self.terms.indptr).astype(np.int64).reshape(self.shape)

    def at(self, x: Floats) -> Floats:
        values: Floats = self.terms @ x[: self.terms.shape[1]]
        return values.reshape(self.shape) + self.constant

    def __getitem__(self, key: Any) -> "Linear":
        return self._taken(self._positions[key])

    def __add__(self, other: Operand) -> "Linear":
        if not isinstance(other, Linear):
            constant = np.asarray(self.constant + np.asarray(other, dtype=float))
            return Linear(self._broadcast(constant.shape).terms, constant)
        constant = np.asarray(self.constant + other.constant)
        left, right = self._broadcast(constant.shape).terms, other._broadcast(constant.shape).terms
        if not (left.nnz and right.nnz):
            return Linear(left if left.nnz else right, constant)
        width = max(left.shape[1], right.shape[1])
        return Linear(widened(left, width) + widened(right, width), constant)

    def __mul__(self, factor: ArrayLike) -> "Linear":
        factor = np.asarray(factor, dtype=float)
        constant = np.asarray(self.constant * factor)
        terms = self._broadcast(constant.shape).terms
        if terms.nnz:
            scale = np.broadcast_to(factor, constant.shape).ravel().repeat(np.diff(terms.indptr))
            parts = (terms.data * scale, terms.indices.copy(), terms.indptr.copy())
            terms = csr_array(parts, shape=terms.shape)
            terms.eliminate_zeros()
        return Linear(terms, constant)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Linear":
        return self * -1.0

    def __sub__(self, other: Operand) -> "Linear":
        return self + (-other if isinstance(other, Linear) else -np.asarray(other, dtype=float))

    def __rsub__(self, other: ArrayLike) -> "Linear":
        return -self + other

    def __le__(self, other: Operand) -> "Constraint":
        return Constraint(self - other, -np.inf, 0.0)

    def __ge__(self, other: Operand) -> "Constraint":
        return Constraint(self - other, 0.0, np.inf)

    def equals(self, other: Operand) -> "Constraint":
        return Constraint(self - other, 0.0, 0.0)

    def transformed(self, matrix: csr_array, shape: tuple[int, ...]) -> "Linear":
        """`matrix` times the flattened array."""
        terms = matrix @ self.terms if self.terms.nnz else csr_array((matrix.shape[0], 0))
        terms.sort_indices()
        return Linear(terms, (matrix @ self.constant.ravel()).reshape(shape))

    def sum_into(self, shape: tuple[int, ...], *index: Ints) -> "Linear":
        """An array of `shape` to which each element is added at its index, unless that is -1."""
        places = [np.broadcast_to(axis, self.shape).ravel() for axis in index]
        kept = np.flatnonzero(np.all([axis >= 0 for axis in places], axis=0))
        size = int(np.prod(shape))
        targets = np.arange(size).reshape(shape)[tuple(axis[kept] for axis in places)]
        adder = csr_array((np.ones(len(kept)), (targets, kept)), shape=(size, self.constant.size))
        return self.transformed(adder, shape)

    def sum_by(self, group: Ints, groups: int) -> "Linear":
        """Sum the rows of a 2-D array by group. `group` has a value per row or per element."""
        columns = self.shape[1]
        group = group[:, None] if group.ndim == 1 else group
        return self.sum_into((groups, columns), group, np.arange(columns))

    def mixed(self, weights: csr_array) -> "Linear":
        """`weights @ self`, for a 2-D array."""
        entries = weights.tocoo()
        rows, sources = (axis.astype(np.int64) for axis in entries.coords)
        return (self[sources] * entries.data[:, None]).sum_by(rows, weights.shape[0])

    def previous(self, first: ArrayLike = 0.0) -> "Linear":
        """Each column's predecessor in a 2-D array, with `first` before the first column."""
        return self._shifted(1, first)

    def following(self, last: ArrayLike = 0.0) -> "Linear":
        return self._shifted(-1, last)

    def _shifted(self, step: int, edge: ArrayLike) -> "Linear":
        inside = np.ones(self.shape[1])
        vacated = 0 if step > 0 else -1
        inside[vacated] = 0.0
        shifted = self._taken(np.roll(self._positions, step, axis=1)) * inside
        shifted.constant[:, vacated] = edge
        return shifted

    @property
    def _positions(self) -> Ints:
        return np.arange(self.constant.size).reshape(self.shape)

    def _taken(self, positions: Ints) -> "Linear":
        flat = np.ravel(positions)
        terms = self.terms[flat] if self.terms.nnz else csr_array((len(flat), 0))
        return Linear(terms, self.constant.ravel()[flat].reshape(np.shape(positions)))

    def _broadcast(self, shape: tuple[int, ...]) -> "Linear":
        return self if shape == self.shape else self._taken(np.broadcast_to(self._positions, shape))


@dataclass(frozen=True)
class Constraint:
    """`lower <= body <= upper` for every element."""

    body: Linear
    lower: float
    upper: float


def total(*parts: Operand) -> Linear:
    return sum(map(Linear.of, parts[1:]), start=Linear.of(parts[0]))


def stacked(blocks: list[csr_array], width: int) -> csr_array:
    """One under another. Unlike SciPy's `vstack`, it takes blocks that are too narrow."""
    lengths = np.concatenate([[0], *(np.diff(block.indptr) for block in blocks)], dtype=np.int32)
    data = np.concatenate([block.data for block in blocks])
    indices = np.concatenate([block.indices for block in blocks], dtype=np.int32)
    starts = lengths.cumsum(dtype=np.int32)
    return csr_array((data, indices, starts), shape=(len(starts) - 1, width))


def widened(terms: csr_array, width: int) -> csr_array:
    """The same terms, over a model that has since gained variables."""
    if terms.shape[1] == width:
        return terms
    return csr_array((terms.data, terms.indices, terms.indptr), shape=(terms.shape[0], width))
