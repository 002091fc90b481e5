import pytest

from tests.helpers.markets import Market
from tests.helpers.tampering import Folder

G1, G2, G3 = ({"resource": f"G{number}"} for number in (1, 2, 3))


@pytest.fixture(scope="module")
def ruc():
    """The IFM gives G1 80 MW. RUC buys its other 20 MW, and starts G2 for 30 MW, at $3."""
    market = Market().load(110, forecast=130).unit("G1", 100, 20).offer("G1", "rcu", 100, 2)
    market.unit("G2", 60, 50, min_mw=20, start_cost=100, min_load_cost=700)
    market.offer("G2", "rcu", 60, 3).unit("V", 30, 10, kind="virtual_supply")
    return Folder.cleared(market, "ifm", "ruc")


@pytest.mark.parametrize(
    ("table", "where", "values", "check", "place", "size"),
    [
        ("case/demand_forecasts", None, {"mw": 136}, "balance", "SYSTEM", 6),
        ("case/capacity_bids", G1, {"mw": 15}, "award", "G1", 5),
        ("case/resources", G1, {"ramp_up_mw_per_min": 0.25}, "reliability_ramp", "G1", 20 - 15),
        ("case/resources", G2, {"startup_limit_mw": 26}, "start_ramp", "G2", 4),
        ("ruc/schedules", G1, {"rcu_mw": 17}, "reliability", "G1", 3),
        ("ruc/schedules", G1, {"online": 0}, "reliability", "G1", 1),
        ("ruc/schedules", G2, {"start_cost": 0}, "bid_cost", "G2", 100),
        ("ruc/schedules", G2, {"rcd_price": 3}, "price", "G2", 6),
        ("ruc/prices", None, {"rcu": 4}, "price_parts", "A", 1),
        ("ruc/obligations", G2, {"bid_to_mw": 20}, "obligation", "G2", 10),
    ],
)
def test_a_changed_ruc_result(ruc, table, where, values, check, place, size):
    ruc.set(table, where, **values).assert_fails(check, place, size)


def test_rcu_bought_below_its_bid(ruc):
    dearer = ruc.set("case/capacity_bids", G1, price=5)
    dearer.assert_fails("price_support", "G1", 20 * (5 - 3), within=0.3)


def test_a_reliability_transfer_past_the_spare_capacity():
    market = Market().bus("A", area="X").bus("B", area="Y").transfer("X", "Y", 100)
    market.unit("G1", 200, 20).offer("G1", "rcu", 50, 2).load(60, "B", forecast=90)
    day = Folder.cleared(market, "ifm", "ruc")
    day.set("case/transfers", limit_mw=85).assert_fails("transfer", "X>Y", 5)
    day.set("ruc/transfers", reliability_mw=-64).assert_fails("transfer", "X>Y", 4)


@pytest.fixture(scope="module")
def pocket():
    """B needs 80 MW of counter-flow, and the fringe has 30. Its bids fall to their defaults."""
    market = Market(settings={"mitigation.reference_bus": "A"}).line("A", "B", 100)
    market.unit("cheap", 500, 25).offer("cheap", "rcu", 50, 1).load(180, "B", forecast=190)
    for number, (mw, price) in enumerate([(60, 90), (50, 95), (40, 100), (30, 105)], start=1):
        market.unit(f"G{number}", mw, price, "B").offer(f"G{number}", "rcu", 8, 70 + number)
        market.add("default_bids", resource=f"G{number}", to_mw=mw, price=35 + 5 * number)
    return Folder.cleared(market, "mpm_ifm", "ifm", "mpm_ruc", "ruc")


@pytest.mark.parametrize(
    ("table", "where", "values", "check", "place", "size"),
    [
        (
            "mpm_ifm/paths",
            None,
            {"competitive": True},
            "competitive_path",
            "AB / branch / base",
            50,
        ),
        ("mpm_ifm/paths", None, {"demand_mw": 70}, "competitive_path", "AB / branch / base", 10),
        ("mpm_ifm/bids", G1, {"mitigated": 43}, "mitigation", "G1 / 60.0", 3),
        ("mpm_ruc/bids", G3, {"mitigated": 60}, "mitigation", "G3", 60 - 55),
    ],
)
def test_a_changed_mitigation(pocket, table, where, values, check, place, size):
    pocket.set(table, where, **values).assert_fails(check, place, size)


def test_a_bid_that_escapes_mitigation(pocket):
    pocket.drop("mpm_ifm/bids", G2).assert_fails("mitigation", "G2 / 50.0", 95 - 45)


def test_a_constraint_that_escapes_assessment(pocket):
    assert pocket.drop("mpm_ifm/paths").largest("competitive_path", "AB / branch / base")


def test_mitigation_on_a_competitive_path(pocket):
    rivalled = pocket.settings({"mitigation.pivotal_suppliers": 1})
    rivalled.assert_fails("mitigation", "G1 / 60.0", 90 - 40)


def test_commitment_costs_that_escape_mitigation(pocket):
    costly = pocket.resource("G4", start_cost=300, default_start_cost=100)
    costly.assert_fails("mitigation", "G4", 200)


def test_an_ifm_that_ignores_the_mitigated_bids(pocket):
    unmitigated = pocket.with_result("ifm", pocket.run.passes["mpm_ifm"])
    unmitigated.assert_fails("bid_cost", "G1", 60 * (90 - 40))
