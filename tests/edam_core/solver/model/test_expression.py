"""An expression's value must be what NumPy gives for the same arithmetic on values."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from edam_core.solver.model.builder import Model

VALUES = np.arange(1.0, 7.0).reshape(2, 3)
WEIGHTS = np.array([[2.0, -1.0], [0.0, 3.0], [1.0, 1.0]])


@pytest.mark.parametrize(
    ("build", "expected"),
    [
        (lambda x: 2 - x * [[1], [10]] + x[0], 2 - VALUES * [[1], [10]] + VALUES[0]),
        (lambda x: x.previous([7, 8]), [[7, 1, 2], [8, 4, 5]]),
        (lambda x: x.following(9), [[2, 3, 9], [5, 6, 9]]),
        (lambda x: x.sum_by(np.array([1, -1]), 2), [[0, 0, 0], [1, 2, 3]]),
        (lambda x: x.sum_by(np.array([[0, 1, 0], [0, 0, 1]]), 2), [[5, 5, 3], [0, 2, 6]]),
        (lambda x: (x + 1).mixed(csr_array(WEIGHTS)), WEIGHTS @ (VALUES + 1)),
    ],
)
def test_arithmetic(build, expected):
    x = Model().variables(upper=np.full((2, 3), 10.0))
    np.testing.assert_allclose(build(x).at(VALUES.ravel()), expected)


def test_a_variable_whose_bounds_meet_is_a_constant():
    model = Model()
    x = model.variables(lower=[0, 5], upper=[3, 5])
    assert (model.width, x.at(np.array([2.0])).tolist()) == (1, [2, 5])


def test_a_coefficient_that_is_no_number_is_refused_by_name():
    model = Model()
    with pytest.raises(ValueError, match="ceiling"):
        model.require("ceiling", model.variables(upper=[1.0]) <= np.nan)
