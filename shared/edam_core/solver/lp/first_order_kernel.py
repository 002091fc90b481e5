"""The primal and dual halves of a PDHG step, compiled.

Elements are independent, so a range can be split between threads without changing a digit. The
matrix products have loops of their own, which lets the compiler vectorise the rest.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

# Memory bandwidth limits the speed. The bound is computed afterwards, in double precision.
Single = np.float32
Singles = NDArray[np.float32]
# The values, indices and row starts of a CSR matrix.
Parts = tuple[Singles, Any, Any]

_compiled = njit(cache=True, nogil=True, fastmath={"nnan"})


@_compiled  # type: ignore[untyped-decorator]
def _multiply(matrix: Parts, vector: Singles, first: int, product: Singles) -> None:
    values, indices, starts = matrix[0], matrix[1], matrix[2][first:]
    for i in range(len(product)):
        total = Single(0)
        for entry in range(starts[i], starts[i + 1]):
            total += values[entry] * vector[indices[entry]]
        product[i] = total


@_compiled  # type: ignore[untyped-decorator]
def primal_step(
    transposed: Parts, columns: Singles, primal: Singles, y: Singles, size: float, pull: float,
    first: int, last: int,
) -> None:  # fmt: skip
    """A projected gradient step, reflected, then averaged with the anchor at weight `pull`."""
    cost, lower, upper = columns[0, first:last], columns[1, first:last], columns[2, first:last]
    x, anchor = primal[0, first:last], primal[1, first:last]
    stepped, reflected = primal[2, first:last], primal[3, first:last]
    tau, part = Single(size), Single(pull)
    _multiply(transposed, y, first, stepped)
    for j in range(len(x)):
        new = min(max(x[j] - tau * (cost[j] - stepped[j]), lower[j]), upper[j])
        beyond = new + (new - x[j])
        stepped[j], reflected[j], x[j] = new, beyond, beyond + part * (anchor[j] - beyond)


@_compiled  # type: ignore[untyped-decorator]
def dual_step(
    matrix: Parts, rows: Singles, dual: Singles, reflected: Singles, size: float, pull: float,
    first: int, last: int,
) -> None:  # fmt: skip
    lower, upper = rows[0, first:last], rows[1, first:last]
    y, anchor, stepped = dual[0, first:last], dual[1, first:last], dual[2, first:last]
    sigma, inverse, part = Single(size), Single(1 / size), Single(pull)
    _multiply(matrix, reflected, first, stepped)
    for i in range(len(y)):
        shifted = stepped[i] - y[i] * inverse
        new = sigma * (min(max(shifted, lower[i]), upper[i]) - shifted)
        beyond = new + (new - y[i])
        stepped[i], y[i] = new, beyond + part * (anchor[i] - beyond)
