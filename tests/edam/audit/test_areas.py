import polars as pl
import pytest

from tests.helpers.markets import Market
from tests.helpers.tampering import Folder

X, Y = {"area": "X"}, {"area": "Y"}


def two_areas():
    return Market().bus("A", area="X").bus("B", area="Y")


@pytest.fixture(scope="module")
def trade():
    """X sends Y 40 MW of energy and 10 MW of IRU. The prices are $20 and $45."""
    market = two_areas().unit("G", 200, 20).load(100).unit("P", 200, 45, "B").load(100, "B")
    market.transfer("X", "Y", 50).transfer("Y", "X", 50).offer("G", "iru", 30, 1)
    market.offer("G", "spin", 30, 2).require("spin", 10, "X").require("iru", 10, "Y")
    return Folder.cleared(market, "rse", "ifm")


@pytest.mark.parametrize(
    ("terms", "check", "size"),
    [
        ({"limit_mw": 47}, "transfer", 3),
        ({"self_schedule_mw": 44}, "transfer", 4),
        ({"spin_mw": 2}, "transfer", 2),
        ({"limit_mw": 60}, "transfer_price", 10 * (45 - 20)),
    ],
)
def test_a_transfer_that_its_terms_rule_out(trade, terms, check, size):
    changed = trade.set("case/transfers", {"transfer": "X>Y"}, **terms)
    changed.assert_fails(check, "X>Y", size, within=0.2)


def test_ird_with_no_energy_transfer_to_cut(trade):
    trade.set("ifm/transfers", {"transfer": "Y>X"}, ird_mw=6).assert_fails("transfer", "Y>X", 6)


def test_energy_round_a_loop(trade):
    wide = trade.set("case/transfers", limit_mw=90)
    looped = wide.set("ifm/transfers", energy_mw=pl.col("energy_mw") + 7)
    looped.assert_fails("transfer_routing", "Y>X", 7)


@pytest.mark.parametrize(
    ("table", "where", "values", "check", "place", "size"),
    [
        ("case/service_requirements", None, {"mw": 12}, "service", "X", 2),
        ("case/service_requirements", None, {"mw": 4}, "service_price", "X", 2),
        ("ifm/services", {"product": "spin"}, {"shadow_price": 9}, "price", "G", 9 - 2),
        ("case/imbalance_requirements", None, {"mw": 13}, "imbalance", "Y", 3),
        (
            "ifm/imbalance_reserves",
            {**Y, "product": "iru"},
            {"price": 60},
            "imbalance_price",
            "Y",
            5,
        ),
        ("ifm/transfers", {"transfer": "X>Y"}, {"energy_mw": 36}, "balance", "Y", 4),
        ("ifm/balances", X, {"net_export_shadow_price": 3}, "net_export", "X", 3),
        ("ifm/balances", X, {"net_export_limit_mw": 95}, "net_export", "X", 5),
        ("case/areas", X, {"reliability_margin_mw": 30}, "net_export", "X", 30),
        ("rse/schedules", {"resource": "G"}, {"available_mw": 99}, "net_export", "G", 9),
        ("rse/schedules", {"resource": "G"}, {"energy_mw": 92, "iru_mw": 0}, "sufficiency", "X", 8),
        ("rse/schedules", {"resource": "G"}, {"spin_mw": 7}, "sufficiency", "X", 3),
        ("rse/products", {**X, "product": "down"}, {"requirement_mw": 9}, "sufficiency", "X", 91),
        ("rse/sufficiency", X, {"passed_up": False}, "sufficiency", "X", 1),
        ("case/resources", {"resource": "P"}, {"rse_eligible": False}, "rse_eligibility", "P", 1),
    ],
)
def test_a_changed_table(trade, table, where, values, check, place, size):
    trade.set(table, where, **values).assert_fails(check, place, size)


def test_an_export_past_the_net_export_limit(trade):
    limited = trade.set("rse/sufficiency", X, net_export_limit_mw=44)
    limited = limited.set("ifm/balances", X, net_export_limit_mw=44)
    sizes = [
        v.size for v in limited.violations() if (v.pass_name, v.check) == ("ifm", "net_export")
    ]
    assert sizes == [pytest.approx(40 + 10 - 44)]


def test_a_nested_regions_requirement(trade):
    nested = trade.add("case/service_regions", region="pocket", bus="B")
    nested = nested.add("case/service_requirements", region="pocket", product="non_spin", mw=4)
    nested.assert_fails("service", "pocket", 4)


def test_a_footprint_requirement_is_shared(trade):
    trade.add("case/footprint_requirements", product="iru", mw=8).assert_fails("imbalance", "Y", 2)


def test_reserve_bought_above_the_demand_curve(trade):
    # IRU costs Y its bid of $1 and the $25 that the transfer would earn on energy.
    curve = trade.add("case/imbalance_demand_curves", **Y, product="iru", to_mw=5, price=20)
    curve.assert_fails("imbalance_price", "Y", 1 + 25 - 20)


def test_gas_and_online_capacity(trade):
    gas = trade.add("case/gas_limits", gas_limit="pipe", mmbtu_per_hour=1000)
    gas = gas.add("case/gas_members", gas_limit="pipe", resource="G", mmbtu_per_mwh=8)
    gas.assert_fails("shared_limit", "pipe", 140 * 8 - 1000)
    online = trade.add("case/online_requirements", online_requirement="volts", mw=130)
    member = {"online_requirement": "volts", "resource": "P", "effectiveness": 0.5}
    online.add("case/online_members", **member).assert_fails("shared_limit", "volts", 30)


def test_an_intertie_limit_and_its_price():
    market = Market().unit("I", 100, 20, kind="import").unit("P", 100, 50).load(100)
    market.add("intertie_limits", intertie="T", import_mw=60)
    day = Folder.cleared(market.add("intertie_members", intertie="T", resource="I"))
    day.set("case/intertie_limits", import_mw=55).assert_fails("shared_limit", "T", 5)
    unpriced = day.set("ifm/shared_limits", shadow_price=0)
    unpriced.assert_fails("price", "I", 50 - 20)
    inside = unpriced.set("ifm/schedules", {"resource": "I"}, energy_price=50)
    inside.assert_fails("price_support", "I", 40 * (50 - 20), within=1)


@pytest.fixture(scope="module")
def short():
    """X sends its spare 20 MW, and Y is 30 MW short, over loads of 75 and 25. Spin is short too."""
    market = two_areas().unit("G", 100, 20).load(80).unit("P", 50, 30, "B").transfer("X", "Y", 100)
    return Folder.cleared(market.load(75, "B").load(25, "B", "small").require("spin", 5, "Y"))


def test_an_area_shorted_for_an_export(short):
    moved = short.add(
        "ifm/balance_relaxations", at=0, **X, island="A", shortfall_mw=1, surplus_mw=0
    )
    moved.assert_fails("export_while_short", "X", 20)


def test_an_area_that_imports_its_surplus(short):
    short.set("ifm/balance_relaxations", surplus_mw=1).assert_fails("import_while_long", "Y", 20)


def test_a_shortfall_that_is_not_pro_rata(short):
    uneven = short.set("ifm/schedules", {"resource": "small"}, balance_share_mw=10)
    uneven.assert_fails("balance", "small", 10 - 30 * 25 / 100)


def test_a_shortfall_that_the_relaxations_leave_out(short):
    short.drop("ifm/relaxations", {"rule": "shortfall"}).assert_fails("balance", "Y", 30)


def test_scarcity_below_its_price(short):
    short.settings({"pricing.shortage": 1100}).assert_fails("scarcity_price", "Y", 100)
    short.settings({"pricing.spin": 130}).assert_fails("scarcity_price", "Y", 30)


def test_a_relaxation_of_nothing_known(short):
    unknown = short.set("ifm/relaxations", {"rule": "spin"}, rule="gravity")
    unknown.assert_fails("relaxation", "gravity / Y", 1)


@pytest.mark.parametrize(
    ("change", "size"),
    [
        (lambda cost: {"objective": cost + 5, "bound": cost + 5}, 5),
        (lambda cost: {"bound": cost + 5}, 5),
        (lambda cost: {"bound": cost - 5}, 5),
        (lambda cost: {"bound": cost - 35, "gap": 0.01}, 0.01 * (100 * 20 + 50 * 30)),
    ],
)
def test_an_objective_or_bound_that_is_off(short, change, size):
    cost = 100 * 20 + 50 * 30 + 30 * 6500 + 5 * 2250
    short.summary("ifm", **change(cost)).assert_fails("objective", "summary", size)


@pytest.fixture(scope="module")
def ghg():
    """CA imports 80 MW. Hydro's 100 MW serve X anyway, so gas takes the attribution, at $12."""
    market = Market().bus("A", area="X").bus("B", area="Y", ghg_area="CA").transfer("X", "Y", 200)
    market.unit("G", 300, 50, "B").load(80, "B").load(120).unit("hydro", 100, 5).unit(
        "gas", 200, 30
    )
    for name, adder in (("hydro", 0), ("gas", 12)):
        market.add("ghg_bids", resource=name, ghg_area="CA", mw=200, price=adder)
    return Folder.cleared(market, "ghg_reference", "ifm")


GAS, HYDRO = {"resource": "gas"}, {"resource": "hydro"}


@pytest.mark.parametrize(
    ("table", "where", "values", "check", "place", "size"),
    [
        ("case/ghg_bids", GAS, {"mw": 70}, "ghg_attribution", "gas", 10),
        ("ifm/ghg_attributions", GAS, {"mw": 106}, "ghg_attribution", "gas", 106 - 100),
        ("ifm/ghg_attributions", HYDRO, {"mw": 9}, "ghg_attribution", "hydro", 9),
        ("ifm/ghg_attributions", GAS, {"mw": 75}, "ghg_import", "CA", 5),
        ("ifm/ghg_attributions", GAS, {"mw": 86}, "ghg_gross", "X", 86 - 80),
        ("ifm/ghg_attributions", GAS, {"price": 11}, "ghg_price", "gas / CA", 1),
        ("ifm/ghg_balances", None, {"price": 10}, "price", "B", 2),
        ("case/ghg_areas", None, {"loss_factor": 0.05}, "ghg_import", "CA", 0.05 * 80),
        ("case/ghg_bids", GAS, {"price": 13}, "bid_cost", "gas", 80),
        ("case/ghg_bids", HYDRO, {"obligation_mw": 15}, "ghg_reference", "hydro", 15),
        ("ghg_reference/reference", GAS, {"attribution_limit_mw": 200}, "ghg_reference", "gas", 20),
        ("ghg_reference/schedules", {"resource": "G"}, {"energy_mw": 77}, "ghg_reference", "CA", 3),
    ],
)
def test_a_changed_ghg_result(ghg, table, where, values, check, place, size):
    ghg.set(table, where, **values).assert_fails(check, place, size)


def test_a_clean_unit_that_would_rather_be_attributed(ghg):
    unlimited = ghg.settings({"ghg.reference_limit": False})
    unlimited.assert_fails("price_support", "hydro", 100 * 12, within=2)
