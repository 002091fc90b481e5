"""The inner loop of the first-order method, compiled."""

from typing import Any

from numba import njit

from edam_core.arrays import Floats

# The values, indices and row starts of a CSR matrix.
Parts = tuple[Floats, Any, Any]


@njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def iterate(
    matrix: Parts,
    transposed: Parts,
    columns: Floats,
    rows: Floats,
    primal: Floats,
    dual: Floats,
    steps: tuple[float, float],
    first: int,
    last: int,
) -> None:
    """Reflected primal-dual steps, each drawn toward the anchor by a weight that fades."""
    values, indices, starts = matrix
    t_values, t_indices, t_starts = transposed
    cost, lower, upper = columns[0], columns[1], columns[2]
    row_lower, row_upper = rows[0], rows[1]
    x, x_anchor, x_step, x_reflected = primal[0], primal[1], primal[2], primal[3]
    y, y_anchor, y_step = dual[0], dual[1], dual[2]
    tau, sigma = steps
    for k in range(first, last):
        weight, inverse_sigma = (k + 1) / (k + 2), 1 / sigma
        for j in range(len(x)):
            gradient = cost[j]
            for entry in range(t_starts[j], t_starts[j + 1]):
                gradient -= t_values[entry] * y[t_indices[entry]]
            x_step[j] = min(max(x[j] - tau * gradient, lower[j]), upper[j])
            x_reflected[j] = 2 * x_step[j] - x[j]
            x[j] = weight * x_reflected[j] + (1 - weight) * x_anchor[j]
        for i in range(len(y)):
            shifted = -y[i] * inverse_sigma
            for entry in range(starts[i], starts[i + 1]):
                shifted += values[entry] * x_reflected[indices[entry]]
            y_step[i] = sigma * (min(max(shifted, row_lower[i]), row_upper[i]) - shifted)
            y[i] = weight * (2 * y_step[i] - y[i]) + (1 - weight) * y_anchor[i]
