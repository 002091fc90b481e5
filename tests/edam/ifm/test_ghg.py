"""GHG attribution (EDAM 9.1 to 9.4). Supply inside a GHG area costs $50."""

import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def offer(market, name, mw, price, at, **adders):
    market.unit(name, mw, price, at)
    for ghg_area, adder in adders.items():
        market.add("ghg_bids", resource=name, ghg_area=ghg_area, mw=mw, price=adder)
    return market


def attributed(day):
    rows = day.result.tables["ghg_attributions"].select("resource", "ghg_area", "mw")
    return {(resource, area): mw for resource, area, mw in rows.iter_rows() if mw}


def split_area():
    """One balancing area, with a bus in each of two GHG areas and one outside both."""
    market = Market().bus("ca", ghg_area="CA").bus("wa", ghg_area="WA").bus("out")
    return market.unit("GCA", 300, 50, "ca").unit("GWA", 300, 50, "wa").load(80, "ca")


def test_each_ghg_area_has_its_own_bids_and_price_within_one_balancing_area():
    day = clear(offer(split_area().load(40, "wa"), "gas", 300, 30, "out", CA=12, WA=5))

    assert attributed(day) == close({("gas", "CA"): 80, ("gas", "WA"): 40})
    assert day.prices("ca", "wa", "out") == close([30 + 12, 30 + 5, 30])


def test_a_mw_is_attributed_once():
    market = offer(split_area().load(40, "wa"), "hydro", 100, 5, "out", CA=0, WA=0)
    day = clear(offer(market, "gas", 300, 30, "out", CA=12, WA=5))

    assert attributed(day) == close({("hydro", "CA"): 80, ("hydro", "WA"): 20, ("gas", "WA"): 20})


def test_supply_with_no_bid_for_an_area_cannot_serve_it():
    day = clear(offer(split_area().load(10, "out"), "gas", 300, 30, "out", WA=5))
    assert day.schedules("GCA", "gas") == close([80, 10])


def test_an_area_that_exports_has_no_ghg_price_and_no_attribution():
    day = clear(offer(split_area().load(100, "out"), "gas", 60, 30, "out", CA=0))

    assert attributed(day) == {}
    assert day.prices("ca", "out", column="ghg") == close([0, 0])


def test_average_losses_add_to_the_import_and_virtual_bids_do_not():
    market = offer(split_area().load(50, "out"), "gas", 300, 30, "out", CA=12)
    market.add("ghg_areas", ghg_area="CA", loss_factor=0.05).add("ghg_areas", ghg_area="WA")
    day = clear(market.unit("virtual", 25, 35, "ca", kind="virtual_demand"))

    assert attributed(day) == close({("gas", "CA"): 80 * 1.05})
    assert day.schedule("virtual") == close(-25)


def test_a_battery_with_a_ghg_bid_can_still_charge():
    market = offer(split_area(), "gas", 300, 30, "out", CA=12)
    market.unit("B", 20, 40, "out", kind="storage", min_mw=-20)
    market.add("storage", resource="B", max_charge_mwh=100, initial_charge_mwh=50)
    day = clear(market.add("ghg_bids", resource="B", ghg_area="CA", mw=20, price=12))

    assert day.schedule("B") == close(-20)


def hydro_and_gas(inside_mw=300, settings=None, obligation=0, eligible=0):
    """Area H uses 70 of its 100 MW of hydro itself, and area G has gas to spare."""
    market = Market(settings=settings).bus("in", area="IN", ghg_area="CA").bus("h", area="H")
    market.bus("g", area="G").transfer("H", "IN", 200, rse_energy_mw=eligible)
    market.transfer("G", "IN", 200).load(80, "in").load(70, "h").unit("G1", inside_mw, 50, "in")
    market.unit("hydro", 100, 5, "h")
    market.add("ghg_bids", resource="hydro", ghg_area="CA", mw=100, obligation_mw=obligation)
    return offer(market.load(10, "g"), "gas", 200, 30, "g", CA=12)


@pytest.mark.parametrize(
    ("options", "hydro"),
    [
        ({}, 100 - 70),
        ({"obligation": 45}, 45),
        ({"eligible": 55}, 55),
        ({"settings": {"ghg.gross_limit": False}}, 80),
        ({"inside_mw": 60}, 80),
    ],
    ids=["net export", "obligation", "eligible export", "turned off", "the importer fails the RSE"],
)
def test_gross_attribution_limit(options, hydro):
    day = clear(hydro_and_gas(**options), "rse", "ifm")

    assert attributed(day)["hydro", "CA"] == close(hydro)
    assert day.price("in", "ghg") == close(12 if hydro < 80 else 0)


def test_a_ghg_area_attributes_no_more_than_it_exports():
    market = offer(split_area().load(70, "wa"), "hydro", 100, 5, "wa", CA=0)
    day = clear(offer(market, "gas", 200, 30, "out", CA=12, WA=40))

    assert attributed(day) == close({("hydro", "CA"): 30, ("gas", "CA"): 50})
    assert day.by("ghg_gross_limits", "name", "limit_mw") == close({"WA": 100 - 70})


def test_a_plant_cannot_shed_its_reference_by_changing_configuration():
    market = Market().bus("in", area="X", ghg_area="CA").bus("out", area="Y")
    market.transfer("Y", "X", 300).load(80, "in").load(200, "out").add("plants", plant="P")
    market.unit("inside", 200, 60, "in").unit("coal", 400, 20, "out")
    market.add("ghg_bids", resource="coal", ghg_area="CA", mw=400, price=15)
    for name, other, top in (("small", "large", 100), ("large", "small", 120)):
        market.unit(name, top, 10, "out", min_mw=top / 2, min_load_cost=top * 5)
        market.add("configurations", resource=name, plant="P")
        market.add("transitions", from_resource=name, to_resource=other)
        market.add("ghg_bids", resource=name, ghg_area="CA", mw=top, price=2)

    day = clear(market, "ghg_reference", "ifm")

    assert day.by("ghg_attributions", "resource", "mw") == close(
        {"coal": 80, "small": 0, "large": 0}
    )
    assert day.prices("in", "out") == close([20 + 15, 20])
