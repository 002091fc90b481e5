"""SciPy's HiGHS: another build of the solver, reached by another route, than the market's."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from edam_core.arrays import Floats


def maximise(
    profit: Floats, bounds: tuple[Floats, Floats], matrix: csr_array, rows: tuple[Floats, Floats]
) -> Floats:
    """The best point within the (lower, upper) bounds on variables and rows; NaN if none."""
    result = milp(-profit, bounds=Bounds(*bounds), constraints=LinearConstraint(matrix, *rows))
    return np.asarray(result.x) if result.success else np.full_like(profit, np.nan)
