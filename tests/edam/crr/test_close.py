from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from edam.audit.auditor import audit
from edam.crr.auction import auction
from edam.crr.close import close
from edam.designs.registry import EDAM
from edam_core.case.faults import InputError
from edam_core.case.tables.rights import CRR_BIDS
from edam_core.results.crr_tables import CRR_LINES, MONTH_FUNDING, REPAYMENTS
from edam_core.results.passes import PassResult, Summary
from edam_core.results.run import Run, Verdict
from edam_core.results.settlement_tables import DETERMINANTS
from tests.helpers.designs import run
from tests.helpers.markets import Market
from tests.helpers.rights import binding, funded, hold, rows


def day(number, flow, price, constraint="AB", month=7, intervals=1, **demand):
    """A day of example 12's rights, with metered demand by coordinator."""
    market = Market(intervals, day=date(2026, month, number)).line("A", "B", 100).line("B", "C")
    hold(hold(hold(market, "H1", 90), "H2", 60), "H3", 25, "B", "A")
    metered = DETERMINANTS.of(
        {"account": account, "area": "SYSTEM", "metered_demand_mwh": mwh}
        for account, mwh in demand.items()
    )
    passes = {
        "crr": funded(market, binding(market, flow, price, constraint)),
        "settlement": PassResult.of(Summary(), {DETERMINANTS: metered}),
    }
    return Run(market.case(), EDAM, passes)


def lines(result):
    assert result[CRR_LINES]["amount"].sum() == 0
    return dict(rows(result[CRR_LINES], "account", "amount"))


@pytest.mark.parametrize(("short", "long"), [(1, 20), (20, 1)])
def test_example_12_a_surplus_at_any_time_in_the_month_repays_the_holders(short, long):
    result = close([day(short, 100, 20), day(long, 145, 10)])
    repayments = rows(result[REPAYMENTS], "holder", "shortfall", "repaid")
    assert repayments == [("H1", 300, 120), ("H2", 200, 80)]
    assert lines(result) == {"H1": -120, "H2": -80, "crr_balancing:SYSTEM": 200}


def test_what_remains_goes_to_the_months_metered_demand_by_largest_remainder():
    result = close([day(1, 100, 20, X=10, Y=5), day(2, 185, 10, Y=15)])
    assert rows(result[MONTH_FUNDING], "balance", "repaid", "remainder") == [(600, 500, 100)]
    assert lines(result) == {
        "H1": -300,
        "H2": -200,
        "X": -33.33,
        "Y": -66.67,
        "crr_balancing:SYSTEM": 600,
    }


def test_a_surplus_on_another_constraint_repays_no_one():
    result = close([day(1, 100, 20, X=1), day(2, 50, 10, "BC")])
    assert lines(result) == {"X": -500, "crr_balancing:SYSTEM": 500}


def test_with_no_metered_demand_the_area_takes_the_remainder_even_a_deficit():
    assert lines(close([day(1, -35, 10, X=0)])) == {
        "area:SYSTEM": 100,
        "crr_balancing:SYSTEM": -100,
    }


def test_auction_revenue_goes_to_demand_and_not_to_shortfalls():
    bid = {"bid": "b", "bidder": "T", "source": "A", "sink": "B", "mw": 100, "price": 2}
    sold = auction(Market().line("A", "B", 100).case(), CRR_BIDS.of([bid]))
    assert lines(close([day(1, 100, 20, X=1)], sold)) == {"X": -130, "crr_balancing:SYSTEM": 130}


def test_a_day_that_failed_its_audit_is_noted():
    days = [replace(day(n, 1, 1), audit=Verdict(passed=n == 1)) for n in (1, 2)]
    assert close(days).summary.notes[-1] == "Results that failed their audit: 2026-07-02."


def test_missing_days_are_noted():
    notes = close([day(1, 1, 1, month=2, intervals=48), day(4, 1, 1, month=2)]).summary.notes
    missing = ", ".join(map(str, [3, *range(5, 29)]))
    assert notes == (f"Days of 2026-02 with no results: {missing}.",)


@pytest.mark.parametrize(
    ("days", "message"),
    [
        (list, "no day"),
        (lambda: [day(1, 1, 1), day(1, 1, 1)], "2026-07-01: they overlap"),
        (lambda: [day(1, 1, 1, intervals=48), day(2, 1, 1)], "2026-07-02: they overlap"),
        (lambda: [day(31, 1, 1), day(1, 1, 1, month=8)], "2026-08-01: they are not all in 2026-07"),
        (lambda: [day(31, 1, 1, intervals=48)], "2026-07-31: they are not all in 2026-07"),
        (lambda: [replace(day(1, 1, 1), passes={})], "the crr pass was not run"),
    ],
)
def test_days_that_do_not_make_one_month_are_refused(days, message):
    with pytest.raises(InputError, match=message):
        close(days())


def test_auction_revenue_reaches_the_loads_of_a_design_that_pools_the_areas():
    market = Market().bus("A", area="N").bus("B", area="S").line("A", "B", 100)
    market.unit("G", 300, 20).load(50).load(150, "B")
    bid = {"bid": "b", "bidder": "T", "source": "A", "sink": "B", "mw": 100, "price": 900}
    cleared = run("cooptimized", market.unit("H", 300, 20, "B")).run
    result = close([cleared], auction(market.case(), CRR_BIDS.of([bid])))
    revenue = 65 * 900
    assert lines(result) == {
        "crr_balancing:N": revenue,
        "load_A": -revenue * 50 / 200,
        "load_B": -revenue * 150 / 200,
    }
    stranded = result[CRR_LINES].with_columns(area=pl.lit("N"), quantity=pl.lit(None, float))
    for closed, checks in ((result, set()), (result.adding({CRR_LINES: stranded}), {"crr_close"})):
        assert {v.check for v in audit(replace(cleared, passes={"crr_close": closed}))} == checks
