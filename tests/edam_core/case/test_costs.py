import polars as pl
import pytest

from edam.designs.registry import COOPTIMIZED
from edam_core.case.checks.validation import validate
from edam_core.case.costs import Costs
from edam_core.case.faults import InputError
from edam_core.case.reading.files import read_case, write_case
from edam_core.case.tables.bids import DEFAULT_BIDS, ENERGY_BIDS, GHG_BIDS
from edam_core.case.tables.resources import RESOURCES
from tests.helpers.clearing import clear, clear_case, close
from tests.helpers.markets import Market


def gas_market(intervals=1, at="A", **unit):
    """CC burns 450 MMBtu/h at 50 MW, then 7 per MWh to 80 MW and 8 to 100. Gas costs $3."""
    market = Market(intervals).bus("A", area="X").bus("C", area="Y", ghg_area="CA")
    market.add("ghg_areas", ghg_area="CA", allowance_price=20)
    market.add("fuels", fuel="gas", price=3, emission_rate=0.05)
    market.resource("CC", "generator", at, **{"min_mw": 50, "max_mw": 100} | unit)
    costs = {"min_load_mmbtu": 450, "start_mmbtu": 100, "start_om": 500, "om_price": 2}
    market.add("resource_costs", resource="CC", fuel="gas", **costs)
    market.add("heat_rates", resource="CC", to_mw=80, heat_rate=7)
    return market.add("heat_rates", resource="CC", to_mw=90, heat_rate=8)


def curve(case, table=ENERGY_BIDS):
    return [close(row) for row in case.by_interval(table).select("to_mw", "price").rows()]


def commitment(case):
    names = ("min_load_cost", "start_cost", "default_min_load_cost", "default_start_cost")
    return case[RESOURCES].select(names).row(0)


def test_bids_default_bids_and_an_adder_follow_from_costs():
    case = gas_market().case()

    assert curve(case) == [(80, 7 * 3 + 2), (100, 8 * 3 + 2)]
    assert curve(case, DEFAULT_BIDS) == [(80, 23 * 1.1), (100, 26 * 1.1)]
    assert commitment(case) == close((450 * 3 + 50 * 2, 100 * 3 + 500, 1450 * 1.1, 800 * 1.1))
    # 450 + 30 x 7 + 20 x 8 = 820 MMBtu make 100 MWh, at 0.05 t and $20.
    assert case[GHG_BIDS].select("mw", "price").row(0) == close((100, 8.2))


def test_a_unit_inside_a_ghg_area_bids_its_allowances_under_every_design():
    case = gas_market(at="C").case()

    for cleared in (case, COOPTIMIZED.cleared_case(case)):
        assert curve(cleared) == [(80, 7 * 4 + 2), (100, 8 * 4 + 2)]
        assert commitment(cleared)[:2] == close((450 * 4 + 100, 100 * 4 + 500))
        assert cleared[GHG_BIDS].is_empty()


def test_one_gas_price_reprices_a_stored_case(tmp_path):
    write_case(gas_market().load(70).case(), tmp_path / "case")
    case = read_case(tmp_path / "case")
    dearer = case.with_tables(fuels=case.tables["fuels"].with_columns(price=5.0))

    assert not (tmp_path / "case" / "energy_bids.csv").exists()
    assert (clear_case(case).price(), clear_case(dearer).price()) == close((23, 37))
    assert clear_case(dearer).cost == close(1000 + (450 * 5 + 100) + 20 * 37)


def test_a_fuel_price_by_interval_moves_the_energy_bid_and_the_mean_the_rest():
    day = clear(gas_market(2).add("fuel_prices", fuel="gas", price=[None, 5]).load(70))

    assert day.price() == close([23, 37])
    assert day.schedule("CC", "min_load_cost") == close([450 * 4 + 100] * 2)


def test_what_a_unit_bids_stands_and_its_costs_still_give_the_rest():
    market = gas_market(2, start_cost=9000).bid("CC", [None, 100], [None, 90])
    case = market.add("ghg_bids", resource="CC", ghg_area="CA", mw=0).load(70).case()

    assert clear_case(case).price() == close([23, 90])
    assert commitment(case) == close((1450, 9000, 1450 * 1.1, 800 * 1.1))
    assert case[GHG_BIDS]["mw"].to_list() == [0]


def test_a_unit_without_fuel_bids_its_om_and_may_offer_reserve():
    market = Market().resource("wind", "wind").add("resource_limits", resource="wind", max_mw=[60])
    market.add("resource_costs", resource="wind", om_price=-20).offer("wind", "ird", 10)

    assert clear(market.load(40)).price() == close(-20)


def test_an_import_pays_the_adder_that_costs_give():
    market = gas_market().transfer("X", "Y", 200).load(50).load(45, at="C")
    market.add("resource_costs", resource="local", om_price=60)

    day = clear(market.resource("local", "generator", "C", max_mw=200), "ghg_reference", "ifm")

    assert day["ghg_reference"].schedule("CC") == close(50)
    assert day.prices("A", "C") == close([26, 26 + 8.2])


def test_the_audit_works_the_bids_out_for_itself(monkeypatch):
    case, honest = gas_market().load(70).case(), Costs.bids

    def without_om(costs, settings):
        bids = honest(costs, settings)
        return bids | {"energy_bids": bids["energy_bids"].with_columns(pl.col("price") - 2)}

    monkeypatch.setattr(Costs, "bids", without_om)
    with pytest.raises(AssertionError, match="energy_cost is not that of its bids"):
        clear_case(case)


@pytest.mark.parametrize(
    ("table", "row", "fault"),
    [
        ("heat_rates", {"resource": "CC", "to_mw": 95, "heat_rate": 6}, "row 3.*falls from 8 to 6"),
        ("heat_rates", {"resource": "G", "to_mw": 9, "heat_rate": 6}, "'G' has no fuel"),
        ("resource_costs", {"resource": "G", "fuel": "gas"}, "row 2.*no row in heat_rates"),
        ("resource_costs", {"resource": "G", "fuel": "gaz"}, "did you mean 'gas'"),
        ("resource_costs", {"resource": "G", "start_mmbtu": 5}, "no fuel to burn"),
        ("resource_costs", {"resource": "load_A"}, "only for physical supply"),
        ("fuel_prices", {"fuel": "gas", "price": 200}, "resource_costs, row 1: .*1402 is above"),
    ],
)
def test_costs_that_make_no_sense_are_refused_at_their_row(table, row, fault):
    market = gas_market().unit("G", 10, 5).load(70).add(table, **row)

    with pytest.raises(InputError, match=fault):
        validate(market.case())
