import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def market_of(inside_mw=300, **hydro_bid):
    market = Market().bus("in", ghg_area="CA").bus("out").load(80, "in").load(120, "out")
    market.unit("G", inside_mw, 50, "in").unit("hydro", 100, 5, "out").unit("gas", 200, 30, "out")
    market.add("ghg_bids", resource="hydro", ghg_area="CA", mw=100, **hydro_bid)
    return market.add("ghg_bids", resource="gas", ghg_area="CA", mw=200, price=12)


@pytest.mark.parametrize("obligation", [0, 35])
def test_capacity_under_contract_is_left_for_attribution(obligation):
    day = clear(market_of(obligation_mw=obligation), "ghg_reference", "ifm")

    assert day["ghg_reference"].schedules("G", "hydro") == close([80, 100 - obligation])
    assert day.by("ghg_attributions", "resource", "mw") == close(
        {"hydro": obligation, "gas": 80 - obligation}
    )


def test_an_area_that_cannot_serve_itself_imports_rather_than_sheds_load():
    day = clear(market_of(inside_mw=65), "ghg_reference")
    assert day.relaxed == close({("ghg_import", "CA"): 80 - 65})


def test_with_no_ghg_bid_nothing_is_solved():
    day = clear(Market().load(50).unit("G", 100, 20), "ghg_reference")

    assert day.result.tables["reference"].is_empty()
    assert day.result.summary.rows == 0
