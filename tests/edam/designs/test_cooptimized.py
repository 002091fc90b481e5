"""The IFM and RUC as one problem (DAME)."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.designs import corridor, run
from tests.helpers.markets import Market

DESIGN = "cooptimized"


def test_a_corrective_contingency_positions_units_for_their_moves():
    day = run(DESIGN, corridor())

    assert day.schedules("G1", "G2", "G3") == close([700, 250, 250])
    moves = day.by("corrective_schedules", "resource", "move_mw", schedule="energy")
    assert moves == close({"G1": -350, "G2": 10 * 20, "G3": 400 - 250})
    assert day.cost == close(700 * 30 + 250 * 50 + 250 * 35)


def test_without_the_contingency_the_cheaper_unit_runs_flat_out():
    market = corridor()
    del market.rows["corrective_contingencies"], market.rows["corrective_limits"]

    assert run(DESIGN, market, "ifm").schedules("G1", "G2", "G3") == close([700, 100, 400])


@pytest.mark.parametrize("tolerance", [1, 100])
def test_where_energy_is_worth_nothing_moves_balance_at_the_published_loss_factors(tolerance):
    market = Market(settings={"network.ac_tolerance_mw": tolerance})
    market.bus("A", voltage_pu=1).bus("B", voltage_pu=1).load(300, "B")
    market.add("flowgates", flowgate="AB", max_mw=700)
    for line in ("AB1", "AB2"):
        market.line("A", "B", name=line, resistance_pu=0.02)
        market.add("flowgate_terms", flowgate="AB", branch=line)
    market.add("corrective_contingencies", corrective_contingency="loss", branch="AB1")
    market.add("corrective_limits", corrective_contingency="loss", flowgate="AB", max_mw=200)
    for name, bus, price, product in (("free", "A", 0, "ccd"), ("dear", "B", 50, "ccu")):
        market.unit(name, 900, price, bus).offer(name, "rcu", 900).offer(name, "rcd", 900)
        market.add("corrective_bids", resource=name, product=product, mw=900)

    day = run(DESIGN, market, "ifm")

    moves = day.by("corrective_schedules", "resource", "move_mw", schedule="energy")
    assert day.price("A") == close(0)
    assert moves["dear"] >= 300 - 200
    assert moves["free"] == close(-moves["dear"] * day.price("A", "loss_penalty_factor"))


def test_corrective_moves_are_paid_their_opportunity_cost_and_fund_no_right():
    market = corridor(ccu_price=1).add("crrs", crr="r", holder="H", source="A", sink="B", mw=100)

    day = run(DESIGN, market)

    # G3 holds back energy worth 50 - 35, and bids 1 for doing so. That leaves 4 of the spread.
    assert day.by("corrective_prices", "node", "price", schedule="energy") == close(
        {"A": 0, "B": 16}
    )
    assert day.by("reliability_prices", "node", "physical_energy") == close({"A": 30, "B": 50 - 16})
    assert day.charge("corrective_energy") == {"G2": -200 * 16, "G3": -150 * 16}
    assert day.charge("energy_corrective_cost") == {"load_B": -350 * 16}
    assert day.charge("crr_value") == {"H": -100 * 4}


def test_a_unit_that_starts_in_time_corrects_from_offline():
    market = corridor().unit(
        "peaker", 150, 90, "B", min_mw=50, min_load_cost=4500, start_minutes=10
    )
    market.add("corrective_bids", resource="peaker", product="ccu", mw=150, price=2)

    day = run(DESIGN, market, "ifm")

    assert day.schedules("G1", "G2", "G3", "peaker") == close([700, 100, 400, 0])
    assert day.by("corrective_awards", "resource", "ccu_mw")["peaker"] == close(350 - 200)


def two_units():
    """Small covers the load but not the forecast. Large covers both."""
    market = Market().load(100, forecast=150)
    market.unit("small", 100, 20, min_mw=10, min_load_cost=10 * 20, start_cost=200)
    market.unit("large", 200, 21, min_mw=10, min_load_cost=10 * 21, start_cost=500)
    return market.offer("small", "rcu", 100).offer("large", "rcu", 200)


def test_co_optimising_avoids_a_start_that_ifm_and_ruc_make():
    in_turn, together = clear(two_units(), "ifm", "ruc"), run(DESIGN, two_units())

    assert in_turn.schedules("small", "large", column="online") == [1, 1]
    assert in_turn["ifm"].cost + in_turn.cost == close(200 + 100 * 20 + 500 + 10 * 21)
    assert together.schedules("small", "large", column="online") == [0, 1]
    assert together.cost == close(500 + 100 * 21)


def under_scheduled(**settings):
    """Physical supply must reach 130, and has 80 of the 110 that clear."""
    market = Market(**settings).load(110, name="load", forecast=130)
    market.unit("G", 200, 20).offer("G", "rcu", 200, 3).offer("G", "rcd", 200, 1)
    return market.unit("virtual", 30, 10, kind="virtual_supply")


def test_physical_and_virtual_supply_at_one_node_earn_different_totals():
    day = run(DESIGN, under_scheduled())

    # A MW of G's energy saves a MW of RCU, so the LMP is 20 - 3.
    assert day.schedules("G", "virtual", column="energy_price") == close([17, 17])
    assert day.reliability("G", column="rcu_mw") == close([130 - 80])
    assert day.charge("energy") == {"G": -80 * 17, "virtual": -30 * 17, "load": 110 * 17}
    assert day.charge("reliability_energy") == {"G": -80 * 3}


def test_capacitive_energy_goes_to_cleared_load_and_rcu_to_those_who_caused_it():
    day = run(DESIGN, under_scheduled().add("meters", resource="load", mw=125))

    assert day.charge("capacitive_energy_cost") == {"load": 80 * 3}
    assert day.charge("rcu_tier_1") == {"load": (125 - 110) * 3, "virtual": 30 * 3}
    assert day.charge("rcu_tier_2") == {"load": (50 - 15 - 30) * 3}


def test_net_virtual_demand_shares_the_capacitive_cost():
    market = Market().load(100, name="load", forecast=130).unit("G", 200, 20)
    market.offer("G", "rcu", 200, 3).unit("virtual", 20, 90, kind="virtual_demand")

    assert run(DESIGN, market).charge("capacitive_energy_cost") == {"load": 300, "virtual": 60}


def test_a_derate_takes_rcu_and_then_the_reliability_payment_for_energy():
    day = run(DESIGN, under_scheduled().add("derates", resource="G", max_mw=70))

    assert day.charge("rcu_no_pay") == {"G": 50 * 3}
    assert day.charge("reliability_energy_derate") == {"G": (80 - 70) * 3}
    assert day.charge("capacitive_energy_cost") == {"load": 70 * 3}


def test_virtual_supply_bears_imbalance_reserve_too():
    day = run(DESIGN, under_scheduled().require("iru", 60).offer("G", "iru", 100, 2))

    assert day.charge("iru_tier_1") == {"load": (130 - 110) * 2, "virtual": 30 * 2}


def remote(forecast, iru=0):
    """Only the forecast, or the reserve on top of it, fills the line."""
    market = Market().line("A", "B", 100).load(90, "B", name="load", forecast=forecast)
    market.unit("GA", 200, 20, "A").offer("GA", "rcu", 200, 1).offer("GA", "iru", 200, 1)
    market.unit("GB", 100, 40, "B").offer("GB", "rcu", 100, 6).offer("GB", "iru", 100, 5)
    market.add("crrs", crr="r", holder="H", source="A", sink="B", mw=90)
    return market.require("iru", iru)


def test_reliability_congestion_funds_rights():
    day = run(DESIGN, remote(forecast=120))

    assert day.reliability("GA", "GB", column="rcu_mw") == close([10, 20])
    assert day.by("reliability_prices", "node", "rcu") == close({"A": 1, "B": 6})
    # GA's 20 is made of an LMP of 19 and 1 for reliability. The line is worth 6 - 1.
    assert day.prices("A", "B") == close([19, 19])
    assert day.charge("reliability_congestion_revenue") == {"crr_balancing:SYSTEM": -90 * 5}
    assert day.charge("crr_value") == {"H": -90 * 5}
    assert day.charge("capacitive_energy_cost") == {"load": 90 * 6}


def test_reserve_is_deployed_on_reliability_energy():
    day = run(DESIGN, remote(forecast=95, iru=30))

    assert day.schedules("GA", "GB", column="iru_mw") == close([100 - 95, 25])
    assert day.prices("A", "B", column="iru") == close([1, 5])
    assert day.series("reliability_constraints", "scenario") == ["up"]
    assert day.charge("crr_value") == {"H": -90 * (5 - 1)}


def test_the_requirement_is_bought_in_full_whatever_its_demand_curve():
    market = under_scheduled().require("iru", 40).offer("G", "iru", 60, 50)
    market.add("imbalance_demand_curves", area="SYSTEM", product="iru", to_mw=40, price=5)

    day = run(DESIGN, market, "ifm")

    assert day.schedule("G", "iru_mw") == close(40)
    assert any("demand curves are not used" in note for note in day.result.summary.notes)


@pytest.mark.parametrize(("forecast", "rule"), [(130, "shortfall"), (90, "surplus")])
def test_a_forecast_that_no_bid_reaches_gives_way_before_cleared_load(forecast, rule):
    day = run(DESIGN, Market().load(110, forecast=forecast).unit("G", 200, 20))

    assert day.schedule("G") == close(110)
    assert day.relaxed == close({(f"reliability_{rule}", "SYSTEM"): 20})


def test_with_no_capacity_bids_the_lmp_is_that_of_the_ifm():
    market = Market().line("A", "B", 100).load(150, "B").unit("GA", 200, 20).unit("GB", 99, 40, "B")

    day = run(DESIGN, market)

    assert day.prices("A", "B") == close([20, 40])
    assert day.by("reliability_prices", "node", "rcu") == close({"A": 0, "B": 0})


def test_each_schedule_has_its_own_losses():
    market = Market().line("A", "B", resistance_pu=0.02).load(100, "B", forecast=200)
    market.unit("G", 300, 20).offer("G", "rcu", 300, 1)
    market.rows["buses"] = [{"bus": bus, "voltage_pu": 1.0} for bus in "AB"]

    day = run(DESIGN, market)

    # The current is a little over the load in per unit, and loses r times its square.
    assert day.series("balances", "losses_mw") == close([100 * 0.02 * 1**2], 0.6)
    assert day.series("reliability_balances", "losses_mw") == close([100 * 0.02 * 2**2], 1.2)


def test_market_power_over_reliability_energy_is_mitigated():
    market = Market(settings={"mitigation.reference_bus": "A"}).line("A", "B", 100)
    market.load(50, "B", forecast=130).unit("GA", 500, 25, "A").offer("GA", "rcu", 500)
    market.unit("GB", 60, 90, "B").add("default_bids", resource="GB", to_mw=60, price=40)

    day = run(DESIGN, market)

    # With no RCU bid, GB can meet the forecast only by selling energy.
    assert day["mpm_ifm"].series("reliability_paths", "competitive") == [False]
    assert day["mpm_ifm"].series("bids", "mitigated") == close([40])
    assert day.cost == close(30 * 40 + 20 * 25)


def test_an_award_bears_the_dual_of_a_site_that_is_full_under_reliability_energy():
    market = Market().load(100, forecast=130).require("iru", 20)
    for name, price in (("G", 20), ("outside", 30)):
        market.unit(name, 200, price).offer(name, "iru", 50, price / 10)
    market.offer("G", "rcu", 100, 1).offer("outside", "rcu", 100, 15)
    market.add("interconnections", interconnection="site", export_mw=140)
    market.add("interconnection_members", interconnection="site", resource="G")
    assert run(DESIGN, market).schedule("G", "iru_mw") == close(140 - 130)
