import pytest

from edam_core.case.model import Case
from edam_core.products import DAY_AHEAD_PRODUCTS
from tests.helpers.bid_rules import rejected_bids
from tests.helpers.markets import Market

REGULATION, CONTINGENCY = {"reg_up", "reg_down"}, {"spin", "non_spin"}
IMBALANCE, RELIABILITY = {"iru", "ird"}, {"rcu", "rcd"}


def one(price=20, kind="generator", settings=None, **columns):
    market = Market(2, settings=settings).bus("A", ghg_area="CA").bus("B")
    return market.unit("G", 100, price, at="B", kind=kind, **columns)


def curve(*prices, kind="generator"):
    market = Market().resource("G", kind, max_mw=100)
    for step, price in reversed(list(enumerate(prices, start=1))):
        market.bid("G", 10 * step, price)
    return market


def ghg(market, price=0, name="G"):
    return market.add("ghg_bids", resource=name, ghg_area="CA", mw=5, price=price)


def certified(mw):
    return one().add("certifications", resource="G", product="spin", mw=mw)


def self_providing():
    return one().add("areas", area="SYSTEM", co_optimize_services=False)


def scheduled(kind, mw=5, **columns):
    return one(kind=kind).add("self_schedules", resource="G", mw=mw, **columns)


# A bid that is rejected, the reason, and the nearest bid that is accepted.
RULES = {
    "energy cap": (one(1000.01), "above the cap of 1000", one(1000)),
    "energy floor": (one(-150.01), "below the floor of -150", one(-150)),
    "lifted cap": (one(9000), "bids.energy_cap", one(9000, settings={"bids.energy_cap": "inf"})),
    "service cap": (one().offer("G", "spin", 5, 251), "of 250", one().offer("G", "spin", 5, 250)),
    "imbalance cap": (one().offer("G", "ird", 5, 56), "of 55", one().offer("G", "ird", 5, 55)),
    "reliability cap": (one().offer("G", "rcu", 5, 251), "of 250", one().offer("G", "rcu", 5, 250)),
    "supply slope": (curve(30, 20), "falls from 30 to 20", curve(20, 19.9999999, 20)),
    "slow drift": (curve(20, 19.9999993, 19.9999986), "falls from 20", curve(20, 20, 20)),
    "demand slope": (curve(20, 30, kind="load"), "rises from 20 to 30", curve(30, 20, kind="load")),
    "negative MW": (one().bid("G", -5, 1), "-5 is negative", one(kind="storage").bid("G", -5, 1)),
    "certified MW": (
        certified(9).offer("G", "spin", 5, self_provided_mw=5),
        "offers 10 MW of spin, and is certified for 9",
        certified(10).offer("G", "spin", 5, self_provided_mw=5),
    ),
    "certified product": (
        certified(9).offer("G", "iru", 5),
        "not certified for iru",
        one().offer("G", "iru", 5),
    ),
    "energy bid": (
        one([20, None]).offer("G", "rcd", 5),
        "has none at 2026-07-15T01:00-07:00",
        one([20, None]).offer("G", "rcd", 5).offer("G", "rcd", [None, 0]).offer("G", "spin", 5),
    ),
    "self-provision": (
        one().offer("G", "iru", 0, self_provided_mw=5),
        "only ancillary services",
        one().offer("G", "spin", 0, self_provided_mw=5),
    ),
    "co-optimisation": (
        self_providing().offer("G", "spin", 5),
        "does not co-optimise",
        self_providing().offer("G", "spin", 0, self_provided_mw=5).offer("G", "iru", 5),
    ),
    "mileage": (
        one().offer("G", "spin", 5, mileage_price=1),
        "only regulation",
        one().offer("G", "reg_down", 5, mileage_price=1),
    ),
    "GHG from inside": (ghg(one().unit("H", 5, 5), name="H"), "is inside 'CA'", ghg(one())),
    "GHG kind": (ghg(one(kind="virtual_supply")), "physical supply", ghg(one(kind="import"))),
    "GHG cap": (ghg(one(), 1001), "cap of 1000", ghg(one(), 1000)),
    "default bid": (
        one(kind="load").add("default_bids", resource="G", to_mw=5, price=5),
        "a default bid is only for physical supply",
        one().add("default_bids", resource="G", to_mw=5, price=5000),
    ),
    "virtual schedule": (scheduled("virtual_demand"), "only for physical", scheduled("load")),
    "priority": (
        scheduled("generator", priority="high"),
        "high priority",
        scheduled("export", priority="high"),
    ),
}


@pytest.mark.parametrize(("bad", "reason", "good"), RULES.values(), ids=RULES)
def test_each_rule_binds_and_does_not(bad, reason, good):
    (found,) = rejected_bids(bad.case())["reason"]
    assert reason in found
    assert rejected_bids(good.case()).is_empty()


@pytest.mark.parametrize(
    ("kind", "dispatch", "barred"),
    [
        *((kind, "dynamic", set()) for kind in ("generator", "wind", "solar", "storage")),
        *((kind, "fifteen_minute", set()) for kind in ("import", "participating_load")),
        *((kind, "hourly", REGULATION | IMBALANCE) for kind in ("import", "demand_response")),
        ("export", "fifteen_minute", REGULATION | CONTINGENCY),
        ("export", "hourly", REGULATION | CONTINGENCY | IMBALANCE),
        *(
            (kind, "dynamic", set(DAY_AHEAD_PRODUCTS))
            for kind in ("load", "virtual_supply", "virtual_demand")
        ),
    ],
)
def test_eligibility(kind, dispatch, barred):
    market = one(kind=kind, dispatch=dispatch)
    for product in DAY_AHEAD_PRODUCTS:
        market.offer("G", product.value, 5)
    assert set(rejected_bids(market.case())["product"]) == barred


def test_a_rejection_names_its_bid_and_needs_only_resources():
    market = one([20, 2000]).offer("G", "iru", 5, 60)
    case = market.case()
    partial = Case(case.header, {n: t for n, t in case.tables.items() if n != "buses"})
    assert rejected_bids(partial).drop("reason").rows() == [
        ("capacity_bids", "G", "iru", None),
        ("energy_bids", "G", "energy", market.starts[1]),
    ]


def test_in_a_case_a_rejected_bid_is_a_fault(refused):
    refused(curve(30, 20), "energy_bids 1 price", "falls from 30 to 20")
