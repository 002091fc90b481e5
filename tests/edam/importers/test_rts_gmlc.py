from datetime import UTC, date, datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from edam.importers.matpower.importer import import_matpower
from edam.importers.rts_gmlc.importer import import_rts_gmlc
from edam_core.case.faults import InputError
from edam_core.products import DAY_AHEAD_PRODUCTS
from tests.helpers.bid_rules import rejected_bids
from tests.helpers.sources import rts_gmlc_folder

DAY = date(2020, 7, 15)
MIDNIGHT = datetime(2020, 7, 15, 7, tzinfo=UTC)
# 100 pounds of CO2 for each MMBtu, at $30 a tonne.
CARBON_PER_MMBTU = 100 * 0.00045359237 * 30


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return import_rts_gmlc(rts_gmlc_folder(tmp_path_factory.mktemp("rts")), DAY).case.tables


def rows(table, *columns, **where):
    return table.filter(pl.lit(True), **where).select(columns).rows()


def test_heat_rates_and_fuel_prices_are_the_bids_and_default_bids(tables):
    # Fuel is $2 and VOM $1: 8 and 10 MMBtu/MWh above the minimum, 12 on average at it.
    for name in ("energy_bids", "default_bids"):
        assert rows(tables[name], "to_mw", "price", resource="101_STEAM") == [(100, 17), (200, 21)]
    assert rows(tables["resources"], "min_load_cost", resource="101_STEAM") == [(40 * 25,)]


def test_start_times_are_hours_offline_and_the_down_time_rules_out_a_hot_start(tables):
    assert rows(tables["resources"], "start_cost", resource="101_STEAM") == [(300 * 2 + 50,)]
    tiers = rows(tables["start_tiers"], "offline_hours", "start_cost", resource="101_STEAM")
    assert tiers == [(12, 500 * 2 + 50)]


def test_emissions_are_in_the_bid_inside_the_ghg_area_and_an_adder_outside(tables):
    inside = rows(tables["energy_bids"], "price", resource="201_CC")[0]
    assert inside == (round(17 + 8 * CARBON_PER_MMBTU, 2),)
    full_load_heat_rate = (40 * 12 + 60 * 8 + 100 * 10) / 200
    adder = round(full_load_heat_rate * CARBON_PER_MMBTU, 2)
    assert rows(tables["ghg_bids"], "resource", "price", ghg_area="CA") == [
        ("101_STEAM", adder),
        ("102_CT", adder),
        ("101_HYDRO", 0),
    ]


def test_the_cheapest_units_of_each_area_start_the_day_at_its_net_load(tables):
    units = tables["resources"].drop_nulls("initial_mw")
    assert rows(units, "resource", "initial_online", "initial_mw") == [
        ("101_STEAM", True, 100 - 15),
        ("102_CT", False, 0),
        ("201_CC", True, 150 - 50),
    ]


def test_series_are_megawatts_and_hydro_is_self_scheduled(tables):
    first = {"interval_start": MIDNIGHT}
    assert dict(rows(tables["self_schedules"], "resource", "mw", **first)) == {
        "101_HYDRO": 15,
        "LOAD_1": 100,
        "LOAD_2": 150,
    }
    assert rows(tables["resource_limits"], "max_mw", resource="202_WIND", **first) == [(50,)]
    assert rows(tables["aggregation_points"], "bus", "weight", node="LAP_1") == [
        ("101", 30),
        ("102", 10),
    ]


def test_solar_thermal_runs_on_from_its_store(tables):
    # Of 100 MWh in two hours, 40 are used at once, 50 fit in the store and 10 are spilt.
    output = tables["resource_limits"].filter(resource="202_CSP")["max_mw"].to_list()
    assert output == [0] * 10 + [20, 20, 20, 20, 10] + [0] * 9


def test_the_battery_ends_the_day_as_full_as_it_began(tables):
    assert rows(tables["resources"], "min_mw", "max_mw", kind="storage") == [(-8, 10)]
    columns = "max_charge_mwh", "initial_charge_mwh", "final_charge_mwh", "efficiency"
    assert rows(tables["storage"], *columns) == [(40, 20, 20, 0.85)]


def test_ties_and_the_dc_line_are_transfers_both_ways(tables):
    for exporter in "12":
        found = rows(tables["transfers"], "intertie", "limit_mw", from_area=exporter)
        assert sorted(found) == [("AB1", 150), ("AB2", 120), ("DC1", 25)]
    assert rows(tables["dc_lines"], "min_mw", "max_mw") == [(-25, 25)]


def test_every_branch_but_the_spur_is_a_contingency(tables):
    assert tables["contingencies"]["branch"].to_list() == ["A1", "AB1", "AB2"]


def test_system_requirements_are_shared_among_the_areas(tables):
    first = {"interval_start": MIDNIGHT}
    assert rows(tables["service_requirements"], "region", "product", "mw", **first) == [
        ("1", "reg_up", 10 * 100 / 250),
        ("2", "reg_up", 10 * 150 / 250),
        ("1", "spin", 3),
    ]
    # 2% of load and 12% of wind: 2 MW in area 1, and 3 + 6 MW in area 2.
    assert rows(tables["imbalance_requirements"], "area", "mw", "wind_share", **first) == [
        ("1", round(10 * 2 / 11, 3), 0),
        ("2", round(10 * 9 / 11, 3), 0.666),
    ]


def test_a_source_saved_by_a_european_spreadsheet_gives_the_same_case(tmp_path, tables):
    for path in rts_gmlc_folder(tmp_path).rglob("*.csv"):
        header, body = path.read_text().replace(",", ";").split("\n", 1)
        body = body if "pointers" in path.name else body.replace(".", ",")
        path.write_text(f"RTS-GMLC\n\n{header.upper()}\n{body}", encoding="utf-16", newline="\r\n")
    for name, table in import_rts_gmlc(tmp_path, DAY).case.tables.items():
        assert_frame_equal(table, tables[name])


def test_bus_numbers_saved_with_a_decimal_point_are_the_same_buses(tmp_path, tables):
    path = rts_gmlc_folder(tmp_path) / "SourceData" / "gen.csv"
    path.write_text(path.read_text().replace(",101,", ",101.0,"))
    assert_frame_equal(import_rts_gmlc(tmp_path, DAY).case.tables["resources"], tables["resources"])


@pytest.mark.parametrize(
    ("file", "old", "new", "fault"),
    [
        ("gen.csv", "STEAM,101", "STEAM,999", "gen.csv, row 2, column Bus ID: 999 is not in bus"),
        ("gen.csv", "PMax MW", "Top", "gen.csv, row 1, column PMax MW: this column is required"),
        ("gen.csv", "CT,CT", "FUSION,CT", "gen.csv, row 3, column Unit Type"),
        ("gen.csv", "8000,10000", "8000,7000", "gen.csv, row 2: .* of 101_STEAM must rise"),
        ("gen.csv", "8000,10000", "8000,NA", "gen.csv, row 2, column HR_incr_2"),
        ("gen.csv", "102_CT", "101_STEAM", "row 3, column GEN UID: 101_STEAM is listed twice"),
        ("branch.csv", "0.05", "0", "branch.csv, row 2, column X: branch A1 has no reactance"),
        ("storage.csv", "0.02,head", "0.02,tail", "201_STORAGE has no head in storage.csv"),
        ("timeseries_pointers.csv", "202_WIND,PMax", "202_WIND,PMin", "202_WIND has no day-ahead"),
        ("timeseries_pointers.csv", "2,MW Load", "2,Other", "area 2 has no day-ahead load"),
        ("timeseries_pointers.csv", "Wind.csv", "Gale.csv", "Gale.csv: cannot be read"),
        ("Wind.csv", "15,3,50", "15,3,calm", "Wind.csv, row 4, column 202_WIND: 'calm' is not"),
        ("Wind.csv", "15,3,50", "15,2,50", "Wind.csv, row 4: repeats an earlier row's time"),
        ("Wind.csv", "15,3,50", "15,25,50", "row 4, column Period: must be from 1 to 24"),
        ("Wind.csv", "7,15,3,50", "2,30,3,50", "row 4, column Day: 2020-2-30 is not a date"),
        ("Wind.csv", "2020,7,15,3,50\n", "", "Wind.csv: has 23 of the 24 rows for 2020-07-15"),
    ],
)  # fmt: skip
def test_a_bad_source_is_refused_by_place(tmp_path, file, old, new, fault):
    path = next(rts_gmlc_folder(tmp_path).rglob(file))
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=fault):
        import_rts_gmlc(tmp_path, DAY)


def test_a_day_or_folder_that_is_not_there_is_named(tmp_path):
    with pytest.raises(InputError, match="is not an RTS-GMLC folder"):
        import_rts_gmlc(tmp_path, DAY)
    with pytest.raises(InputError, match="nothing for 2021-01-01; it runs from 2020-07-15"):
        import_rts_gmlc(rts_gmlc_folder(tmp_path), date(2021, 1, 1))


@pytest.mark.parametrize("day", [date(2020, 3, 8), date(2020, 12, 31)])
def test_a_published_day_has_24_hours_and_acceptable_bids_for_every_product(public_data, day):
    case = import_rts_gmlc(public_data / "rts-gmlc", day).case
    assert len(case.horizon) == 24
    assert set(case.tables["capacity_bids"]["product"]) == set(DAY_AHEAD_PRODUCTS)
    assert rejected_bids(case).is_empty()


def test_costs_outside_the_ghg_area_are_those_of_the_published_matpower_file(public_data):
    def costs(case):
        burners = pl.col("resource").str.contains("^[12].*(CT|CC|STEAM)")
        floors = case.tables["resources"].select("resource", price="min_load_cost")
        return pl.concat([floors, case.tables["energy_bids"].select(floors.columns)]).filter(
            burners
        )

    ours = import_rts_gmlc(public_data / "rts-gmlc", DAY).case
    theirs = import_matpower(public_data / "rts-gmlc" / "RTS_GMLC.m").case
    assert costs(ours).height == 46 * 4
    assert_frame_equal(costs(ours), costs(theirs), abs_tol=0.011, rel_tol=0)
