import numpy as np
import pytest

from edam_core.solver.model.builder import Model


@pytest.mark.parametrize(("prices", "base"), [([30, 20], 500), ([30, -30], 300), ([10, -40], 400)])
def test_negative_bids_do_not_cancel_the_cost_that_a_gap_is_measured_against(prices, base):
    model = Model()
    output = model.variables(upper=[10, 10])
    model.measure_gap_against(output * np.array(prices))
    assert model.gap_base(np.array([10.0, 10.0])) == base
