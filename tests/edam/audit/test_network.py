import numpy as np
import polars as pl
import pytest

from edam.audit.network.circuit import Circuit
from tests.helpers.markets import Market
from tests.helpers.tampering import Folder

AC = {"branch": "AC"}


def triangle(limit=None, **terms):
    """Two thirds of what A sends to C takes the direct line, and a third of what B sends."""
    market = Market().line("A", "B", **terms).line("B", "C", **terms).line("A", "C", limit, **terms)
    return market.unit("G", 300, 20, "A").unit("P", 100, 50, "C").load(90, "C")


@pytest.fixture(scope="module")
def free():
    """G serves the 90 MW, and holds 30 MW of IRU."""
    return Folder.cleared(
        triangle().unit("Q", 300, 70, "B").offer("G", "iru", 30).require("iru", 30)
    )


@pytest.fixture(scope="module")
def congested():
    """G gives 60 MW, and AC is worth (50 - 20) / (2 / 3) = $45."""
    return Folder.cleared(triangle(limit=40))


def test_an_overload_in_the_deployment_scenario_alone(free):
    free.set("case/branches", AC, limit_mw=70).assert_fails("flow", "AC", 120 * 2 / 3 - 70)


def test_a_flowgate(free):
    gate = free.add("case/flowgates", flowgate="F", min_mw=-100)
    gate = gate.add("case/flowgate_terms", flowgate="F", branch="AB", factor=-1.0)
    gate = gate.add("case/flowgate_terms", flowgate="F", bus="C", factor=1.0)
    gate.assert_fails("flow", "F", 120 / 3 + 120 - 100)


def test_an_overload_after_a_line_is_lost(free):
    lost = free.add("case/contingencies", contingency="K", branch="AB")
    lost.set("case/branches", AC, emergency_limit_mw=100).assert_fails("contingency_flow", "AC", 20)


def test_an_overload_after_a_unit_trips(free):
    # Q at B picks up 300 / 400 of G's 120 MW, and two thirds of that takes BC.
    lost = free.add("case/contingencies", contingency="K", resource="G")
    lost = lost.set("case/branches", {"branch": "BC"}, emergency_limit_mw=50)
    lost.assert_fails("contingency_flow", "BC", 120 * 0.75 * 2 / 3 - 50)


def test_an_overload_that_a_phase_shift_causes(congested):
    shifted = congested.set("case/branches", {"branch": "AB"}, phase_shift_degrees=1)
    shifted.assert_fails("flow", "AC", 100 * np.radians(1) / 0.3)


def test_an_overload_during_an_outage(congested):
    out = congested.add("case/branch_changes", branch="AB", in_service=False)
    out.assert_fails("flow", "AC", 60 - 40)


def test_an_island_that_does_not_balance(free):
    cut = free.add("case/branch_changes", branch="AB", in_service=False)
    cut.add("case/branch_changes", **AC, in_service=False).assert_fails("balance", "A", 90)


@pytest.mark.parametrize(
    ("table", "values", "check", "where", "size"),
    [
        ("constraints", {"flow_mw": 45}, "constraint", "AC / branch / base", 5),
        ("constraints", {"energy_flow_mw": 45}, "constraint", "AC / branch / base", 5),
        ("constraints", {"shadow_price": -45}, "constraint", "AC / branch / base", 80),
        ("constraints", {"energy_flow_mw": 45}, "money", "market", 5 * 45),
        ("constraints", {"shadow_price": 48}, "price", "A", 3 * 2 / 3),
        ("flows", {"flow_mw": 30}, "flow", "AC", 10),
        ("prices", {"lmp": pl.col("lmp") + 1}, "price_parts", "B", 1),
        ("prices", {"loss": 2}, "price", "B", 2),
        ("prices", {"ghg": 2}, "price", "B", 2),
        ("prices", {"iru": 2}, "price", "B", 2),
        ("prices", {"loss_penalty_factor": 1.25}, "losses", "B", 0.2),
        ("schedules", {"energy_price": 50}, "price", "G", 30),
        ("balances", {"price": 55}, "price", "C", 5),
        ("balances", {"loss_offset_mw": 3}, "balance", "SYSTEM", 3),
        ("power_flows", {"model": "dc_fallback"}, "power_flow", "base", 1),
    ],
)
def test_a_changed_result(congested, table, values, check, where, size):
    congested.set(f"ifm/{table}", **values).assert_fails(check, where, size, within=0.02)


def test_a_price_on_a_line_with_room(congested):
    wider = congested.set("case/branches", AC, limit_mw=46).set("ifm/constraints", limit_mw=46)
    wider.assert_fails("constraint", "AC / branch / base", 6)


def test_more_supply_than_load(congested):
    more = congested.set("ifm/schedules", {"resource": "P"}, energy_mw=34)
    more.assert_fails("balance", "SYSTEM", 4)


def test_an_overload_passes_only_to_its_reported_size():
    day = Folder.cleared(Market().line("A", "B", 80).unit("G", 200, 20).load(100, "B"))
    day.set("ifm/relaxations", mw=15).assert_fails("flow", "AB", 5)
    day.settings({"pricing.transmission": 1200}).assert_fails("scarcity_price", "AB", 200)


@pytest.fixture(scope="module")
def dc_line():
    market = Market().unit("G", 200, 20).unit("P", 200, 50, "B").load(100, "B")
    market.add("dc_lines", dc_line="D", from_bus="A", to_bus="B", min_mw=-60, max_mw=60)
    return Folder.cleared(market)


def test_a_dc_line(dc_line):
    dc_line.set("case/dc_lines", max_mw=55).assert_fails("dc_line", "D", 5)
    dc_line.set("case/dc_lines", max_mw=90).assert_fails("dc_line", "D", 50 - 20)
    dc_line.set("ifm/dc_flows", shadow_price=28).assert_fails("dc_line", "D", 2)


@pytest.fixture(scope="module")
def lossy():
    """100 MW over a resistance of 0.02 loses about 0.02 x 1.0^2 x 100 = 2 MW."""
    market = Market().bus("A", voltage_pu=1.0).bus("B", voltage_pu=1.0).unit("G", 200, 20)
    return Folder.cleared(market.line("A", "B", 150, resistance_pu=0.02).load(100, "B"))


def test_losses_that_the_power_flow_does_not_give(lossy):
    doubled = lossy.set("case/branches", resistance_pu=0.04)
    doubled.assert_fails("losses", "SYSTEM", 2.4, within=0.6)
    doubled.assert_fails("losses", "A", 0.045, within=0.01)


def test_reactive_flow_takes_a_part_of_the_rating(lossy):
    loaded = lossy.set("case/buses", {"bus": "B"}, voltage_pu=None, load_mvar_per_mw=1.2)
    assert loaded.largest("flow", "AB") > 100 - np.sqrt(150**2 - 120**2)


def test_nodal_limits_hold_only_where_ac_fell_back(lossy):
    limited = lossy.add("case/nodal_limits", bus="B", min_mw=-70)
    assert limited.largest("flow", "B") is None
    fallen = limited.set("ifm/power_flows", model="dc_fallback")
    fallen.assert_fails("flow", "B", 100 - 70)


@pytest.mark.parametrize("lost", [[0], [1, 4], [2, 6]])
def test_outage_flows_are_those_of_the_network_without_the_branches(lost):
    ends = np.array([[0, 0, 0, 1, 1, 2, 3, 2], [1, 2, 3, 2, 4, 4, 4, 3]])
    susceptance = np.array([10.0, 5, -40, 8, 12, 3, 7, 9])
    injection = np.array([[50.0], [-20], [30], [-45], [-15]])
    intact = Circuit(ends, susceptance, 5)
    before, outage = intact.flows(injection), intact.outage(np.array(lost))
    susceptance[lost] = 0
    after = Circuit(ends, susceptance, 5).flows(injection)
    assert before + outage.spread @ before[outage.lost] == pytest.approx(after)
