"""Small markets whose statements are known to the cent."""

from tests.helpers.clearing import PASSES
from tests.helpers.markets import Market
from tests.helpers.settling import meters, ruc_example, settle, two_areas


def test_transfer_revenue_is_split_between_the_areas():
    market = two_areas(50).unit("GX", 200, 20, "X").unit("GY", 200, 45, "Y")
    day = settle(market.load(100, "X").load(100, "Y"))

    assert day.by("account") == {
        "GX": -150 * 20,
        "GY": -50 * 45,
        "load_X": 100 * 20,
        "load_Y": 100 * 45,
        "area:X": -625,
        "area:Y": -625,
    }
    halves = day.lines.filter(charge="energy_transfer_revenue")
    assert halves.select("reference", "quantity", "price").rows() == [("X>Y", 50, -12.5)] * 2


def test_ghg_attribution():
    market = Market(settings={"ghg.reference_limit": False})
    market.bus("in", area="IN", ghg_area="CA").bus("out", area="OUT").transfer("OUT", "IN", 100)
    market.unit("G1", 300, 50, "in").load(200, "in").load(50, "out")
    for name, price, adder in (("G2", 35, 0), ("G3", 30, 6)):
        market.unit(name, 200, price, "out")
        market.add("ghg_bids", resource=name, ghg_area="CA", mw=200, price=adder)

    day = settle(market)

    assert day.by("charge") == {
        "energy": 11_500 - 5000 - 3000 - 1500,
        "ghg_attribution": -500,
        "energy_transfer_revenue": -1500,
    }
    assert day.charge("ghg_attribution") == {"G2": -500}
    assert day.charge("energy") == {
        "load_in": 200 * 50,
        "load_out": 50 * 30,
        "G1": -5000,
        "G2": -3000,
        "G3": -1500,
    }


def test_ruc_and_its_cost():
    day = settle(ruc_example(), *PASSES).again(meters=meters(load=125))

    assert day.charge("rcu_award") == {"G1": -20 * 3, "G2": -30 * 3}
    assert day.charge("rcu_tier_1") == {"load": 45, "virtual": 90}
    assert day.charge("rcu_tier_2") == {"load": 15}
    assert day.charge("ruc_recovery") == {"G2": -800}
    rate = 800 / 50
    assert day.charge("ruc_uplift_tier_1") == {"load": 15 * rate, "virtual": 30 * rate}
    assert day.charge("ruc_uplift_tier_2") == {"load": 5 * rate}
    pools = day.result.tables["cost_pools"].select("pool", "cost", "quantity", "average_rate")
    assert pools.rows() == [("rcu", 150, 50, 3), ("ruc_uplift", 800, 50, rate)]


def test_crr_shortfall():
    market = Market(2).line("A", "B").add("branch_changes", branch="AB", limit_mw=[100, 145])
    market.unit("cheap", 300, 20).unit("dear", 300, [40, 30], "B").load(200, "B")
    for holder, source, sink, mw in [("H1", *"AB", 90), ("H2", *"AB", 60), ("H3", *"BA", 25)]:
        market.add("crrs", crr=holder, holder=holder, source=source, sink=sink, mw=mw)

    day = settle(market, "ifm", "crr")

    first, second = ({"interval_start": start} for start in market.starts)
    assert day.by("account", charge="crr_value", **first) == {"H1": -1800, "H2": -1200, "H3": 500}
    assert day.by("account", family="congestion", **first) == {
        "H1": -1500,
        "H2": -1000,
        "H3": 500,
        "crr_balancing:SYSTEM": 100 * 20,
    }
    kept = day.by("interval_start", account="crr_balancing:SYSTEM")
    assert kept == {second["interval_start"]: -200}
