import json

import polars as pl
import pytest

from edam.ifm import service as ifm
from edam.importers.matpower.importer import import_matpower
from edam_core.case.faults import InputError
from tests.helpers.clearing import Cleared, close
from tests.helpers.sources import BRANCH, BUS, GEN, matpower_file


def cleared(path):
    return Cleared({"ifm": ifm.run(import_matpower(path).case, {})}, "ifm")


@pytest.mark.parametrize(
    "name", ["5_pjm", "30_ieee", "118_ieee", "240_pserc", "300_ieee", "1354_pegase"]
)
def test_pglib_opf_clears_to_the_published_cost_and_prices(public_data, name):
    path = public_data / "pglib-opf" / f"pglib_opf_case{name}.m"
    expected = json.loads(path.with_suffix(".expected.json").read_text())
    day = cleared(path)
    assert day.cost == pytest.approx(expected["objective"], rel=1e-6)
    assert day.by("prices", "node", "lmp") == close(expected["lmp"], 0.01)
    assert not day.relaxed


def test_the_california_test_system_is_read_whole(public_data):
    tables = import_matpower(public_data / "cats" / "CaliforniaTestSystem.m").case.tables
    assert (tables["buses"].height, tables["branches"].height) == (8870, 10823)
    assert tables["resources"].filter(kind="generator").height == 2149


def test_rts_gmlc_keeps_its_unit_names_and_dc_line(public_data):
    tables = import_matpower(public_data / "rts-gmlc" / "RTS_GMLC.m").case.tables
    unit = tables["resources"].row(0, named=True)
    assert (unit["resource"], unit["fuel"], unit["min_load_cost"]) == (
        "101_CT_1",
        "Oil",
        1085.77625,
    )
    assert tables["dc_lines"].select("dc_line", "min_mw", "max_mw").rows() == [
        ("dc_113-316", -100, 100)
    ]


def test_only_ncost_values_are_read_and_the_constant_counts(tmp_path):
    day = cleared(matpower_file(tmp_path, gencost="2 900 0 2 20 150 777 888"))
    assert (day.cost, day.price("2")) == close((100 * 20 + 150, 20))


def test_costs_stay_with_their_rows_when_a_unit_is_out_of_service(tmp_path):
    gen = "1 0 0 0 0 1 100 1 60 0; 1 0 0 0 0 1 100 0 60 0; 1 0 0 0 0 1 100 1 60 0"
    path = matpower_file(tmp_path, gen=gen, gencost="2 0 0 2 10 0; 2 0 0 2 5 0; 2 0 0 2 30 0")
    day = cleared(path)
    assert day.schedules("gen_1", "gen_3") == close([60, 40])
    assert day.cost == close(60 * 10 + 40 * 30)
    assert "Left out: generators out of service (1)." in import_matpower(path).notes


def test_a_quadratic_cost_becomes_chords_and_the_import_says_so(tmp_path):
    case, notes = import_matpower(matpower_file(tmp_path, gencost="2 0 0 3 0.1 20 5"))
    # The chord of 0.1 p^2 + 20 p from a to b has the slope 0.1 (a + b) + 20.
    assert case.tables["energy_bids"]["to_mw"].to_list() == close(list(range(20, 201, 20)))
    assert case.tables["energy_bids"]["price"].to_list() == close(list(range(22, 59, 4)))
    assert any("10 equal segments" in note for note in notes)


@pytest.mark.parametrize(
    ("limits", "min_load_cost", "bid"),
    [
        ("200 0", 500 - 50 * 10, [(100, 10), (200, 30)]),
        ("90 60", 500 + 10 * 10, [(90, 10)]),
        ("130 110", 1000 + 10 * 30, [(130, 30)]),
    ],
)
def test_a_piecewise_cost_is_cut_or_extended_to_the_limits(tmp_path, limits, min_load_cost, bid):
    gen, cost = f"1 0 0 0 0 1 100 1 {limits}", "1 0 0 3 50 500 100 1000 150 2500"
    tables = import_matpower(matpower_file(tmp_path, gen=gen, gencost=cost)).case.tables
    assert tables["resources"]["min_load_cost"][0] == min_load_cost
    assert tables["energy_bids"].select("to_mw", "price").rows() == bid


def test_a_unit_with_a_negative_minimum_absorbs_when_others_are_cheaper(tmp_path):
    gen = f"{GEN}; 2 0 0 0 0 1 100 1 50 -30"
    day = cleared(matpower_file(tmp_path, gen=gen, gencost="2 0 0 2 20 0; 2 0 0 2 35 0"))
    assert day.schedules("gen_1", "gen_2") == close([130, -30])
    assert day.cost == close(130 * 20 - 30 * 35)


def test_a_dispatchable_load_buys_what_is_worth_the_price(tmp_path):
    gen, cost = f"{GEN}; 2 0 0 0 0 1 100 1 0 -50", "2 0 0 2 20 0; 1 0 0 3 -50 -1400 -30 -1200 0 0"
    day = cleared(matpower_file(tmp_path, gen=gen, gencost=cost))
    # Its first 30 MW are worth $40 each and the other 20 MW $10.
    assert day.schedule("gen_1") == close(130)
    assert day.cost == close(130 * 20 - 30 * 40)


def test_shunt_conductance_and_negative_load_count(tmp_path):
    bus = "1 3 -25 5 0 0 1 1 0 230 1 1.1 0.9; 2 1 100 26 4 19 1 1 0 230 1 1.1 0.9"
    path = matpower_file(tmp_path, bus=bus)
    assert cleared(path).schedules("gen_1", "injection_1") == close([100 + 4 - 25, 25])
    buses = import_matpower(path).case.tables["buses"]
    assert buses.select("fixed_mvar", "load_mvar_per_mw", "shunt_mvar").rows() == [
        (-5, 0, 0),
        (0, 26 / 104, 19),
    ]


@pytest.mark.parametrize("bus_type", [1, 2])
def test_a_condenser_is_no_resource_but_holds_its_voltage(tmp_path, bus_type):
    bus = BUS.replace("2 1 100", f"2 {bus_type} 100")
    gen, cost = f"{GEN}; 2 0 0 50 -50 1.04 100 1 0 0", "2 0 0 2 20 0; 2 0 0 2 0 0"
    case = import_matpower(matpower_file(tmp_path, bus=bus, gen=gen, gencost=cost)).case
    assert case.tables["buses"]["voltage_pu"].to_list() == [1.02, 1.04]
    assert case.tables["resources"]["resource"].to_list() == ["gen_1", "load_2"]
    assert case.settings.network.ac is False


def test_a_unit_with_no_reactive_range_at_a_load_bus_injects_what_it_is_given(tmp_path):
    gen, cost = f"{GEN}; 2 0 7 7 7 1.04 100 1 10 0", "2 0 0 2 20 0; 2 0 0 2 0 0"
    buses = import_matpower(matpower_file(tmp_path, gen=gen, gencost=cost)).case.tables["buses"]
    assert buses.select("voltage_pu", "fixed_mvar").row(1) == (None, 7)


def test_branch_ids_survive_outages_and_isolated_buses_go_with_all_on_them(tmp_path):
    bus = f"{BUS}; 3 4 50 0 0 0 1 1 0 230 1 1.1 0.9"
    branch = "1 2 0 0 0 9 0 0 0 0 0; 1 2 0 .1 0 0 0 0 0 0 1; 2 1 0 .2 0 80 0 95 1.05 3 1"
    branch += "; 2 3 0 .1 0 0 0 0 0 0 1"
    tables = import_matpower(matpower_file(tmp_path, bus=bus, branch=branch)).case.tables
    columns = "branch", "limit_mw", "emergency_limit_mw", "tap_ratio", "phase_shift_degrees"
    assert tables["branches"].select(columns).rows() == [
        ("1-2#2", None, None, 1, 0),
        ("2-1", 80, 95, 1.05, 3),
    ]
    assert tables["buses"]["bus"].to_list() == ["1", "2"]
    assert tables["self_schedules"]["mw"].sum() == 100


def test_a_dc_line_carries_what_the_branch_cannot(tmp_path):
    branch, dc = "1 2 0 0.1 0 70 0 0 0 0 1", "mpc.dcline = [1 2 1 0 0 0 0 1 1 -40 40];"
    day = cleared(matpower_file(tmp_path, branch=branch, more=dc))
    assert day.cost == close(100 * 20)


def test_costs_far_above_the_market_penalties_relax_no_limit(tmp_path):
    gen, cost = f"{GEN}; 2 0 0 0 0 1 100 1 50 0", "2 0 0 2 20 0; 2 0 0 2 90000 0"
    day = cleared(matpower_file(tmp_path, gen=gen, gencost=cost, branch="1 2 0 .1 0 70 0 0 0 0 1"))
    assert day.prices("1", "2") == close([20, 90000])
    assert not day.relaxed


def test_units_that_share_a_name_are_told_apart(tmp_path):
    names = "mpc.gen_name = {'A'; 'A'}; mpc.genfuel = {'coal'; 'ng'};"
    path = matpower_file(tmp_path, gen=f"{GEN};{GEN}", gencost="2 0 0 1 5;2 0 0 0", more=names)
    units = import_matpower(path).case.tables["resources"].filter(pl.col("must_run"))
    assert units.select("resource", "fuel", "min_load_cost").rows() == [
        ("A", "coal", 5),
        ("A#2", "ng", 0),
    ]


@pytest.mark.parametrize(
    ("parts", "fault"),
    [
        ({"branch": BRANCH.replace("0.1", "0")}, "row 6, column BR_X: branch 1-2 has no reactance"),
        ({"gen": "1 0 0 0 0 1 100 1 10 20"}, "row 5, column PMIN: is above PMAX"),
        ({"gencost": ""}, "needs a row for each generator"),
        ({"gencost": "3 0 0 2 20 0"}, "row 7, column MODEL: must be 1 or 2"),
        ({"gencost": "2 0 0 3 20 0"}, "column NCOST: promises more values"),
        ({"gencost": "1 0 0 1 20 0"}, "column NCOST: must be at least 2"),
        ({"gencost": "2 0 0 3 -0.1 20 0"}, "the cost of gen_1 is not convex"),
        ({"gencost": "1 0 0 3 0 0 10 300 20 500"}, "the cost of gen_1 is not convex"),
        ({"gencost": "1 0 0 2 10 0 10 300"}, "the cost of gen_1 is not convex"),
    ],
)
def test_what_cannot_be_a_market_is_refused_by_place(tmp_path, parts, fault):
    with pytest.raises(InputError, match=f"tiny.m.*{fault}"):
        import_matpower(matpower_file(tmp_path, **parts))
