import pytest

from edam.audit.auditor import audit
from edam.designs.registry import EDAM
from edam.rse import service as rse
from edam_core.results.run import Run
from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def shortfalls(market, area="SYSTEM"):
    found = clear(market, "rse").by("products", "product", "shortfall_mw", area=area)
    return {product: mw for product, mw in found.items() if mw}


def test_an_area_that_passes_reports_its_surplus_by_product():
    market = Market().load(100).unit("G", 160, 20, min_mw=30).require("spin", 10).require("iru", 20)
    day = clear(market.offer("G", "spin", 25).offer("G", "iru", 50), "rse")

    surplus = day.by("products", "product", "surplus_mw")
    assert day.result.tables["sufficiency"].select("passed_up", "passed_down").row(0) == (1, 1)
    assert [surplus[p] for p in ("up", "down", "spin")] == close([160 - 130, 100 - 30, 25 - 10])


def test_the_forecast_is_tested_and_not_the_load_bid():
    assert shortfalls(Market().load(80, forecast=130).unit("G", 100, 20)) == close({"up": 30})


def test_the_network_and_prices_are_ignored():
    assert shortfalls(Market().line("A", "B", 10).load(80, "B").unit("G", 100, 1000)) == {}


def test_virtual_and_ineligible_supply_do_not_count():
    market = Market().load(100).unit("G", 70, 20).unit("V", 50, 1, kind="virtual_supply")
    market.unit("I", 50, 1, kind="import", rse_eligible=False)

    assert shortfalls(market) == close({"up": 30})


@pytest.mark.parametrize(("priority", "short"), [("high", {"up": 20}), ("ordinary", {})])
def test_only_priority_exports_count(priority, short):
    market = Market().load(90).unit("G", 100, 20).resource("E", "export")
    market.add("self_schedules", resource="E", mw=30, priority=priority)

    assert shortfalls(market) == close(short)


def test_an_area_that_cannot_back_down_fails_downward():
    market = Market().load(100).unit("G", 200, 20, min_mw=90, must_run=True).require("ird", 25)
    day = clear(market.offer("G", "ird", 50).offer("G", "iru", 50), "rse")

    assert day.series("sufficiency", "down_shortfall_mw", passed_down=False) == close([90 - 75])
    assert day.series("sufficiency", "passed_up", area="SYSTEM") == [True]


@pytest.mark.parametrize("service", ["reg_up", "reg_down", "spin", "non_spin"])
def test_a_service_falls_short_by_name(service):
    market = Market().load(50).unit("G", 100, 20).require(service, 10).offer("G", service, 6)
    assert shortfalls(market) == close({service: 4})


def test_ramps_and_energy_limits_count_hour_by_hour():
    market = Market(2).load([50, 150]).unit("G", 200, 20, initial_mw=0, ramp_up_mw_per_min=1)
    day = clear(market.unit("hydro", 100, 5, max_daily_mwh=15), "rse")

    assert day.series("sufficiency", "up_shortfall_mw", area="SYSTEM") == close([0, 150 - 110 - 15])


def two_areas():
    market = Market()
    for area, requirement in (("X", 30), ("Y", 10)):
        market.bus(area, area=area).load(100, area).require("iru", requirement, area)
        market.unit(f"G{area}", 120, 20, area).offer(f"G{area}", "iru", 100)
    return market


@pytest.mark.parametrize(("footprint", "short"), [(40, 30 - 20), (32, 32 * 30 / 40 - 20)])
def test_the_diversity_benefit_is_shared_pro_rata(footprint, short):
    market = two_areas().add("footprint_requirements", product="iru", mw=footprint)
    assert shortfalls(market, "X") == close({"up": short})


@pytest.mark.parametrize(
    ("column", "short"),
    [("priority", [10, 0]), ("rse_iru_mw", [0, 5]), ("self_schedule_mw", [0, 5])],
)
def test_only_an_eligible_transfer_moves_a_requirement(column, short):
    day = clear(two_areas().transfer("Y", "X", 50, **{column: 15}), "rse")
    assert day.result.tables["sufficiency"]["up_shortfall_mw"].to_list() == close(short)


def test_ties_are_broken_toward_the_most_available_capacity():
    market = Market().load(60).unit("G", 100, 20).unit("idle", 80, 90, min_mw=20, start_cost=900)
    day = clear(market.unit("too_large", 500, 5, min_mw=200), "rse")

    assert day.series("sufficiency", "available_mw", area="SYSTEM") == close([100 + 80 - 60])


def test_imports_are_available_up_to_their_intertie_limit():
    market = Market().load(60).unit("G", 100, 20).add("intertie_limits", intertie="T", import_mw=25)
    market.unit("I", 90, 20, kind="import", rse_eligible=False)
    day = clear(market.add("intertie_members", intertie="T", resource="I"), "rse")

    assert day.series("sufficiency", "available_mw", area="SYSTEM") == close([100 - 60 + 25])


def test_adequacy_capacity_that_is_not_offered_is_listed():
    market = Market().load(10).resource("G", "generator", max_mw=100, adequacy_mw=80)
    day = clear(market.bid("G", 50, 20), "rse")

    gaps = day.result.tables["must_offer"].filter(product="energy")
    assert gaps.select("required_mw", "offered_mw").rows() == [(80, 50)]


def test_a_pump_that_runs_counts_as_available():
    market = Market().load(40).unit("G", 100, 20, min_mw=70, must_run=True)
    market.unit("P", 80, 5, kind="pumped_hydro").add("pumps", resource="P", pump_mw=30)
    day = clear(market, "rse")

    assert day.schedule("P") == close(-30)
    assert day.series("sufficiency", "available_mw", area="SYSTEM") == close([100 - 40])


def test_available_capacity_is_never_bought_with_a_shortfall_however_cheap():
    market = Market(settings={"penalties.sufficiency": 2}).load(60).unit("G", 100, 20)
    market.unit("large", 500, 5, min_mw=61, start_cost=1)

    assert shortfalls(market) == {}
    assert clear(market, "rse").series("sufficiency", "available_mw", area="SYSTEM") == close([40])


@pytest.mark.parametrize("unit", [{}, {"min_mw": 20}, {"min_mw": 20, "start_cost": 9}])
@pytest.mark.parametrize(("product", "side"), [("iru", "up"), ("ird", "down")])
def test_a_lack_of_imbalance_reserve_fails_in_its_own_direction(product, side, unit):
    market = Market(2).load(100).unit("G", 300, 30, **unit).require(product, 40)
    assert {way: mw for way, mw in shortfalls(market).items() if any(mw)} == {side: close([40, 40])}


def test_a_lack_of_both_imbalance_reserves_fails_each_way_by_its_own():
    market = Market().load(100).unit("G", 300, 30).require("iru", 25).require("ird", 40)
    assert shortfalls(market.offer("G", "iru", 10)) == close({"up": 25 - 10, "down": 40})


def test_an_unlimited_unit_fails_in_the_right_direction_too():
    market = Market().load(100).unit("G", 1e9, 30, min_mw=20).require("ird", 40)
    assert shortfalls(market) == close({"down": 40})


def test_areas_that_commit_units_are_each_tested_alone():
    market = Market()
    for area, load in (("X", 30), ("Y", 70), ("Z", 130)):
        market.bus(area, area=area).load(load, area).unit(f"G{area}", 100, 20, area, min_mw=50)
    day = clear(market.bus("W", area="W").load(5, "W"), "rse")

    up, down = (day.by("sufficiency", "area", f"{way}_shortfall_mw") for way in ("up", "down"))
    assert up == close({"W": 5, "X": 0, "Y": 0, "Z": 130 - 100})
    assert down == close({"W": 0, "X": 50 - 30, "Y": 0, "Z": 0})
    assert day.result.summary.bound == close((5 + 20 + 30) * 1000, 1e-2)


def blocks(load):
    """Nine units that each run flat out or not at all: too many integers to search them all."""
    market = Market(len(load)).load(load)
    for mw in (1, 2, 4, 8, 16, 32, 64, 128, 256):
        market.unit(f"G{mw}", mw, 20, min_mw=mw)
    return market


def test_a_loose_gap_does_not_fail_an_area_that_can_pass():
    result = rse.run(blocks([341, 170, 85] * 3).case().with_settings({"solver.gap": 0.05}), {})
    assert (result.summary.objective, result.summary.gap) == (0, 0)


def test_the_gap_is_the_unproven_shortfall_over_the_demand():
    case = blocks([100.5] * 9).case().with_settings({"solver.gap": 0.05})
    result = rse.run(case, {})

    # The LP relaxation can meet the odd half MW, and no schedule can.
    summary = result.summary
    assert (summary.status, summary.objective) == ("optimal", close(9 * 0.5 * 1000))
    assert summary.gap == close(0.5 / 100.5)
    assert not audit(Run(case, EDAM, {"rse": result}))


def test_an_export_bid_does_not_excuse_a_downward_failure():
    market = Market().load(50).unit("G", 100, 20, min_mw=80, must_run=True)
    assert shortfalls(market.unit("E", 60, 10, kind="export")) == close({"down": 80 - 50})
