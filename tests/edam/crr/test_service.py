from datetime import date

import pytest

from edam.crr.periods import periods
from edam_core.results.crr_tables import (
    CONTRACT_CREDITS,
    CONTRACT_SCHEDULES,
    CRR_FUNDING,
    CRR_PAYMENTS,
    CRR_VALUES,
)
from tests.helpers.markets import Market
from tests.helpers.rights import binding, funded, hold, rows


def line(intervals=1, **options):
    return Market(intervals, **options).line("A", "B", 100)


def paid(result):
    return rows(result[CRR_PAYMENTS], "holder", "notional", "paid")


def test_example_12_a_shortfall_cuts_the_holders_in_the_congested_direction():
    market = hold(hold(hold(line(), "H1", 90), "H2", 60), "H3", 25, "B", "A")
    result = funded(market, binding(market, 100, 20))
    assert paid(result) == [("H1", 1800, 1500), ("H2", 1200, 1000), ("H3", -500, -500)]
    assert rows(result[CRR_FUNDING], "revenue", "shortfall", "balance") == [(2000, 500, 0)]
    assert result[CRR_VALUES]["value"].to_list() == pytest.approx([1800, 1200, -500])
    assert result.summary.notes == ("Rights are $500.00 short, on AB.",)


def test_obligations_net_by_holder_and_options_stand_alone():
    market = hold(hold(line(), "H1", 150), "H1", 50, "B", "A")
    hold(hold(market, "H2", 100, hedge="option"), "H2", 70, "B", "A", hedge="option")
    result = funded(market, binding(market, 100, 10))
    assert paid(result) == [("H1", 1000, 500), ("H2", 1000, 500)]
    assert result[CRR_VALUES]["price"].to_list() == pytest.approx([10, -10, 10])


def test_an_option_does_not_net_against_its_holders_obligations():
    market = hold(hold(line(), "H1", 200, hedge="option"), "H1", 50, "B", "A")
    payments = funded(market, binding(market, 100, 10))[CRR_PAYMENTS]
    assert rows(payments, "hedge", "paid") == [("obligation", -500), ("option", 1000 + 500)]


def test_no_cut_makes_an_option_a_charge():
    market = hold(line().line("B", "C", 100), "H1", 100, "A", "C", hedge="option")
    result = funded(market, binding(market, 10, 10), binding(market, -100, -6, "BC"))
    assert rows(result[CRR_PAYMENTS], "constraint", "notional", "paid") == [("AB", 400, 100)]


def test_one_constraints_surplus_does_not_fund_another():
    market = hold(hold(line().line("B", "C", 100), "H1", 150), "H2", 10, "B", "C")
    result = funded(market, binding(market, 100, 10), binding(market, 100, 10, "BC", area="Y"))
    funding = rows(result[CRR_FUNDING], "constraint", "area", "shortfall", "balance")
    assert funding == [("AB", "SYSTEM", 500, 0), ("BC", "Y", 0, 900)]


def test_a_contingency_is_valued_on_the_flows_after_it_and_scenarios_add_up():
    market = hold(line().line("B", "A").add("contingencies", contingency="K", branch="BA"), "H", 40)
    result = funded(
        market,
        binding(market, 45, 2),
        binding(market, 90, 3, contingency="K"),
        binding(market, 90, 4, contingency="K", scenario="up"),
    )
    funding = rows(result[CRR_FUNDING], "contingency", "revenue", "notional")
    assert funding == [(None, 90, 20 * 2), ("K", 90 * 7, 40 * 7)]


def test_a_right_to_an_aggregation_point_flows_by_its_weights():
    market = line().add("aggregation_points", node="LAP", bus="A", weight=1)
    hold(market.add("aggregation_points", node="LAP", bus="B", weight=3), "H", 80, sink="LAP")
    assert paid(funded(market, binding(market, 100, 10))) == [("H", 600, 600)]


def test_a_right_holds_only_in_its_time_of_use_and_for_the_intervals_length():
    market = line(25, minutes=15)
    for period in ("on_peak", "off_peak", "all"):
        hold(market, period, 10, time_of_use=period)
    result = funded(market, *(binding(market, 100, 8, interval=t) for t in (23, 24)))
    assert rows(result[CRR_PAYMENTS], "interval_start", "holder", "paid") == [
        (market.starts[23], "all", 20),
        (market.starts[23], "off_peak", 20),
        (market.starts[24], "all", 20),
        (market.starts[24], "on_peak", 20),
    ]


@pytest.mark.parametrize(
    ("day", "peak_hours"),
    [
        ("2026-07-15", 16),
        ("2026-07-18", 16),  # a Saturday
        ("2026-11-01", 0),  # a Sunday of 25 hours
        ("2026-07-04", 0),
        ("2026-07-03", 16),  # a Saturday's holiday does not move
        ("2027-07-05", 0),  # a Sunday's does
        ("2026-05-25", 0),
        ("2027-05-24", 16),  # May 2027 has a fifth Monday
        ("2026-09-07", 0),
        ("2026-11-26", 0),
    ],
)
def test_the_peak_calendar(day, peak_hours):
    case = Market(None, day=date.fromisoformat(day)).bus("A").case()
    assert (periods(case) == "on_peak").sum() == peak_hours


def test_the_peak_hours_are_settings():
    case = Market(None, settings={"crr.peak_start_hour": 8, "crr.peak_end_hour": 13}).case()
    assert (periods(case) == "on_peak").nonzero()[0].tolist() == [8, 9, 10, 11, 12]


def test_rounding_alone_causes_no_shortfall():
    market = hold(hold(hold(line(), "H1", 1), "H2", 1), "H3", 1)
    result = funded(market, binding(market, 3, 0.006))
    assert paid(result) == [("H1", 0.01, 0.01), ("H2", 0.01, 0.01)]


def test_negative_revenue_is_left_in_the_account_and_charged_to_no_holder():
    market = hold(line(), "H1", 10)
    result = funded(market, binding(market, -30, 10, scenario="up"))
    assert paid(result) == [("H1", 100, 0)]
    assert rows(result[CRR_FUNDING], "balance") == [(-300,)]


def test_revenue_with_no_claim_on_it_stays_in_the_account():
    market = line()
    link = {"interval_start": market.starts[0], "dc_line": "L", "area": "X", "flow_mw": 50}
    result = funded(market, binding(market, 100, 1), dc_flows=[{**link, "shadow_price": 4}])
    assert rows(result[CRR_FUNDING], "constraint", "balance") == [("AB", 100), ("L", 200)]
    assert all(table.is_empty() for table in funded(hold(market, "H", 5)).tables.values())


def contracted(supply, demand, priority="contract"):
    market = line().unit("G", 200, 20).resource("L", "load", "B", coordinator="Utility")
    market.add("self_schedules", resource="G", mw=supply, priority=priority)
    return market.add("self_schedules", resource="L", mw=demand, priority="contract")


@pytest.mark.parametrize(
    ("supply", "cleared", "demand", "priority", "balanced"),
    [
        (70, 90, 80, "contract", 60),
        (50, 90, 80, "contract", 50),
        (70, 45, 80, "contract", 45),
        (70, 90, 40, "contract", 40),
        (70, 90, 80, "ordinary", 0),
    ],
)
def test_a_contract_is_credited_first_on_its_valid_balanced_part(
    supply, cleared, demand, priority, balanced
):
    market = hold(contracted(supply, demand, priority), "H", 100)
    market.add("contracts", contract="T", source="G", sink="L", mw=60)
    result = funded(market, binding(market, 100, 10), G=cleared, L=-demand)
    assert rows(result[CONTRACT_SCHEDULES], "holder", "balanced_mw") == [("Utility", balanced)]
    assert result[CONTRACT_CREDITS]["credit"].sum() == 10 * balanced
    assert paid(result) == [("H", 1000, 1000 - 10 * balanced)]


def test_contracts_share_a_schedule_and_pay_for_counter_flow():
    market = contracted(60, 200).add("contracts", contract="T1", source="G", sink="L", mw=100)
    market.add("contracts", contract="T2", source="G", sink="L", mw=50, holder="City")
    result = funded(market, binding(market, -100, -10), G=60, L=-200)
    assert rows(result[CONTRACT_CREDITS], "holder", "credit") == [("Utility", -400), ("City", -200)]
    assert rows(result[CRR_FUNDING], "balance") == [(1600,)]
