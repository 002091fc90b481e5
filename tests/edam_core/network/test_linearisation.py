import numpy as np
import pytest

from edam_core.network.grid import Grid
from edam_core.network.linearisation import Linearisation, linearise, uses_ac
from edam_core.network.power_flow import power_flow
from tests.helpers.grids import (
    FROM_MVAR,
    FROM_MW,
    TO_MVAR,
    TO_MW,
    VOLTAGE,
    at_buses,
    meshed,
    pypower_flow,
)
from tests.helpers.markets import Market


def schedule(grid, scale=1.0):
    load = at_buses(grid, C=90, E=120, G=30) * scale
    return at_buses(grid, A=155, B=50, F=40) * scale - load, load


def test_the_power_flow_agrees_with_pypower():
    case = meshed().case()
    grid = Grid(case)
    injection, load = schedule(grid)
    flow = power_flow(grid, injection, load, slack=at_buses(grid, B=1))
    solved = pypower_flow(case, injection[:, 0], load[:, 0], slack=1)
    branch = solved["branch"]
    assert abs(flow.voltage[:, 0]) == pytest.approx(solved["bus"][:, VOLTAGE])
    assert flow.from_mva[:, 0] == pytest.approx(branch[:, FROM_MW] + 1j * branch[:, FROM_MVAR])
    assert flow.to_mva[:, 0] == pytest.approx(branch[:, TO_MW] + 1j * branch[:, TO_MVAR])
    assert flow.slack_mw[1, 0] == pytest.approx(solved["gen"][1, 1], abs=1e-5)


def test_the_distributed_slack_follows_forecast_load():
    grid = Grid(meshed().case())
    flow = power_flow(grid, *schedule(grid))
    missing = flow.losses_mw.sum() - 5
    assert flow.slack_mw == pytest.approx(
        at_buses(grid, C=90, E=120, G=30) / 240 * missing, abs=1e-5
    )


def test_loss_factors_agree_with_finite_differences():
    grid = Grid(meshed(2).add("branch_changes", branch="BD", in_service=[None, False]).case())
    injection, load = schedule(grid)
    delivery = linearise(grid, injection, load).delivery
    for position, bus in enumerate(grid.buses.ids):
        step = at_buses(grid, **{bus: 0.5})
        more, less = (power_flow(grid, injection + s, load).losses_mw for s in (step, -step))
        assert delivery[position] == pytest.approx(1 - (more - less).sum(axis=0), abs=1e-5)
    assert (delivery * grid.reference).sum(axis=0) == pytest.approx(1)


def test_corrections_bring_linear_flows_to_the_more_loaded_end():
    market = meshed().add("flowgates", flowgate="ties", max_mw=500)
    market.add("flowgate_terms", flowgate="ties", branch="BD")
    case = market.add("flowgate_terms", flowgate="ties", branch="CE").case()
    grid = Grid(case)
    injection, load = schedule(grid)
    injection += power_flow(grid, injection, load).slack_mw
    result = linearise(grid, injection, load)
    branch = pypower_flow(case, injection[:, 0], load[:, 0])["branch"]
    sent, received = branch[:, [FROM_MW, FROM_MVAR]], -branch[:, [TO_MW, TO_MVAR]]
    loaded = np.where((np.hypot(*sent.T) > np.hypot(*received.T))[:, None], sent, received)
    flows = grid.flows(injection) + grid.shifter_flows + result.correction
    assert flows[:, 0] == pytest.approx([*loaded[:, 0], loaded[[3, 4], 0].sum()], abs=1e-4)
    assert result.reactive[:, 0] == pytest.approx([*loaded[:, 1], 0], abs=1e-4)
    lost = (sent - received)[:, 0]
    assert result.bus_losses[0, 0] == pytest.approx((lost[0] + lost[1]) / 2, abs=1e-4)
    assert result.bus_losses.sum() == pytest.approx(injection.sum(), abs=1e-4)


@pytest.mark.parametrize("scale", [30, 1e200])
def test_an_interval_with_no_solution_falls_back_to_dc_alone(scale):
    grid = Grid(meshed(3).case())
    sound = linearise(grid, *schedule(grid))
    for start in (None, sound):
        result = linearise(grid, *schedule(grid, np.array([1, scale, 1])), start)
        assert result.converged.tolist() == [True, False, True]
        lossless = Linearisation.lossless(grid)
        for name in ("delivery", "bus_losses", "correction", "reactive"):
            assert getattr(result, name)[:, 1] == pytest.approx(getattr(lossless, name)[:, 1])
            assert getattr(result, name)[:, 2] == pytest.approx(
                getattr(sound, name)[:, 2], abs=1e-4
            )
    assert linearise(grid, *schedule(grid), result).converged.all()


def test_a_warm_start_ends_where_a_cold_one_does():
    grid = Grid(meshed(2).case())
    start = linearise(grid, *schedule(grid, np.array([0.2, 1.9])))
    warm, cold = (linearise(grid, *schedule(grid, 1.3), s) for s in (start, None))
    assert warm.delivery == pytest.approx(cold.delivery, abs=1e-6)
    assert warm.correction == pytest.approx(cold.correction, abs=1e-4)


def test_islands_with_no_held_voltage_hold_it_at_their_supply():
    market = Market().line("A", "B", x=1e-6, resistance_pu=0.1).line("C", "D", resistance_pu=0.1)
    grid = Grid(market.bus("E").unit("G", 200, 10, "B").load(90, "A").case())
    flow = power_flow(grid, at_buses(grid, B=100, A=-90), at_buses(grid, A=90))
    # One per unit of current through 0.1 per unit of resistance drops a tenth of the voltage.
    assert abs(flow.voltage[:, 0]) == pytest.approx([0.9, 1, 1, 1, 1])
    assert flow.losses_mw[:, 0] == pytest.approx([10, 0], abs=1e-5)
    assert flow.delivery[:, 0] == pytest.approx([1, 1 - 2 * 0.1, 1, 1, 1])


def test_ac_is_on_where_there_is_resistance_unless_the_setting_says_otherwise():
    assert uses_ac(meshed().case())
    assert not uses_ac(meshed(settings={"network.ac": False}).case())
    assert not uses_ac(Market().line("A", "B").case())
    assert uses_ac(Market(settings={"network.ac": True}).line("A", "B").case())
