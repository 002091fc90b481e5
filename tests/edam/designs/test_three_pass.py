"""Mitigation, first and last market passes (the revised straw proposal)."""

import pytest

from edam_core.case.faults import InputError
from tests.helpers.clearing import close
from tests.helpers.designs import corridor, run
from tests.helpers.markets import Market

DESIGN = "three-pass"


def under_scheduled():
    market = Market().load(110, name="load", forecast=130)
    market.unit("G", 200, 20).offer("G", "rcu", 200, 3).offer("G", "rcd", 200, 1)
    return market.unit("virtual", 30, 10, kind="virtual_supply")


def test_physical_and_virtual_supply_at_one_node_earn_the_same_price():
    day = run(DESIGN, under_scheduled())

    assert day["first_market"].price() == close(20 - 3)
    assert day.dollars("charge", account="G") == {"energy": -80 * 20, "rcu_award": -50 * 3}
    assert day.charge("energy")["virtual"] == -30 * 20
    assert day.charge("rcu_tier_1") == {"load": 20 * 3, "virtual": 30 * 3}


def test_the_first_pass_is_skipped_when_nothing_is_mitigated():
    day = run(DESIGN, under_scheduled())

    assert "solution of mpm_ifm" in day["first_market"].result.summary.notes[-1]


@pytest.mark.parametrize(
    ("forecast", "capacity", "reduced", "whole"),
    [(120, "rcu", "ird", "iru"), (80, "rcd", "iru", "ird")],
)
def test_reliability_capacity_counts_toward_the_opposite_reserve(
    forecast, capacity, reduced, whole
):
    market = Market().load(100, forecast=forecast).unit("G", 200, 20).offer("G", "rcu", 200, 1)
    market.offer("G", "rcd", 200, 1).offer("G", "iru", 200, 2).offer("G", "ird", 200, 2)

    day = run(DESIGN, market.require("iru", 30).require("ird", 30))

    assert day.reliability("G", column=f"{capacity}_mw") == close([20])
    assert day.schedule("G", f"{reduced}_mw") == close(30 - 20)
    assert day.schedule("G", f"{whole}_mw") == close(30)


def test_wind_counts_at_its_forecast_and_gives_no_upward_product():
    market = (
        Market().load(100).unit("G", 200, 20).offer("G", "rcd", 200, 2).offer("G", "iru", 50, 9)
    )
    market.resource("wind", "wind", max_mw=60).bid("wind", 40, 0).offer("wind", "iru", 20, 0)

    day = run(DESIGN, market.require("iru", 30))

    # It sells 40 of the 60 that are forecast, so the net load is 20 under G's schedule.
    assert day.schedules("G", "wind") == close([60, 40])
    assert day.reliability("G", column="rcd_mw") == close([20])
    assert day.schedules("G", "wind", column="iru_mw") == close([30 - 20, 0])


@pytest.mark.parametrize(("start_minutes", "online"), [(30, 0), (120, 1)])
def test_only_a_short_start_unit_gives_rcu_from_offline(start_minutes, online):
    market = Market().load(100, forecast=140).unit("G", 100, 20)
    market.unit(
        "peaker", 60, 50, min_mw=10, start_cost=100, min_load_cost=500, start_minutes=start_minutes
    )
    market.offer("G", "rcu", 100, 1).offer("peaker", "rcu", 60, 3)

    day = run(DESIGN, market)

    assert day.schedule("peaker", "online") == online
    assert day.reliability("peaker", column="reliability_energy_mw") == close([40])


def test_iru_needs_the_unit_online_and_its_start_is_recovered():
    market = Market().load(100).unit("G", 100, 20).offer("G", "rcu", 100).require("iru", 20)
    market.unit("peaker", 60, 50, min_mw=10, start_cost=100, min_load_cost=500, start_minutes=5)

    day = run(DESIGN, market.offer("peaker", "iru", 50, 4))

    assert day.schedule("peaker") == close(10)
    assert day.charge("ifm_recovery") == {"peaker": -(100 + 500 - 10 * 20)}


def pocket(**settings):
    market = Market(settings={"mitigation.reference_bus": "A", **settings}).line("A", "B", 100)
    return market.unit("GA", 500, 20, "A")


def test_deployment_congestion_is_in_no_lmp_and_no_right():
    market = pocket().load(90, "B").unit("GB", 100, 40, "B").require("iru", 30)
    market.offer("GA", "iru", 100, 1).offer("GB", "iru", 100, 5)

    day = run(DESIGN, market.add("crrs", crr="r", holder="H", source="A", sink="B", mw=90))

    assert day.prices("A", "B", column="iru") == close([1, 5])
    assert day.prices("A", "B") == close([20, 20])
    assert day.charge("crr_value") == {}


def test_surplus_falls_only_on_the_point_that_reserve_cannot_reach():
    market = pocket().offer("GA", "iru", 100, 1).require("iru", 40)
    for point, bus in (("north", "A"), ("south", "B")):
        market.add("aggregation_points", node=point, bus=bus).load(95, point)

    day = run(DESIGN, market)

    surplus = day.by("imbalance_surplus", "aggregation_point", "surplus_mw", product="iru")
    assert surplus == close({"north": 0, "south": 40 / 2 - (100 - 95)})
    assert day.prices("A", "B", column="iru") == close([1, 247])


def test_upward_capacity_is_mitigated_to_30_plus_energy_cost_over_the_offer_cap():
    market = pocket(**{"bids.imbalance_cap": 247}).load(100, "B").require("iru", 30)
    market.offer("GA", "iru", 100, 1).add("offer_caps", price=150)
    for name, cost in (("B", 100), ("C", 240)):
        market.unit(name, 20, 900, "B").offer(name, "iru", 20, 200).offer(name, "rcu", 20, 200)
        market.add("default_bids", resource=name, to_mw=20, price=cost)

    day = run(DESIGN, market)

    for product in ("iru", "rcu"):
        mitigated = day["mpm_ifm"].by("bids", "resource", "mitigated", product=product)
        assert mitigated == close({"B": 30, "C": 30 + 240 - 150})
    assert day.price("B", "iru") == close(120)


def test_downward_capacity_is_mitigated_to_30():
    """When B's load falls, its unit must turn down, because the line out is full."""
    market = Market(settings={"bids.imbalance_cap": 247}).line("A", "B", 100).require("ird", 40)
    market.load(300, "A").unit("GA", 500, 20, "A").offer("GA", "ird", 100, 1)
    market.load(100, "B").unit("GB", 250, 10, "B").offer("GB", "ird", 50, 200)

    day = run(DESIGN, market.add("default_bids", resource="GB", to_mw=250, price=240), "mpm_ifm")

    assert day.by("bids", "resource", "mitigated", product="ird") == close({"GB": 30})


@pytest.mark.parametrize(("iru", "cap"), [(10, 20), (30, 45), (500, 80)])
def test_the_offer_cap_is_the_bid_that_meets_the_high_net_load(iru, cap):
    market = Market().load(130).unit("wind", 50, 0, kind="wind").require("iru", iru)
    market.unit("G1", 100, 20).unit("G2", 50, 45, min_mw=20).unit("G3", 50, 80)

    day = run(DESIGN, market, "first_market")

    assert day.series("offer_cap", "net_load_mw") == close([130 - 50 + iru])
    assert day.series("offer_cap", "price") == [cap]


def test_a_capacity_bid_over_the_cap_is_refused_by_name():
    market = Market().load(100).unit("G", 200, 20).offer("G", "rcu", 10, 250)

    with pytest.raises(InputError, match="'G' bids 250 for rcu, above the three-pass cap of 247"):
        run(DESIGN, market)


def test_corrective_capacity_does_not_overlap_rcu():
    day = run(DESIGN, corridor(forecast=1250))

    assert day.schedules("G1", "G2", "G3") == close([700, 250, 250])
    assert day.reliability("G2", "G3", column="rcu_mw") == close([50, 0])
