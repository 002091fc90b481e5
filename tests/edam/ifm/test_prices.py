"""Each price of EDAM 10 is what a little of its product, given free at the node, would save."""

from functools import cache

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market
from tests.helpers.probes import PricingRun, with_probes, with_rows

NODES = "ABCD"


def market():
    """A lossy ring across two balancing areas, with a GHG area in each."""
    market = Market(settings={"ghg.gross_limit": False})
    market.bus("A", area="N", voltage_pu=1.02).bus("B", area="N", ghg_area="WA")
    market.bus("C", area="S", ghg_area="CA", voltage_pu=1.01).bus("D", area="S")
    for ends, limit in (("AB", None), ("BC", None), ("CD", None), ("AD", None), ("AC", 85)):
        market.line(*ends, limit, resistance_pu=0.02)
    market.transfer("N", "S", 400).transfer("S", "N", 400)
    market.load(60, "B", forecast=75).load(250, "C", forecast=290).load(40, "D", forecast=45)
    for name, price, bus, capacity_price in (("GA", 20, "A", 2), ("GC", 60, "C", 9)):
        market.unit(name, 400, price, bus)
        for product in ("iru", "rcu", "rcd"):
            market.offer(name, product, 80, capacity_price)
    market.offer("GC", "ird", 80, 3).unit("W", 50, 0, kind="wind")
    market.add("ghg_bids", resource="GA", ghg_area="CA", mw=400, price=11)
    market.add("ghg_bids", resource="GA", ghg_area="WA", mw=400, price=4)
    return market.require("iru", 20, "S").require("ird", 12, "N", wind_share=1)


@cache
def forward(node):
    bids = [{"resource": "probe", "ghg_area": a, "mw": 1, "price": 1e5} for a in ("CA", "WA")]
    case = with_probes(market().case(), node)
    return PricingRun.forward(with_rows(case, ghg_bids=bids) if node == "A" else case)


@cache
def cleared():
    return clear(market(), "ifm", "ruc")


def test_the_case_has_losses_congestion_in_both_scenarios_and_two_ghg_prices():
    ifm = cleared()["ifm"]

    assert abs(ifm.price("A", "loss")) > 0.5
    assert set(ifm.result.tables["constraints"]["scenario"]) == {"up", "down"}
    # Each MW attributed to GA displaces free wind, which has no GHG bid.
    assert ifm.prices(*NODES, column="ghg") == close([0, 20 + 4, 20 + 11, 0])
    assert cleared().result.tables["constraints"].height == 1


@pytest.mark.parametrize("node", NODES)
def test_lmp(node):
    run = forward(node)
    saving = run.saving(run.market.dispatch.energy.supplied, "probe", 0)

    assert saving == close(run.price(node, "lmp", 0), 1e-3)
    assert saving == close(cleared()["ifm"].price(node), 1e-3)


@pytest.mark.parametrize("node", NODES)
@pytest.mark.parametrize(("product", "resource"), [("iru", "probe"), ("ird", "drain")])
def test_imbalance_reserve(node, product, resource):
    run = forward(node)
    saving = run.saving(run.market.dispatch.awards.mw[product], resource, 0)

    assert saving == close(run.price(node, product, 0), 1e-3)


@pytest.mark.parametrize("node", NODES)
def test_rcu(node):
    ifm = {"ifm": cleared().results["ifm"]}
    run = PricingRun.residual(with_probes(market().case(), node), ifm)

    assert run.saving(run.market.reliability.up, "probe", 0) == close(
        run.price(node, "rcu", 0), 1e-3
    )
    assert run.price(node, "rcu", 0) == close(cleared().price(node, "rcu"), 1e-3)


@pytest.mark.parametrize(("ghg_area", "node"), [("CA", "C"), ("WA", "B")])
def test_ghg(ghg_area, node):
    """A MW that comes with a free attribution saves the LMP where it is, and the GHG price."""
    run = forward("A")
    attributions = run.market.ghg.attributions
    bid = attributions.bids.with_row_index().filter(resource="probe", ghg_area=ghg_area)["index"][0]
    supplied = run.element(run.market.dispatch.energy.supplied, "probe", 0)

    saving = run.saving_from([supplied, attributions.mw[bid]], 0)

    assert saving == close(run.price("A", "lmp", 0) + run.price(node, "ghg", 0), 1e-3)
