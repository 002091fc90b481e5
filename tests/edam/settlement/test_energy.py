"""What energy collects is explained by its causes, and by nothing else."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from math import cos, sin

import polars as pl
import pytest
from scipy.optimize import brentq

from edam_core.results.passes import PassError
from tests.helpers.markets import Market
from tests.helpers.settling import Settled, cleared, dollars, meters, settle, two_areas


def congested(**arguments):
    market = Market(**arguments).line("A", "B", 100).load(150, "B")
    return market.unit("G1", 200, 20).unit("G2", 100, 40, "B")


def test_without_rights_congestion_revenue_stays_in_the_balancing_account():
    market = congested().add("crrs", crr="R", holder="H", source="A", sink="B", mw=10)
    day = settle(market)

    assert day.charge("congestion_revenue") == {"crr_balancing:SYSTEM": -100 * 20}
    assert "Without the crr pass no CRR or ETC/TOR is paid or exempted." in day.result.summary.notes


def test_congestion_goes_to_the_area_that_models_the_constraint():
    market = two_areas(500).line("X", "Y", 100, area="Y").load(150, "Y")
    day = settle(market.unit("G1", 200, 20, "X").unit("G2", 100, 40, "Y"))

    assert day.charge("congestion_revenue") == {"crr_balancing:Y": -100 * 20}


def test_the_deployment_flow_of_reserve_stays_in_its_cost():
    market = congested().require("iru", 30).offer("G1", "iru", 50, 1).offer("G2", "iru", 20, 5)
    day = settle(market, "ifm", "crr")

    assert day.by("reference", charge="congestion_revenue") == {
        "branch AB in the up scenario": -90 * 20
    }
    assert day.charge("iru_tier_2") == {"load_B": 10 * 1 + 20 * 21}


def test_a_dc_line_between_islands_earns_their_price_difference():
    market = Market().line("A", "A2").line("B", "B2").load(150, "B")
    market.add("dc_lines", dc_line="link", from_bus="A", to_bus="B", min_mw=-100, max_mw=100)
    day = settle(market.unit("G1", 200, 20).unit("G2", 100, 40, "B"))

    assert day.by("reference", charge="congestion_revenue") == {"dc_line link": -100 * 20}


def test_the_loss_surplus_goes_to_metered_demand():
    market = Market().bus("A", voltage_pu=1).bus("B", voltage_pu=1).unit("G", 400, 20)
    market.line("A", "B", resistance_pu=0.02).load(150, "B", name="L1").load(50, "B", name="L2")
    day = settle(market).again(meters=meters(L1=100, L2=100))

    # Between two buses at 1 per unit, with the angle at which 2 per unit arrive.
    g, b = 0.02 / (0.02**2 + 0.1**2), 0.1 / (0.02**2 + 0.1**2)
    angle = brentq(lambda a: b * sin(a) - g * (1 - cos(a)) - 2, 0, 1)
    sent = 100 * (b * sin(angle) + g * (1 - cos(angle)))
    sent_per_mw = (b * cos(angle) + g * sin(angle)) / (b * cos(angle) - g * sin(angle))
    surplus = day.by("charge")["energy"]
    assert float(surplus) == pytest.approx(20 * (200 * sent_per_mw - sent), rel=0.01)
    refunds = day.charge("loss_surplus")
    assert refunds == pytest.approx({"L1": -surplus / 2, "L2": -surplus / 2}, abs=Decimal("0.02"))


def test_virtual_bids_and_losses_leave_a_ghg_offset_for_the_loads_inside():
    market = Market(settings={"ghg.reference_limit": False})
    market.bus("in", ghg_area="CA").bus("out").add("ghg_areas", ghg_area="CA", loss_factor=0.05)
    market.unit("G", 300, 30, "out").add("ghg_bids", resource="G", ghg_area="CA", mw=300, price=6)
    market.load(100, "in").load(50, "out").unit("virtual", 20, 90, "in", kind="virtual_demand")

    day = settle(market)

    assert day.charge("energy")["virtual"] == 20 * (30 + 6)
    assert day.charge("ghg_attribution") == {"G": -105 * 6}
    assert day.charge("ghg_offset") == {"load_in": -(20 - 5) * 6}


def test_a_short_areas_loads_pay_for_what_is_served():
    market = Market().unit("G", 90, 20).load(80, name="L1").load(40, name="L2")

    assert settle(market).charge("energy") == {"G": -90_000, "L1": 60_000, "L2": 30_000}


def test_surplus_with_no_load_is_settled_with_the_area():
    day = settle(Market().unit("G", 50, 20, min_mw=30, must_run=True))

    assert day.by("account") == {"G": 30 * 150, "area:SYSTEM": -30 * 150}
    assert day.charge("unassigned_energy") == {"area:SYSTEM": -30 * 150}


def test_negative_prices():
    market = two_areas(50).unit("wind", 200, -30, "X", kind="wind").unit("GY", 200, -10, "Y")
    day = settle(market.load(100, "Y"))

    assert day.charge("energy") == {"wind": 50 * 30, "GY": 50 * 10, "load_Y": -100 * 10}
    assert day.charge("energy_transfer_revenue") == {"area:X": -500, "area:Y": -500}


def test_quarter_hours_settle_as_the_hour_does():
    assert settle(congested(intervals=4, minutes=15)).by("account") == settle(congested()).by(
        "account"
    )


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 11, 1), 25), (date(2026, 3, 8), 23)])
def test_days_on_which_the_clocks_change(day, hours):
    settled = settle(congested(intervals=None, day=day))

    assert settled.charge("energy")["load_B"] == hours * 150 * 40
    assert settled.lines["interval_start"].n_unique() == hours


def test_rounding_is_a_line_of_its_own():
    market = Market().unit("G", 10, 10.004)
    for name in ("L1", "L2", "L3"):
        market.load(1, name=name)

    day = settle(market)

    assert day.charge("energy") == dollars(G="-30.01", L1="10", L2="10", L3="10")
    assert day.charge("rounding") == dollars(L1="0.01")


def test_a_day_with_nothing_to_settle():
    day = settle(Market().unit("G", 10, 20).load(0), "rse", "ifm", "ruc", "crr")

    assert day.lines.is_empty()
    assert day.result.tables["versions"].rows() == [(1, "initial", 0)]


def tampered(earlier, table, *changes):
    tables = earlier["ifm"].tables
    changed = {**tables, table: tables[table].with_columns(changes)}
    return {**earlier, "ifm": replace(earlier["ifm"], tables=changed)}


@pytest.mark.parametrize(
    ("table", "column", "error", "left"),
    [
        ("constraints", "energy_flow_mw", 1, "-20.00"),
        ("balances", "loss_offset_mw", 0.02, "0.80"),
        ("schedules", "energy_mw", -0.001, "0.10"),
    ],
)
def test_money_without_a_cause_fails_the_run(table, column, error, left):
    case, earlier = cleared(congested())

    with pytest.raises(PassError) as failure:
        Settled(case, tampered(earlier, table, pl.col(column) + error))

    assert str(failure.value) == (
        f"the energy family does not balance at 2026-07-15T00:00:00-07:00: "
        f"no cause explains ${left}"
    )


def test_many_lines_do_not_let_an_imbalance_pass_as_rounding():
    market = Market().unit("G", 100, 20)
    for number in range(40):
        market.load(1, name=f"L{number}")
    case, earlier = cleared(market)

    with pytest.raises(PassError, match=r"no cause explains \$0.04"):
        Settled(case, tampered(earlier, "balances", pl.lit(0.04 / 20).alias("loss_offset_mw")))


def test_a_schedule_without_a_price_fails_the_run():
    case, earlier = cleared(congested())

    with pytest.raises(PassError, match="a line of energy without its"):
        Settled(case, tampered(earlier, "schedules", pl.lit(None, float).alias("energy_price")))
