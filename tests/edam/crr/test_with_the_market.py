"""Rights on what the real IFM clears."""

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edam.crr import service
from edam.crr.auction import auction
from edam.crr.feasibility import check
from edam.ifm import service as ifm
from edam_core.case.tables.rights import CRR_BIDS, CRRS
from edam_core.results.crr_tables import CRR_FUNDING, CRR_OVERLOADS, CRR_PAYMENTS, CRR_VALUES
from edam_core.results.market_tables import PRICES, SCHEDULES
from edam_core.results.passes import quiet
from tests.helpers.markets import Market
from tests.helpers.rights import hold, rows

BUSES = "ABCD"
NODES = [*BUSES, "LAP"]
LINES = ["AB", "BC", "CD", "DA", "AC"]


def cleared(case):
    market = ifm.run(case, {}, quiet)
    return market, service.run(case, {"ifm": market}, quiet)


def test_example_12():
    market = (
        Market().line("A", "B", 100).unit("G1", 200, 20).unit("G2", 200, 40, "B").load(150, "B")
    )
    _, rights = cleared(hold(hold(hold(market, "H1", 90), "H2", 60), "H3", 25, "B", "A").case())
    assert rows(rights[CRR_PAYMENTS], "notional", "paid") == [
        (1800, 1500),
        (1200, 1000),
        (-500, -500),
    ]


def test_a_right_is_worth_the_congestion_of_a_deployment_scenario():
    """Example 7: the line carries 90 MW of energy, and binds at 20 only with reserve deployed."""
    market = Market().line("A", "B", 100).load(150, "B").require("iru", 30)
    market.unit("G1", 200, 20).offer("G1", "iru", 50, 1).unit("G2", 100, 40, "B").offer(
        "G2", "iru", 20, 5
    )
    _, rights = cleared(hold(market, "H", 100).case())
    assert rows(rights[CRR_PAYMENTS], "notional", "paid") == [(100 * 20, 90 * 20)]


@st.composite
def congested_markets(draw):
    market = Market(2, settings={"crr.released_share": 1})
    for ends in LINES:
        limit = draw(st.integers(30, 90))
        market.line(*ends, limit, x=draw(st.integers(2, 20)) / 100, emergency_limit_mw=limit * 1.3)
    market.add("aggregation_points", node="LAP", bus="C", weight=2)
    market.add("aggregation_points", node="LAP", bus="D").load(
        [draw(st.integers(200, 400)), 250], "LAP"
    )
    market.unit("cheap", 500, 5)
    for bus in BUSES:
        market.unit(f"G{bus}", 500, draw(st.integers(20, 90)), bus)
    for branch in draw(st.lists(st.sampled_from(LINES), unique=True, max_size=3)):
        market.add("contingencies", contingency=branch, branch=branch)
    if draw(st.booleans()):
        market.add("contingencies", contingency="unit", resource="cheap")
    if draw(st.booleans()):
        market.add("branch_changes", branch="AC", in_service=[None, False])
    return market.case()


bids = st.builds(
    lambda path, **terms: {"source": path[0], "sink": path[1], **terms},
    st.permutations(NODES),
    bidder=st.sampled_from(["H1", "H2", "H3"]),
    mw=st.integers(50, 400),
    price=st.integers(1, 30),
    hedge=st.sampled_from(["obligation", "option"]),
    time_of_use=st.sampled_from(["all", "off_peak"]),
)


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(congested_markets(), st.lists(bids, min_size=3, max_size=10))
def test_a_feasible_set_is_fully_funded(case, offered):
    """The auction finds sets that fill the network to its limits, which is the hardest case."""
    named = CRR_BIDS.of({"bid": str(n), **bid} for n, bid in enumerate(offered))
    case = case.with_tables(crrs=auction(case, named)[CRRS])
    assert check(case)[CRR_OVERLOADS].is_empty()
    market, rights = cleared(case)
    funding = rights[CRR_FUNDING]
    assert funding["revenue"].sum() > 0
    assert funding["shortfall"].sum() == 0
    assert (funding["balance"] >= 0).all()

    cents = 0.01 * funding.height
    collected = -market[SCHEDULES].select(pl.col("energy_mw").dot("energy_price")).item()
    assert float(funding["revenue"].sum()) == pytest.approx(collected, abs=cents)
    lmp = {
        (t, node): price for t, node, price in rows(market[PRICES], "interval_start", "node", "lmp")
    }
    worth = sum(
        mw * max(lmp[t, sink] - lmp[t, source], 0 if hedge == "option" else -1e9)
        for source, sink, hedge, mw in rows(case[CRRS], "source", "sink", "hedge", "mw")
        for t in case.horizon.starts
    )
    assert rights[CRR_VALUES]["value"].sum() == pytest.approx(worth, abs=1e-4)
    assert float(funding["paid"].sum()) == pytest.approx(worth, abs=cents)

    reordered = service.run(case.with_tables(crrs=case[CRRS].reverse()), {"ifm": market}, quiet)
    assert all(table.equals(reordered.tables[name]) for name, table in rights.tables.items())
