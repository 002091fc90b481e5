import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from edam.ifm import service as ifm
from edam.importers.graph import Graph
from edam.importers.market_day.generator import generate_market_day
from edam_core.case.faults import InputError
from edam_core.network.grid import Grid
from edam_core.products import DAY_AHEAD_PRODUCTS
from tests.helpers.bid_rules import rejected_bids
from tests.helpers.sources import matpower_file

SIZE = 12


def ring(folder, reactance=0.02):
    """Twelve buses in a ring of weak lines, each with 60 MW of load and a 120 MW unit."""
    buses = range(1, SIZE + 1)
    return matpower_file(
        folder,
        bus=";".join(f"{bus} 1 60 10 0 0 1 1 0 230" for bus in buses),
        gen=";".join(f"{bus} 0 0 50 -50 1.02 100 1 120 0" for bus in buses),
        branch=";".join(f"{bus} {bus % SIZE + 1} .002 {reactance} 0 30 0 0 0 0 1" for bus in buses),
        gencost="",
    )


def pieces(case, column):
    """How many connected pieces the buses fall into, if only branches within a `column` count."""
    buses, branches = case.tables["buses"], case.tables["branches"]
    start, end = (
        pl.col(e).replace_strict(buses["bus"], buses[column]) for e in ("from_bus", "to_bus")
    )
    return len(np.unique(Graph(buses, branches.filter(start == end)).island))


def test_the_seed_alone_decides_the_day(tmp_path):
    first, again, other = (generate_market_day(ring(tmp_path), seed=n).case for n in (1, 1, 2))
    for name, table in first.tables.items():
        assert_frame_equal(table, again.tables[name], check_exact=True)
    assert not first.tables["energy_bids"].equals(other.tables["energy_bids"])


def test_the_day_clears_with_its_load_served_and_no_line_overloaded(tmp_path):
    case = generate_market_day(ring(tmp_path)).case
    result = ifm.run(case.with_settings({"solver.gap": 0.05, "network.ac": False}), {})
    assert not {"balance", "transmission"} & set(result.tables["relaxations"]["rule"])
    assert result.tables["constraints"].height > 0


def test_a_fraction_is_one_connected_piece(tmp_path):
    tables = generate_market_day(ring(tmp_path), fraction=0.5).case.tables
    assert (tables["buses"].height, tables["branches"].height) == (6, 5)


def test_where_ac_has_no_solution_the_day_is_lossless_and_says_so(tmp_path):
    case, notes = generate_market_day(ring(tmp_path, reactance=50))
    assert case.settings.network.ac is False
    assert "AC is off" in notes[-1]


def test_fuels_and_places_come_from_the_files_beside_it(tmp_path):
    path = matpower_file(tmp_path)
    (tmp_path / "CATS_gens.csv").write_text("bus,FuelType\n1,Natural Gas Fired Combined Cycle\n")
    (tmp_path / "CATS_buses.csv").write_text("bus_i,Lat,Lon\n2,36,-120\n1,35,-119\n")
    tables = generate_market_day(path).case.tables
    assert tables["resources"]["fuel"][0] == "combined cycle"
    assert tables["buses"]["latitude"].to_list() == [35, 36]
    (tmp_path / "CATS_gens.csv").write_text("bus,FuelType\n2,Nuclear\n")
    with pytest.raises(InputError, match=r"CATS_gens.csv: does not list the generators of tiny.m"):
        generate_market_day(path)


def test_a_fleet_that_cannot_serve_the_night_is_refused(tmp_path):
    with pytest.raises(InputError, match="no supply in some hours"):
        generate_market_day(matpower_file(tmp_path, more="mpc.genfuel = {'solar'};"))


def test_california_is_a_full_market_day(public_data):
    case = generate_market_day(public_data / "cats" / "CaliforniaTestSystem.m").case
    buses, resources = case.tables["buses"], case.tables["resources"]
    assert buses.drop_nulls("latitude").height == 8870
    assert resources.height > 2000
    assert resources.filter(pl.col("start_cost") > 0, pl.col("min_mw") > 0).height >= 500
    assert buses["area"].n_unique() == pieces(case, "area") == 4
    assert buses["ghg_area"].drop_nulls().n_unique() == 2
    assert case.tables["contingencies"].height == 200
    assert Grid(case).notes == ()
    assert case.settings.network.ac is True
    assert set(case.tables["capacity_bids"]["product"]) == set(DAY_AHEAD_PRODUCTS)
    assert rejected_bids(case).is_empty()
