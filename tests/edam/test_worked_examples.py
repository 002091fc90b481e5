"""Small markets with known answers."""

import pytest

from tests.helpers.clearing import PASSES, clear, close
from tests.helpers.markets import Market


def test_pjm_five_bus():
    """Li and Bo, 2010."""
    market = Market().line("A", "B", 400, x=0.0281).line("A", "D", x=0.0304)
    market.line("A", "E", x=0.0064).line("B", "C", x=0.0108).line("C", "D", x=0.0297)
    market.line("D", "E", 240, x=0.0297).load(300, "B").load(300, "C").load(400, "D")
    market.unit("A1", 40, 14).unit("A2", 170, 15).unit("C", 520, 30, "C")
    market.unit("D", 200, 40, "D").unit("E", 600, 10, "E")

    day = clear(market)

    assert day.schedules("A1", "A2", "C", "D", "E") == close([40, 170, 323.495, 0, 466.505], 1e-3)
    assert day.prices(*"ABCDE") == close([16.977, 26.384, 30, 39.943, 10], 1e-3)
    assert day.by("constraints", "constraint", "shadow_price") == close({"DE": -62.322}, 1e-3)
    assert day.cost == close(17_479.90, 0.01)


def two_areas(limit, settings=None):
    market = Market(settings=settings).bus("X", area="X").bus("Y", area="Y")
    return market.transfer("X", "Y", limit)


def test_a_full_transfer_parts_the_prices():
    market = two_areas(50).unit("GX", 200, 20, "X").unit("GY", 200, 45, "Y")
    day = clear(market.load(100, "X").load(100, "Y"))

    assert day.series("transfers", "energy_mw", transfer="X>Y") == close([50])
    assert day.prices("X", "Y") == close([20, 45])


@pytest.mark.parametrize("penalty_of_y", [6500, 9000])
def test_no_area_is_shorted_for_an_export(penalty_of_y):
    market = two_areas(100).unit("GX", 100, 20, "X").unit("GY", 50, 30, "Y")
    market.load(80, "X").load(100, "Y").add("areas", area="X", net_export_limit=False)
    market.add("areas", area="Y", net_export_limit=False, balance_penalty=penalty_of_y)

    day = clear(market, "rse", "ifm")

    assert day.series("transfers", "energy_mw", transfer="X>Y") == close([20])
    assert day.by("balances", "area", "shortfall_mw") == close({"X": 0, "Y": 30})


def test_net_export_limit():
    market = two_areas(500).unit("GX", 200, 20, "X").unit("GY", 200, 45, "Y")
    market.load(100, "X").load(100, "Y").require("iru", 20, "X").offer("GX", "iru", 200)
    market.add("areas", area="X", reliability_margin_mw=30).add("areas", area="Y")

    day = clear(market, "rse", "ifm")

    assert day["rse"].series("sufficiency", "available_mw", area="X") == close([200 - 100 - 20])
    assert day.series("transfers", "energy_mw", transfer="X>Y") == close([80 - 30])


def short_area():
    market = Market().bus("Y", area="Y").load(100, "Y").unit("G", 115, 20, "Y")
    market.require("iru", 20, "Y").require("spin", 10, "Y")
    return market.offer("G", "spin", 115).offer("G", "iru", 115)


def test_rse_fails_upward():
    day = clear(short_area(), "rse")

    assert day.series("sufficiency", "passed_up", area="Y") == [False]
    assert day.series("products", "shortfall_mw", product="up") == close([100 + 20 + 10 - 115])


def test_an_eligible_import_moves_the_requirement_to_its_source():
    market = short_area().bus("X", area="X").load(50, "X").unit("GX", 100, 20, "X")
    day = clear(market.transfer("X", "Y", 15, rse_energy_mw=15), "rse")

    assert day.by("sufficiency", "area", "passed_up") == {"X": True, "Y": True}
    assert day.series("products", "requirement_mw", product="up", area="X") == close([50 + 15])


def reserve_behind_a_line(deployment):
    market = Market(settings={"reserves.deployment_up": deployment}).line("A", "B", 100)
    market.load(150, "B").require("iru", 30).unit("G1", 200, 20).unit("G2", 100, 40, "B")
    return clear(market.offer("G1", "iru", 50, 1).offer("G2", "iru", 20, 5))


def test_imbalance_reserve_must_be_deliverable():
    day = reserve_behind_a_line(deployment=1)

    assert day.schedules("G1", "G2") == close([90, 60])
    assert day.schedules("G1", "G2", column="iru_mw") == close([10, 20])
    assert day.prices("A", "B") == close([20, 40])
    assert day.prices("A", "B", column="iru") == close([1, 21])
    assert day.by("constraints", "scenario", "shadow_price") == close({"up": 20})
    assert day.cost == close(4310)


def test_imbalance_reserve_that_is_not_deployed():
    day = reserve_behind_a_line(deployment=0)

    assert day.schedules("G1", "G2") == close([100, 50])
    assert day.schedules("G1", "G2", column="iru_mw") == close([30, 0])
    assert day.prices("A", "B", column="iru") == close([1, 1])
    assert day.cost == close(4030)


def ghg_market(limit, load_inside, load_outside, outside, reference_limit):
    market = Market(settings={"ghg.reference_limit": reference_limit})
    market.bus("in", area="IN", ghg_area="CA").bus("out", area="OUT").transfer("OUT", "IN", limit)
    market.unit("G1", 300, 50, "in").load(load_inside, "in").load(load_outside, "out")
    for name, (mw, price, adder) in outside.items():
        market.unit(name, mw, price, "out")
        market.add("ghg_bids", resource=name, ghg_area="CA", mw=mw, price=adder)
    return market


@pytest.mark.parametrize(
    ("others", "limit", "dispatch", "attributed", "lmps", "ghg_price"),
    [
        ({"G3": (200, 30, 6)}, 100, [100, 100, 50], [100, 0], [50, 30], 5),
        ({"G3": (200, 28, 6)}, 100, [100, 0, 150], [0, 100], [50, 28], 6),
        ({"G3": (75, 28, 6)}, 100, [100, 75, 75], [75, 25], [50, 29], 6),
        (
            {"G3": (75, 28, 6), "G4": (100, 30, 3)},
            300,
            [0, 75, 75, 100],
            [75, 25, 100],
            [35, 29],
            6,
        ),
    ],
)
def test_ghg_attribution(others, limit, dispatch, attributed, lmps, ghg_price):
    outside = {"G2": (200, 35, 0), **others}
    day = clear(ghg_market(limit, 200, 50, outside, reference_limit=False), *list(PASSES)[:4])

    assert day.schedules("G1", *outside) == close(dispatch)
    assert list(day.by("ghg_attributions", "resource", "mw").values()) == close(attributed)
    assert day.prices("in", "out") == close(lmps)
    assert day.prices("in", "out", column="ghg") == close([ghg_price, 0])


def secondary_dispatch(reference_limit):
    outside = {"hydro": (100, 5, 0), "gas": (200, 30, 12)}
    return clear(ghg_market(200, 80, 120, outside, reference_limit), "ghg_reference", "ifm")


def test_the_reference_keeps_hydro_from_being_attributed():
    day = secondary_dispatch(reference_limit=True)

    reference = day["ghg_reference"].by("reference", "resource", "reference_mw")
    assert reference == close({"hydro": 100, "gas": 20})
    assert day.by("ghg_attributions", "resource", "mw") == close({"hydro": 0, "gas": 80})
    assert day.price("in", "ghg") == close(12)
    assert day.prices("in", "out") == close([42, 30])


def test_without_the_reference_hydro_is_attributed():
    day = secondary_dispatch(reference_limit=False)

    assert day.by("ghg_attributions", "resource", "mw") == close({"hydro": 80, "gas": 0})
    assert day.prices("in", "out") == close([30, 30])


def load_pocket():
    market = Market(settings={"mitigation.reference_bus": "A"}).line("A", "B", 100)
    market.load(180, "B").unit("remote", 500, 25)
    for mw, price, default in [(60, 90, 40), (50, 95, 45), (40, 100, 50), (30, 105, 55)]:
        market.unit(f"G{mw}", mw, price, "B")
        market.add("default_bids", resource=f"G{mw}", to_mw=mw, price=default)
    return market


def test_an_uncompetitive_pocket_is_mitigated():
    day = clear(load_pocket(), "mpm_ifm", "ifm")

    trial = day["mpm_ifm"]
    assert trial.series("paths", "residual_supply_index", constraint="AB") == close([30 / 80])
    assert trial.series("paths", "pivotal_suppliers", constraint="AB") == ["G60; G50; G40"]
    assert (trial.price("B"), day.price("B")) == close((95, 45))


def test_two_more_owners_make_the_pocket_competitive():
    day = clear(load_pocket().unit("H1", 30, 110, "B").unit("H2", 30, 110, "B"), "mpm_ifm", "ifm")

    index = day["mpm_ifm"].series("paths", "residual_supply_index", constraint="AB")
    assert index == close([90 / 80])
    assert day.price("B") == close(95)


def test_ruc_replaces_virtual_supply_and_meets_the_forecast():
    market = Market().load(110, forecast=130).unit("G1", 100, 20).offer("G1", "rcu", 100, 2)
    market.unit("G2", 60, 50, min_mw=20, start_cost=100, min_load_cost=700)
    market.offer("G2", "rcu", 60, 3).unit("virtual", 30, 10, kind="virtual_supply")

    day = clear(market, *PASSES)

    assert day["ifm"].schedules("virtual", "G1", "G2") == close([30, 80, 0])
    assert day["ifm"].price() == close(20)
    assert day.schedules("G1", "G2", column="rcu_mw") == close([20, 30])
    assert day.schedule("G2", "online") == 1
    assert day.price(column="rcu") == close(3)
    assert day.cost == close(100 + 700 + 20 * 2 + 30 * 3)
