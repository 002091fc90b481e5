from decimal import Decimal

import polars as pl
import pytest

from tests.helpers.markets import Market
from tests.helpers.tampering import Folder

LINES, AT = "settlement/lines", "AB / branch / X"


@pytest.fixture(scope="module")
def day():
    """AB carries 100 MW at $20, short of its rights. RUC starts Q, and Y fails the RSE by 30 MW."""
    market = Market().bus("A", area="X").bus("B", area="X").bus("C", area="Y").line("A", "B", 100)
    market.line("B", "C").transfer("X", "Y", 30).add("areas", area="X", net_export_limit=False)
    market.add("areas", area="Y").unit("G", 300, 20).unit("P", 100, 40, "B")
    market.load(90, "B", forecast=120).load(30, "B", "small").load(30, "C")
    market.unit("Q", 60, 90, "B", min_mw=20, min_load_cost=900).offer("Q", "rcu", 60, 3)
    market.offer("P", "spin", 20, 4).require("spin", 10, "X")
    for holder, path, mw in (("H1", "AB", 90), ("H2", "AB", 60), ("H3", "BA", 25)):
        market.add("crrs", crr=holder, holder=holder, source=path[0], sink=path[1], mw=mw)
    return Folder.cleared(market, "rse", "ifm", "ruc", "crr", "settlement")


def moved(day, charge, payer, payee, dollars):
    """Shift money between two accounts' lines, so that the sums still hold."""
    for account, sign in ((payer, 1), (payee, -1)):
        amount = pl.col("amount") + sign * Decimal(dollars)
        day = day.set(LINES, {"charge": charge, "account": account}, amount=amount)
    return day


def test_a_family_that_is_out_by_a_cent(day):
    amount = pl.col("amount") + Decimal("0.01")
    day.set(LINES, {"charge": "spin_award"}, amount=amount).assert_fails("zero_sum", "spin", 0.01)


def test_money_moved_between_suppliers(day):
    changed = moved(day, "energy", "G", "P", 5)
    changed.assert_fails("line", "G / energy / G", 5)
    changed.assert_fails("charge", "energy / G / G", 5)
    changed.assert_fails("statement", "G / X / energy", 5)


def test_a_cost_that_is_not_pro_rata(day):
    moved(day, "spin_cost", "small", "load_B", 2).assert_fails(
        "allocation", "X / small / spin_cost", 2
    )


def test_an_imbalance_hidden_in_rounding(day):
    day.set(LINES, {"charge": "spin_award"}, charge="rounding").assert_fails("rounding", "spin", 40)


def test_no_pay_without_a_derate(day):
    lost = day.set(LINES, {"charge": "spin_award"}, charge="spin_no_pay", quantity=12)
    lost.assert_fails("charge", "spin_no_pay / P / P", 10 * 4)


def test_a_derate_without_its_no_pay(day):
    day.add("case/derates", resource="P", max_mw=6).assert_fails(
        "charge", "spin_no_pay / P / P", 4 * 4
    )


def test_an_invented_charge_that_balances(day):
    for account, amount in (("G", 7), ("P", -7)):
        line = {"account": account, "area": "X", "charge": "levy", "family": "levy", "rule": "?"}
        day = day.add(LINES, at=0, **line, quantity=1.0, price=amount, amount=Decimal(amount))
    day.assert_fails("unknown_charge", "levy", 14)


def test_a_first_tier_that_the_meters_do_not_give(day):
    metered = day.add("case/meters", resource="load_B", mw=110)
    metered.assert_fails("determinant", "X / load_B", 120 - 110)
    metered.assert_fails("allocation", "X / load_B / rcu_tier_1", 10 * 3)


def test_a_recovery_for_a_unit_that_did_not_run(day):
    day.add("case/meters", resource="Q", mw=0).assert_fails("recovery", "Q", 900)


def test_tier_one_above_the_average_rate(day):
    line = {"account": "load_B", "charge": "rcu_tier_1"}
    dear = day.set(LINES, line, price=5)
    dear.assert_fails("allocation", "load_B / rcu_tier_1", 5 - 3)


@pytest.mark.parametrize(
    ("table", "where", "values", "check", "place", "size"),
    [
        (LINES, {"resource": "G"}, {"account": "P"}, "charge", "energy / G / G", 100 * 20),
        (
            LINES,
            {"charge": "congestion_revenue"},
            {"area": "Y"},
            "charge",
            "congestion_revenue / X",
            2000,
        ),
        (LINES, {"charge": "ruc_recovery"}, {"amount": -800}, "recovery", "Q", 900 - 800),
        (LINES, {"charge": "rse_up_surcharge"}, {"amount": 0}, "surcharge", "Y", 30 * 40 * 2),
        (
            LINES,
            {"charge": "crr_shortfall", "account": "H1"},
            {"amount": 0},
            "charge",
            "X / H1 / crr_shortfall",
            300,
        ),
        (
            "settlement/cost_pools",
            {"pool": "rcu", "area": "X"},
            {"cost": 80},
            "allocation",
            "X / rcu",
            10,
        ),
        (
            "settlement/determinants",
            {"account": "small"},
            {"gross_demand_mwh": 28},
            "determinant",
            "X / small",
            2,
        ),
        ("case/crrs", {"crr": "H1"}, {"mw": 80}, "crr_value", "H1", 10 * 20),
        ("case/crrs", {"crr": "H3"}, {"hedge": "option"}, "crr_value", "H3", 25 * 20),
        ("case/crrs", {"crr": "H1"}, {"time_of_use": "on_peak"}, "crr_value", "H1", 90 * 20),
        (
            "crr/payments",
            {"holder": "H2"},
            {"shortfall": 150, "paid": 1050},
            "crr_funding",
            f"{AT} / H2 / obligation",
            50,
        ),
        ("crr/funding", None, {"revenue": 2100, "balance": 100}, "crr_funding", AT, 100),
    ],
)
def test_a_changed_amount(day, table, where, values, check, place, size):
    day.set(table, where, **values).assert_fails(check, place, size)


def test_a_contract_that_is_not_credited(day):
    firm = day.set("case/self_schedules", priority="contract")
    firm = firm.add("case/self_schedules", resource="G", mw=40, priority="contract")
    firm = firm.add("case/contracts", contract="C", source="G", sink="load_B", mw=50)
    firm.assert_fails("contract", "C / load_B", 40 * 20)
