"""The market on an AC network, checked by the two-bus power flow's closed form and by PYPOWER."""

from math import acos, atan2, cos, hypot

import numpy as np
import pytest

from edam.audit.auditor import audit
from edam.designs.registry import EDAM
from edam.ifm import service as ifm
from edam_core.case.settings import Settings
from edam_core.clearing import solving
from edam_core.clearing.forward import forward_market
from edam_core.clearing.solving import goal_of
from edam_core.formulation import Fleet, MarketModel, Offers
from edam_core.formulation.network.losses.curvature import LossCurvature
from edam_core.formulation.network.losses.step_size import StepSize
from edam_core.network.grid import Grid
from edam_core.results.passes import quiet
from edam_core.results.run import Run
from tests.helpers.clearing import clear, close
from tests.helpers.grids import FROM_MVAR, FROM_MW, TO_MVAR, TO_MW, meshed, pypower_flow
from tests.helpers.markets import Market

EXACT = {"network.ac_tolerance_mw": 0.001}
R, X = 0.02, 0.1


def two_buses(load, limit=None, settings=None, x=X, price=20):
    intervals = len(load) if isinstance(load, list) else 1
    market = Market(intervals, settings=EXACT | (settings or {}))
    market.bus("A", voltage_pu=1).bus("B", voltage_pu=1)
    market.line("A", "B", limit, x, resistance_pu=R)
    return market.load(load, "B").unit("cheap", 900, price)


def sent(received_mw):
    """MW into the line with both ends at 1 per unit."""
    z, angle = hypot(R, X), atan2(X, R)
    delta = angle - acos(received_mw / 100 * z + cos(angle))
    return 100 * (cos(angle) - cos(angle + delta)) / z


def penalty_factor(received_mw):
    return sent(received_mw + 0.5) - sent(received_mw - 0.5)


def test_supply_covers_losses_and_the_price_their_margin():
    day = clear(two_buses(150))

    assert day.schedule("cheap") == close(sent(150), 0.002)
    # Loss factors are averaged over the rounds, and in the first the load bears the losses.
    first, last = (penalty_factor(mw) for mw in (150 - (sent(150) - 150), 150))
    assert first <= day.price("B") / 20 <= last
    assert day.price("A") == close(20)
    assert day.series("power_flows", "model", scenario="base") == ["ac"]


def test_losses_can_reverse_the_merit_order():
    def local_output(settings):
        return clear(two_buses(150, settings=settings).unit("local", 40, 20.5, "B")).schedule(
            "local"
        )

    assert [local_output({}), local_output({"network.ac": False})] == close([40, 0])


def solved_ac(market, day):
    case = market.case()
    rows = day.result.tables["schedules"].join(case.tables["resources"], on="resource")
    injection, load = (
        np.array([part.filter(node=bus)["energy_mw"].sum() for bus in case.tables["buses"]["bus"]])
        for part in (rows, rows.filter(kind="load"))
    )
    return injection, pypower_flow(case, injection, -load)


def test_the_schedule_is_an_ac_solution_with_its_binding_line_at_the_mva_limit():
    market = meshed(settings=EXACT).unit("cheap", 500, 20).unit("dear", 500, 50, "F")
    day = clear(market.transfer("N", "S", 500))
    injection, solved = solved_ac(market, day)

    ends = [solved["branch"][:, end] for end in ([FROM_MW, FROM_MVAR], [TO_MW, TO_MVAR])]
    assert solved["gen"][0, 1] == close(0, 0.01), "the slack has nothing left to make up"
    assert np.linalg.norm(ends, axis=2).max() == close(100, 0.01)
    assert day.result.tables["balances"]["losses_mw"].sum() == close(injection.sum())
    assert day.prices("A", "F") == close([20, 50])


def test_an_interval_with_no_ac_solution_falls_back_to_dc_under_its_nodal_limits():
    # The line can carry about 100 MW in AC.
    market = two_buses([50, 400], x=1).unit("local", 500, 90, "B")
    market.add("nodal_limits", bus="A", max_mw=[10, 300])
    day = clear(market.unit("virtual", 20, 5, kind="virtual_supply"))

    assert day.series("power_flows", "model", scenario="base") == ["ac", "dc_fallback"]
    assert day.schedule("local") == close([0, 400 - 300])
    assert day.schedule("cheap")[1] == close(300 - 20)
    assert day.series("constraints", "shadow_price", kind="nodal") == close([90 - 20])
    assert "AC power flow did not converge, so DC was used at 01:00" in day.result.summary.notes


def test_a_unit_whose_own_losses_take_it_out_of_merit_comes_to_rest_inside_its_bid():
    # The far unit is worth running until one more MW received takes 23 / 20 MW sent.
    day = clear(
        two_buses(450, settings={"network.ac_tolerance_mw": 0.1}).unit("local", 900, 23, "B")
    )

    received = 450 - day.schedule("local")
    assert day.prices("A", "B") == close([20, 23])
    assert day.schedule("cheap") == close(sent(received), 0.1)
    assert 1 / penalty_factor(received) == close(20 / 23, 0.02)


def test_a_pass_begins_with_the_losses_and_curves_that_its_trial_ended_with():
    market = two_buses(450, settings={"network.ac_tolerance_mw": 0.1}).unit("local", 900, 23, "B")
    trial, fleet = clear(market, "mpm_ifm"), Fleet(market.case())
    ac = forward_market(fleet, Offers.submitted(fleet), trial.results).system.ac

    received = 450 - trial.schedule("local")
    injection = np.array([[trial.schedule("cheap")], [-received]])
    assert ac.modelled_losses(injection).sum() == close(sent(received) - received, 0.1)
    assert ac.curvature.bend[0, 0] == trial.by("loss_curves", "bus", "bend")["A"]


@pytest.mark.parametrize("load", [200, 400])
def test_where_energy_is_worth_nothing_a_curved_bus_has_the_power_flows_factor(load):
    settings = {"network.ac_tolerance_mw": 0.5}
    trial = clear(two_buses(450, settings=settings).unit("local", 900, 23, "B"), "mpm_ifm")
    case = two_buses(load, settings=settings, price=0).unit("local", 900, 23, "B").case()
    market = forward_market(fleet := Fleet(case), Offers.submitted(fleet), trial.results)
    result = solving.clear(market, goal_of(case.settings, quiet))

    assert result.tables["loss_curves"]["bus"].to_list() == ["A"]
    assert result.tables["prices"]["lmp"].to_list() == close([0, 0])
    assert result.tables["prices"]["loss_penalty_factor"][0] == close(penalty_factor(load), 0.003)
    assert not audit(Run(case, EDAM, {"ifm": result}))


def test_where_energy_is_worth_nothing_no_round_is_spent_on_loss_factors():
    settings = {"network.ac_tolerance_mw": 100, "network.ac_max_rounds": 1}
    day = clear(two_buses(150, settings=settings, price=0))

    # With no round the load bears the losses, so the line delivers less than 150 MW.
    received = 150 - (sent(150) - 150)
    assert day.schedule("cheap") == close(150)
    assert day.price("A", "loss_penalty_factor") == close(penalty_factor(received), 0.001)
    assert day.series("power_flows", "factor_lag") == [0]


def test_a_loose_tolerance_on_mw_leaves_no_loss_factor_behind():
    day = clear(two_buses(150, settings={"network.ac_tolerance_mw": 100}))
    assert 20 / day.price("B") == close(1 / penalty_factor(150), 0.018)


def test_loss_factors_that_run_out_of_rounds_are_noted():
    market = two_buses(450, settings={"network.ac_max_rounds": 1}).unit("local", 900, 23, "B")
    notes = ifm.run(market.case(), {}).summary.notes
    assert "Loss factors were still behind the power flow's at 00:00" in notes


def test_a_buss_own_bend_is_twice_the_resistance_to_the_load():
    bends = Grid(two_buses(100).case()).loss_bends(np.arange(2))
    assert bends[:, 0] == close([2 * R / 100, 0], 1e-9)


def weak_bus(intervals, own_bend):
    return LossCurvature(np.array([True]), intervals, lambda _: np.full((1, intervals), own_bend))


def test_a_neighbours_move_does_not_pass_for_a_bend():
    curvature, at_rest = weak_bus(2, 0.001), np.zeros((1, 2))
    curvature.learn(at_rest + 0.1, np.array([[-0.1, 0.1]]), lagging=at_rest == 0)
    # The secants are 1 and -1, against the bus's own 0.001.
    assert 0.001 < curvature.bend[0, 0] < 0.1
    assert curvature.bend[0, 1] == 0.001


def test_an_interval_that_has_stopped_cycling_takes_full_steps_again():
    size, swap = StepSize(1), np.array([[10.0]])
    steps = [size.update(np.array([100.0]), swap * (-1) ** turn).item() for turn in range(13)]
    assert steps[-1] < steps[0]
    distance = 100 * (1 - steps[-1])
    for _ in range(4):
        distance *= 1 - size.update(np.array([distance]), 0 * swap).item()
    assert distance == 0


def test_a_loss_curve_that_burns_energy_is_dropped():
    curvature, at_rest = weak_bus(2, 0.001), np.zeros((1, 2))
    curvature.learn(at_rest + 10, at_rest - 0.01, lagging=at_rest == 0)
    # A bend of 0.001 for each MW puts the first 6 MW on the slope 0.003, and 6 more on 0.009.
    needed = 6 * 0.003 + 2 * 0.009
    assert not curvature.drop_wasteful(at_rest + 8, at_rest + needed)
    assert curvature.drop_wasteful(at_rest + 8, np.array([[needed, needed + 0.01]]))
    assert curvature.lost(at_rest + 8)[0] == close([needed, 0])


def test_an_iteration_that_overshoots_is_slowed_until_it_settles():
    # Each full step toward the fixed point at 0 would land twice as far on the other side.
    size, value, moved = StepSize(1), np.array([10.0]), np.zeros(1)
    for _ in range(12):
        moved = -size.update(abs(value), 1000 * moved[None]) * 3 * value
        value += moved
    assert abs(value) < 1


def test_an_iteration_that_drifts_is_hurried_to_the_limit_that_stops_it():
    # A full step moves a unit 10 MW, which renews the mismatch, until it has gone 150 MW.
    size, moved, steps = StepSize(1), np.zeros((1, 1)), []
    while 10 * sum(steps) < 150:
        steps.append(size.update(np.array([1.5]), moved).item())
        moved = np.array([[10 * steps[-1]]])
    assert len(steps) < 15 / 2, "full steps would take 15 rounds"
    assert size.update(np.array([3.0]), 0 * moved) == 1


def test_a_nearly_straight_curve_at_rest_lags_by_its_first_slope():
    curvature, at_rest = weak_bus(1, 1e-6), np.zeros((1, 1))
    curvature.learn(at_rest + 1000, at_rest - 0.001, lagging=at_rest == 0)
    assert curvature.lag(at_rest, true_slope=at_rest).item() == close(0.003)


def test_a_curve_that_was_cleared_is_learnt_again_once():
    curvature, at_rest = weak_bus(1, 0.001), np.zeros((1, 1))
    for _ in range(2):
        curvature.clear(np.array([True]))
        curvature.learn(at_rest + 10, at_rest - 0.01, lagging=at_rest == 0)
    model = MarketModel(Market().case().horizon, Settings())
    assert len(curvature.add_to(model, model.variables(upper=at_rest + 9)).cells) == 1
    assert curvature.lost(at_rest + 6).item() == close(6 * 0.003)
