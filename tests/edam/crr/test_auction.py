from itertools import product

import numpy as np
import polars as pl
import pytest
from scipy.optimize import linprog

from edam.audit.auditor import audit
from edam.crr.auction import auction
from edam.crr.feasibility import check
from edam.designs.registry import EDAM
from edam_core.case.tables.rights import CRR_BIDS, CRRS
from edam_core.network.grid import Grid
from edam_core.results.crr_tables import (
    AUCTION_AWARDS,
    AUCTION_LIMITS,
    AUCTION_PRICES,
    CRR_LINES,
    CRR_OVERLOADS,
)
from edam_core.results.run import Run
from tests.helpers.grids import FROM_MW, at_buses, meshed, pypower_flow
from tests.helpers.markets import Market
from tests.helpers.rights import hold, rows


def line(intervals=1, **options):
    return Market(intervals, **options).line("A", "B", 100)


def overloads(market):
    table = check(market.case())[CRR_OVERLOADS].filter(time_of_use="on_peak")
    return [
        (c, k, round(f, 6), u)
        for c, k, f, u in rows(table, "constraint", "contingency", "flow_mw", "limit_mw")
    ]


def bid(mw, price, source="A", sink="B", **columns):
    return {"source": source, "sink": sink, "mw": mw, "price": price, **columns}


def sold(market, *bids):
    named = ({"bid": f"b{n:02}", "bidder": f"T{n}", **row} for n, row in enumerate(bids))
    result = auction(market.case(), CRR_BIDS.of(named))
    assert audit(Run(market.case(), EDAM, {"crr_auction": result})) == []
    return result


def outcome(result):
    return result[AUCTION_AWARDS].select("awarded_mw", "clearing_price").to_numpy()


def near(*values):
    return pytest.approx(np.array(values), abs=1e-6)


def test_rights_may_use_the_released_share_of_a_limit():
    assert overloads(hold(line(), "H", 65)) == []
    assert overloads(hold(line(), "H", 66, "B", "A")) == [("AB", None, -66, -65)]
    assert overloads(hold(line(settings={"crr.released_share": 1}), "H", 100)) == []
    assert overloads(hold(line(settings={"crr.released_share": 0}), "H", 1)) == [("AB", None, 1, 0)]


def test_obligations_give_counter_flow_and_options_none():
    assert overloads(hold(hold(line(), "H", 90), "J", 30, "B", "A")) == []
    market = hold(hold(line(), "H", 90), "J", 30, "B", "A", hedge="option")
    assert overloads(market) == [("AB", None, 90, 65)]


def test_contingencies_are_tested_at_emergency_limits():
    market = Market().line("A", "B", 100, emergency_limit_mw=120).line("B", "A")
    market.add("contingencies", contingency="K", branch="BA")
    assert overloads(hold(market, "H", 78, hedge="option")) == []
    assert overloads(hold(market, "H", 2)) == [("AB", "K", 80, 78)]


def test_each_period_is_tested_on_its_own_intervals():
    market = line(7).add("branch_changes", branch="AB", limit_mw=[None, 20, *[None] * 5])
    hold(hold(market, "H", 65, time_of_use="on_peak"), "H", 14, time_of_use="off_peak")
    found = rows(check(market.case())[CRR_OVERLOADS], "time_of_use", "interval_start", "limit_mw")
    assert found == [("off_peak", market.starts[1], 13)]


def test_a_right_into_another_island_flows_to_each_intervals_load():
    market = line(2).bus("C").load([10, 0], "A").load([0, 10], "B")
    assert overloads(hold(market, "H", 70, "A", "C")) == [("AB", None, 70, 65)]


def test_the_marginal_bid_sets_the_price_and_counter_flow_is_paid_it():
    result = sold(line(), bid(50, 9), bid(50, 4), bid(50, 2), bid(10, -3, "B", "A"))
    assert outcome(result) == near([50, 4], [25, 4], [0, 4], [10, -4])
    assert dict(rows(result[CRR_LINES], "account", "amount")) == {
        "T0": 200,
        "T1": 100,
        "T3": -40,
        "crr_balancing:SYSTEM": -65 * 4,
    }
    assert rows(result[CRRS], "crr", "holder") == [("b00", "T0"), ("b01", "T1"), ("b03", "T3")]


def test_an_option_against_the_congestion_is_free_and_makes_no_room():
    result = sold(line(), bid(90, 4), bid(10, 1, "B", "A", hedge="option"))
    assert outcome(result) == near([65, 4], [10, 0])


def test_equal_bids_share_pro_rata():
    assert outcome(sold(line(), bid(30, 4), bid(100, 4), bid(0, 5))) == near(
        [15, 4], [50, 4], [0, 4]
    )


def test_a_right_for_all_hours_pays_for_both_periods():
    peak, night = bid(90, 5, time_of_use="on_peak"), bid(90, 1, time_of_use="off_peak")
    result = sold(line(), peak, night, bid(20, 7))
    assert outcome(result) == near([45, 5], [45, 1], [20, 6])
    on_a, on_b, off_a, off_b = result[AUCTION_PRICES]["price"]
    assert (on_b - on_a, off_b - off_a) == pytest.approx((5, 1))


def test_only_what_the_rights_in_force_leave_is_sold():
    result = sold(hold(line(), "H", 40), bid(90, 4, time_of_use="on_peak"))
    limits = result[AUCTION_LIMITS].select("flow_mw", "awarded_mw", "shadow_price")
    assert limits.to_numpy() == near([65, 25, 4])
    assert result[CRRS]["mw"].to_list() == pytest.approx([40, 25])


def test_a_limit_that_the_rights_in_force_break_is_made_no_worse():
    result = sold(hold(line(), "H", 80), bid(90, 4), bid(10, 0, "B", "A"))
    assert outcome(result) == near([10, 4], [10, -4])


def test_an_auction_with_no_bids_or_no_scarcity_raises_nothing():
    assert sold(line())[CRR_LINES].is_empty()
    assert outcome(sold(line(), bid(5, 3), bid(5, -1))) == near([5, 0], [0, 0])


@pytest.mark.parametrize("seed", range(3))
def test_the_auction_matches_the_whole_linear_program_on_pypowers_flows(seed):
    market, random = meshed(), np.random.default_rng(seed)
    outages = ["AB", "BD", "DE", "EF"]
    for branch in market.rows["branches"]:
        branch["emergency_limit_mw"] = 150
    for branch in outages:
        market.add("contingencies", contingency=branch, branch=branch)
    bids = [
        bid(
            random.uniform(5, 60),
            random.uniform(-2, 9),
            *map(str, random.choice(list("ABCDEFG"), 2, replace=False)),
            hedge=hedge,
            time_of_use=period,
        )
        for hedge, period, _ in product(
            ("obligation", "option"), ("on_peak", "off_peak", "all"), range(6)
        )
    ]
    case, result = market.case(), sold(market, *bids)
    grid, matrix, limits = Grid(case), [], []
    for out in ([], *([branch] for branch in outages)):
        at = {
            bus: pypower_flow(case, at_buses(grid, **{bus: 1})[:, 0], out=out)["branch"][:, FROM_MW]
            for bus in "ABCDEFG"
        }
        flows = np.array([at[row["source"]] - at[row["sink"]] for row in bids]).T
        for sign, period in product((1, -1), ("on_peak", "off_peak")):
            floor = [0 if row["hedge"] == "option" else -np.inf for row in bids]
            holds = [row["time_of_use"] in (period, "all") for row in bids]
            matrix.append(np.maximum(sign * flows, floor) * holds)
            limits += [0.65 * (150 if out else 100)] * len(flows)
    size, price = np.array([(row["mw"], row["price"]) for row in bids]).T
    whole = linprog(-price, np.vstack(matrix), limits, bounds=np.c_[0 * size, size])
    awarded, clearing = outcome(result).T
    assert awarded @ price == pytest.approx(-whole.fun)
    assert (np.vstack(matrix) @ awarded <= np.array(limits) + 1e-5).all()
    assert (price[awarded > 1e-6] >= clearing[awarded > 1e-6] - 1e-6).all()
    assert (price[awarded < size - 1e-6] <= clearing[awarded < size - 1e-6] + 1e-6).all()
    assert result[CRR_LINES]["amount"].sum() == 0
    assert result[AUCTION_LIMITS]["contingency"].count() > 0
    assert check(case.with_tables(crrs=result[CRRS]))[CRR_OVERLOADS].is_empty()


def after_an_enlarged_limit():
    """Held rights put 100 MW on AB, past its released 65, and none once BC is lost."""
    market = line().line("B", "C").line("A", "C").add("contingencies", contingency="c", branch="BC")
    market = hold(market, "H", 300, "A", "C")
    return market, sold(market, bid(90, 10), bid(180, 1, "C", "A"))


def test_an_enlarged_intact_limit_does_not_enlarge_those_after_a_contingency():
    _, result = after_an_enlarged_limit()
    assert outcome(result)[0] == near(65, 10)


def test_the_audit_finds_capacity_that_is_oversold_after_a_contingency():
    market, result = after_an_enlarged_limit()
    oversold = result[CRRS].with_columns(pl.col("mw").round(6).replace(65, 90))
    found = audit(Run(market.case(), EDAM, {"crr_auction": result.adding({CRRS: oversold})}))
    assert {(v.check, v.where, round(v.size)) for v in found} == {("crr_auction", "AB", 90 - 65)}
