"""Each rule on the smallest market that breaks it, and near misses that must pass."""

from datetime import timedelta

import pytest

from edam_core.case.checks.validation import row_faults, validate
from tests.helpers.markets import Market


def one(**columns):
    return Market(2).unit("G", 100, 20, **columns)


def grid():
    return one().line("A", "B")


def battery(**columns):
    charge = {"max_charge_mwh": 10, "initial_charge_mwh": 5, **columns}
    return one(kind="storage", min_mw=-100).add("storage", resource="G", **charge)


def areas():
    return (
        Market(2)
        .bus("A", area="X")
        .bus("B", area="X")
        .bus("C", area="X")
        .bus("D", area="Y")
        .load(1)
    )


def regions(**buses):
    market = areas()
    for region, members in buses.items():
        for bus in members:
            market.add("service_regions", region=region, bus=bus)
    return market


def spin(market, **mw):
    for region, required in mw.items():
        market.require("spin", required, area=region)
    return market


def hub(market, *buses, node="hub", weight=1):
    for bus in buses:
        market.add("aggregation_points", node=node, bus=bus, weight=weight)
    return market


def flowgate(name="F", term=None, **columns):
    market = grid().add("flowgates", flowgate=name, **columns)
    return market.add(
        "flowgate_terms", flowgate=name, **({"branch": "AB"} if term is None else term)
    )


def scheduled(market, mw, **columns):
    return market.add("self_schedules", resource="G", mw=mw, **columns)


def limited(market, **columns):
    return market.add("resource_limits", resource="G", **columns)


def tier(market, hours, cost, **columns):
    return market.add("start_tiers", resource="G", offline_hours=hours, start_cost=cost, **columns)


def ramp(market):
    return market.add("ramp_rates", resource="G", to_mw=100, up_mw_per_min=1, down_mw_per_min=1)


def step(market, to_mw, price):
    return market.add("imbalance_demand_curves", area="X", product="iru", to_mw=to_mw, price=price)


def intertie(market, *members):
    for member in members:
        market.add("intertie_members", intertie="T", resource=member)
    return market.add("intertie_limits", intertie="T", import_mw=5)


def contract(source, sink):
    return (
        one()
        .load(5, name="L")
        .unit("H", 5, 5)
        .add("contracts", contract="C", source=source, sink=sink, mw=5)
    )


def refusals(*cases):
    return pytest.mark.parametrize(
        ("market", "place", "words"), cases, ids=[f"{place}: {words}" for _, place, words in cases]
    )


@refusals(
    (one().line("A", "B", x=0), "branches 1 reactance_pu", "'AB' has no reactance"),
    (one().line("A", "A"), "branches 1 to_bus", "is the from_bus too"),
    (grid().line("A", "B"), "branches 2 branch", "row 1 has the same branch"),
    (grid().add("branch_changes", branch="ab"), "branch_changes 1 branch", "did you mean 'AB'"),
    (hub(grid(), "A", node="B"), "aggregation_points 1 node", "is the id of a bus"),
    (hub(grid(), "A", weight=0), "aggregation_points 1 weight", "every weight"),
    (hub(areas(), "A", "D").load(1, at="hub"), "resources 2 node", "several areas"),
    (flowgate("AB", max_mw=1), "flowgates 1 flowgate", "is the id of a branch"),
    (flowgate(min_mw=2, max_mw=1), "flowgates 1 min_mw", "2 is above max_mw, 1"),
    (flowgate(term={}), "flowgate_terms 1 branch", "neither"),
    (flowgate(term={"branch": "AB", "bus": "A"}), "flowgate_terms 1 bus", "both"),
    (grid().add("flowgates", flowgate="F"), "flowgates 1 flowgate", "no row in flowgate_terms"),
    (grid().add("contingencies", contingency="C"), "contingencies 1 branch", "neither"),
    (
        one(kind="export").add("contingencies", contingency="C", resource="G"),
        "contingencies 1 resource",
        "only for physical supply",
    ),
    (
        grid()
        .bus("C")
        .add("dc_lines", dc_line="D", from_bus="A", to_bus=["B", "C"], min_mw=0, max_mw=1),
        "dc_lines 2 to_bus",
        "an earlier row",
    ),
    (grid().add("nodal_limits", bus="A", min_mw=1, max_mw=0), "nodal_limits 1 min_mw", "above"),
)
def test_grid(refused, market, place, words):
    refused(market, place, words)


@refusals(
    (
        one().resource("H", "generator", min_mw=9, max_mw=5),
        "resources 2 min_mw",
        "9 above max_mw 5",
    ),
    (one().resource("I", "import", min_mw=9, max_mw=0), "resources 2 min_mw", "9 above max_mw 0"),
    (limited(one(), min_mw=[0, 130]), "resource_limits 2 min_mw", "130 above max_mw 100"),
    (one(min_mw=-5), "resources 1 min_mw", "must-run generator"),
    (limited(Market(2).resource("G", "wind"), max_mw=[5, None]), "resources 1 max_mw", "T01:00"),
    (one(min_mw=50, startup_limit_mw=20), "resources 1 startup_limit_mw", "'G' at 2026"),
    (one(min_mw=50, shutdown_limit_mw=20), "resources 1 shutdown_limit_mw", "never stop"),
    (one(capacity_limit_mw=90), "resources 1 capacity_limit_mw", "below the energy"),
    (one(regulating_min_mw=9, regulating_max_mw=5), "resources 1 regulating_min_mw", "above"),
    (one(min_daily_mwh=9, max_daily_mwh=5), "resources 1 min_daily_mwh", "above"),
    (one(flexible_adequacy_mw=9), "resources 1 flexible_adequacy_mw", "above adequacy_mw"),
    (one(kind="load", min_up_hours=2), "resources 1 min_up_hours", "'G' is of kind load"),
    (one(kind="wind", must_run=True), "resources 1 must_run", "only for generators"),
    (one(kind="virtual_supply", ramp_up_mw_per_min=1), "resources 1 ramp_up_mw_per_min", "only"),
    (one(kind="export", frequency_responsive=True), "resources 1 frequency_responsive", "only"),
    (limited(one(kind="load"), regulating_max_mw=5), "resource_limits 1 regulating_max_mw", "only"),
    (one(initial_online=False, initial_mw=5), "resources 1 initial_mw", "initially offline"),
    (one(initial_online=True, initial_mw=0, min_mw=5), "resources 1 initial_mw", "online"),
    (one(initial_mw=-5), "resources 1 initial_mw", "negative"),
    (one(kind="storage"), "resources 1 kind", "no row in storage"),
    (one(kind="pumped_hydro"), "resources 1 kind", "no row in pumps"),
    (one().add("pumps", resource="G", pump_mw=5), "pumps 1 resource", "only for pumped hydro"),
    (
        one().add("storage", resource="G", max_charge_mwh=1, initial_charge_mwh=1),
        "storage 1 resource",
        "only for storage",
    ),
    (battery(initial_charge_mwh=11), "storage 1 initial_charge_mwh", "above max_charge_mwh"),
    (battery(min_charge_mwh=6), "storage 1 initial_charge_mwh", "below min_charge_mwh"),
    (battery(final_charge_mwh=11), "storage 1 final_charge_mwh", "above max_charge_mwh"),
    (tier(one(start_cost=10), 4, 9), "start_tiers 1 start_cost", "warmer start's 10"),
    (tier(tier(one(), 8, 15), 4, 20), "start_tiers 1 start_cost", "warmer start's 20"),
    (
        tier(tier(one(start_minutes=9), 4, 1), 8, 1, start_minutes=5),
        "start_tiers 2 start_minutes",
        "9",
    ),
    (tier(one(), 0, 1), "start_tiers 1 offline_hours", "hot start"),
    (ramp(one(ramp_down_mw_per_min=1)), "ramp_rates 1 resource", "keep one or the other"),
    (ramp(one(kind="export")), "ramp_rates 1 resource", "only for physical supply"),
    (scheduled(limited(one(), max_mw=[None, 40]), 50), "self_schedules 1 mw", "T01:00-07:00"),
    (scheduled(one(min_mw=50), [0, 10]), "self_schedules 2 mw", "below the min_mw, 50"),
    (scheduled(battery(), -101), "self_schedules 1 mw", "below the min_mw, -100"),
    (
        one().resource("H", "generator", min_mw=5, max_mw=9).bid("H", 4, 1),
        "energy_bids 2 to_mw",
        "below",
    ),
    (
        scheduled(Market(2, 30).unit("G", 9, 1, dispatch="hourly"), [1, 2]),
        "resources 1 dispatch",
        "hour",
    ),
    (one().add("demand_forecasts", resource="G", mw=1), "demand_forecasts 1 resource", "loads"),
    (one(fuel=" gas"), "resources 1 fuel", "has space around it"),
    (
        one(coordinator="SC").add("coordinators", coordinator="SC1"),
        "resources 1 coordinator",
        "'SC1'",
    ),
    (
        scheduled(one(), 1, interval_start=Market().starts[0] - timedelta(hours=1)),
        "self_schedules 1 interval_start",
        "2026-07-14T23:00-07:00",
    ),
)
def test_resources(refused, market, place, words):
    refused(market, place, words)


@refusals(
    (areas().transfer("X", "X", 5), "transfers 1 to_area", "from_area too"),
    (
        areas().bus("E", area="Z").transfer("X", ["Y", "Z"], 5, "T"),
        "transfers 2 to_area",
        "earlier",
    ),
    (
        areas().transfer("X", "Y", 5, self_schedule_mw=3, spin_mw=3),
        "transfers 1 limit_mw",
        "the 6 MW",
    ),
    (areas().transfer("X", "Y", 5, reg_down_mw=6), "transfers 1 limit_mw", "the 6 MW"),
    (
        areas().transfer("X", "Y", 5, rse_energy_mw=4, rse_iru_mw=2),
        "transfers 1 limit_mw",
        "the 6 MW",
    ),
    (one().add("areas", area="SYSTEM").add("areas", area="Z"), "areas 2 area", "no row in buses"),
    (
        one().require("iru", 5, solar_share=0.6, wind_share=0.5),
        "imbalance_requirements 1 wind_share",
        "more than 1",
    ),
    (
        one().require("iru", [5, 0]).add("footprint_requirements", product="iru", mw=4),
        "footprint_requirements 1 mw",
        "T01:00",
    ),
    (step(areas(), 5, 10), "imbalance_demand_curves 1 area", "no iru requirement"),
    (
        step(step(areas().require("iru", 9, "X"), 5, 10), 9, 8),
        "imbalance_demand_curves 2 price",
        "falls",
    ),
    (regions(R="AD"), "service_regions 2 bus", "'D' is in 'Y'"),
    (regions(Y="A"), "service_regions 1 region", "is the id of an area"),
    (regions(R="AB", S="BC"), "service_regions 3 bus", "neither lies inside the other"),
    (spin(regions(R="A"), R=6, X=5), "service_requirements 1 mw", "inside 'X' require 6 MW"),
    (spin(regions(R="AB", S="A"), X=9, R=5, S=6), "service_requirements 3 mw", "inside 'R'"),
    (
        spin(regions(R="A"), X=6, R=6).transfer("Y", "X", 5, spin_mw=2),
        "service_requirements 2 mw",
        "its own 4 MW",
    ),
    (intertie(one()), "intertie_limits 1 intertie", "no row in intertie_members"),
    (intertie(one(), "G"), "intertie_members 1 resource", "only for imports and exports"),
    (
        intertie(areas().unit("I", 1, 1, "A", "import").unit("E", 1, 1, "D", "export"), "I", "E"),
        "intertie_members 2 resource",
        "area 'Y'",
    ),
    (one().add("gas_limits", gas_limit="N", mmbtu_per_hour=1), "gas_limits 1 gas_limit", "no row"),
    (contract("G", "H"), "contracts 1 sink", "only for loads"),
    (
        contract("G", "L").add("crrs", crr="1", holder="h", source="A", sink="A", mw=1),
        "crrs 1 sink",
        "source too",
    ),
    (
        one().load(1).add("meters", resource="load_A", mw=[1, None]),
        "resources 2 resource",
        "T01:00",
    ),
)
def test_areas_and_groups(refused, market, place, words):
    refused(market, place, words)


def test_inner_requirements_count_together(faults):
    found = faults(validate, spin(regions(R="A", S="B"), X=10, R=6, S=5).case())
    assert len(found) == 2
    assert all("require 11 MW of spin" in fault for fault in found)


ACCEPTED = {
    "negative reactance, parallel circuits": grid().line("B", "A", x=-0.05),
    "an outage": scheduled(limited(one(min_mw=50, startup_limit_mw=50), max_mw=[0, None]), 60),
    "a dispatchable draw": one(min_mw=-50, must_run=True, min_load_cost=-9),
    "a bid above a forecast": limited(one(kind="solar"), max_mw=[0, 30]),
    "a bid below one rerate": limited(one(), min_mw=[0, 120], max_mw=[100, 120]),
    "a derate below the initial output": limited(one(initial_mw=100), max_mw=10),
    "a fixed unit": one(min_mw=100),
    "a battery that charges": scheduled(battery(), -50, priority="high"),
    "a load with no maximum": one().resource("L", "load").bid("L", 50, 90),
    "a virtual bid at an empty bus": one().unit("V", 5, 5, "B", "virtual_demand"),
    "a hub across areas with no resource": hub(areas(), "A", "D"),
    "nested regions": spin(regions(R="AB", S="A", T="B", U="BA"), X=9, R=9, S=4, T=5),
    "a region with no requirement between": spin(regions(R="AB", S="A"), X=9, S=9),
    "a full transfer": areas().transfer("X", "Y", 5, self_schedule_mw=3, reg_down_mw=3, spin_mw=2),
    "whole shares": one().require("iru", 5, solar_share=0.7, wind_share=0.3),
    "an hourly block": scheduled(Market(4, 30).unit("G", 9, 1, dispatch="hourly"), [1, 1, 2, 2]),
    "a contract": contract("G", "L"),
}


@pytest.mark.parametrize("market", ACCEPTED.values(), ids=ACCEPTED)
def test_accepted(market):
    validate(market.case())


def test_row_faults_need_no_whole_case():
    market = one(kind="storage").offer("G", "spin", -1).offer("H", "spin", 1)
    found = [(fault.file, fault.row, fault.column) for fault in row_faults(market.case())]
    assert found == [("capacity_bids", 1, "mw"), ("capacity_bids", 2, "resource")]
