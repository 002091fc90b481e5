from datetime import UTC, date, datetime

import numpy as np
import polars as pl
import pytest

import edam
from edam.cli.main import main
from edam.importers.west.importer import import_west
from edam_core.case.faults import InputError
from edam_core.case.tables.bids import ENERGY_BIDS, GHG_BIDS
from edam_core.usage import UsageError
from tests.helpers.clearing import close
from tests.helpers.west import hourly, write_west

JULY = date(2019, 7, 24)
# The row of its first hour: midnight in California is 07:00 UTC in summer.
MIDNIGHT = (JULY.timetuple().tm_yday - 1) * 24
# The real West's own figures do not suit this small one, and round ones are easier to follow.
PLAIN = """assumption,applies_to,value
availability,,1
availability,coal,1
availability,nuclear,1
availability,pumped_hydro,1
peak_firing_share,,0
peak_firing_share,turbine,0
retired_coal_mw,SRP 2019,0
retired_coal_mw,BPAT 2019,0
retired_coal_mw,BPAT 2020,0
gas_price_adder,CISO,0
gas_price_band,,1.5
import_limit_share,CISO,1
local_reliability_mw,CISO,0
firm_transfer_mw,SRP_CISO,0
firm_transfer_mw,BPAT_CISO,0
output_lead_hours,CISO,0
contract_margin,,0
"""


@pytest.fixture
def west(tmp_path):
    def imported(day=JULY, members="CISO", more="", **source):
        (tmp_path / "plain.csv").write_text(PLAIN + more)
        folder = write_west(tmp_path / "west", **source)
        return import_west(folder, day, 1, members, tmp_path / "plain.csv")[0]

    return imported


def row(case, table, **where):
    return case.tables[table].filter(**where).row(0, named=True)


def hours(case, table, column, resource):
    return case.tables[table].filter(resource=resource)[column].to_list()


def test_the_fleet_is_that_of_the_day_with_each_plant_in_its_host_area(west):
    resources = west().case.tables["resources"].filter(pl.col("kind") != "load")

    assert dict(resources.select("resource", "node").rows()) == {
        "Bay_Cycle": "CISO",
        "Peaker": "CISO",
        "CISO_small_turbine": "CISO",
        "CISO_battery": "CISO",
        "CISO_solar": "CISO",
        "Upper_Lake_pumps": "CISO",
        "BPAT_hydro": "BPAT",
        "BPAT_wind": "BPAT",
        "SRP_nuclear": "SRP",
        "Mesa": "SRP",
        "Merchant": "SRP",
    }


def test_a_combined_cycle_is_one_unit_with_weccs_record_scaled_to_it(west):
    case = west().case
    unit, costs = (row(case, t, resource="Bay_Cycle") for t in ("resources", "resource_costs"))

    assert (unit["min_mw"], unit["max_mw"], unit["ramp_up_mw_per_min"]) == (200, 500, 25)
    assert (costs["min_load_mmbtu"], costs["start_om"], costs["start_mmbtu"]) == (1600, 20_000, 250)
    # The lower half of the range is 50 MW at 5.0 and 25 at 6.5. Gas pays for 0.0531 t at $17.
    prices = case[ENERGY_BIDS].filter(resource="Bay_Cycle")["price"].to_list()
    assert prices == close([rate * (4 + 0.0531 * 17) + 2 for rate in (5.5, 6.5)])
    assert row(case, "resources", resource="Merchant")["min_mw"] == 0.4 * 400


def test_no_water_is_spilt_while_energy_is_worth_something(west):
    results = edam.clear(west().case, passes=["ifm"])

    assert results["ifm/prices"].filter(node="BPAT")["lmp"].min() > 0
    used = results["ifm/schedules"].filter(resource="BPAT_hydro")["energy_mw"].sum()
    assert used == pytest.approx(1.1 * 500 * 24, abs=1)


def test_outages_and_the_season_set_each_units_capacity(west):
    case = west(date(2019, 4, 10), more="planned_outage_rate,4,0.25").case

    assert row(case, "resources", resource="Peaker")["max_mw"] == close(300 * 1.1 * 0.75)


def test_hydro_has_its_weeks_water_and_a_plant_with_no_series_runs_like_the_rest(west):
    hydro = row(west().case, "resources", resource="BPAT_hydro")

    # 24 July is in week 30. The small dam adds a tenth.
    assert (hydro["min_mw"], hydro["max_mw"]) == close((220, 1100))
    assert hydro["max_daily_mwh"] == pytest.approx(1.1 * 500 * 24, abs=1)


@pytest.mark.parametrize(
    ("day", "first_row", "count"),
    [
        (JULY, 0, 24),
        (date(2019, 1, 15), 1, 24),
        (date(2019, 3, 10), 1, 23),
        (date(2019, 11, 3), 0, 25),
    ],
)
def test_the_rows_keep_no_daylight_saving_and_the_trading_day_does(west, day, first_row, count):
    series = hourly()
    series["load"]["SRP"] = 300 + np.arange(8760) / 10
    start = (day.timetuple().tm_yday - 1) * 24 + first_row

    load = hours(west(day, series=series).case, "self_schedules", "mw", "SRP_load")

    assert load == close(series["load"]["SRP"][start : start + count])


def test_2020_has_no_rows_for_29_february_which_is_filled_and_reported(west):
    series = hourly()
    series["load"]["SRP"][59 * 24 + 1 :] = 310

    leap, after = (west(date(2020, *day), series=series, years=[2020]) for day in ((2, 29), (3, 1)))

    assert hours(after.case, "self_schedules", "mw", "SRP_load") == [310] * 24
    assert hours(leap.case, "self_schedules", "mw", "CISO_load") == close(
        np.roll(series["load"]["CISO"][:24], -1)
    )
    assert any("in load" in note and "CISO 23" in note for note in leap.notes)
    assert any("nearest day's gas price" in note for note in leap.notes)


def test_spikes_zeros_and_blanks_are_repaired_and_reported(west):
    series, clean = hourly(), hourly()
    series["load"]["CISO"][MIDNIGHT + np.array([3, 10, 11, 18])] = [9000, 0, np.nan, 500]
    series["wind"]["BPAT"][MIDNIGHT + np.array([5, 9])] = [4000, -20]

    case, notes = west(series=series)

    assert hours(case, "self_schedules", "mw", "CISO_load") == close(clean["load"]["CISO"][:24])
    assert hours(case, "resource_limits", "max_mw", "BPAT_wind") == [50] * 24
    assert "Repaired gaps and spikes in load, by up to 8,085 MW; hours: CISO 4." in notes
    assert "Repaired gaps and spikes in wind, by up to 3,950 MW; hours: BPAT 2." in notes


def test_solar_that_is_missing_after_sunrise_follows_the_sun(west):
    solar = hours(west().case, "resource_limits", "max_mw", "CISO_solar")

    # At 36 N, 120 W the sun rises at 06:00 and is 17 degrees up at 07:30; sin 17 = 0.29 of 0.45.
    assert solar[:6] == [0] * 6
    assert solar[7] == pytest.approx(200 * 0.29 / 0.45, rel=0.1)
    assert solar[8:19] == [200] * 11


def test_an_interpolated_gas_price_is_held_near_an_index_and_a_dear_one_lifts_the_cap(west):
    case, notes = west(gas=(200.0, 150.0, 900.0))

    assert row(case, "fuels", fuel="SRP gas")["price"] == 1.5 * 200
    assert any("SRP 900.00 to 300.00" in note for note in notes)
    assert case.settings.bids.energy_cap >= 8 * 200


def test_members_decide_who_is_attributed_and_paths_keep_their_direction(west):
    alone, joined = west().case, west(members="ciso, bpat").case

    assert alone[GHG_BIDS].is_empty()
    assert set(joined[GHG_BIDS]["resource"]) == {"BPAT_hydro", "BPAT_wind"}
    paths = alone.tables["transfers"].filter(pl.col("interval_start").is_null())
    assert paths.select("transfer", "limit_mw", "hurdle_price").rows() == [
        ("BPAT_CISO", 400, 4),
        ("SRP_CISO", 600, 3),
        ("CISO_SRP", 200, 12),
    ]


@pytest.mark.parametrize("members", ["CISO", "all"])
def test_contracts_let_every_area_pass_and_the_day_clears_and_settles(west, members):
    case = west(members=members).case

    results = edam.clear(case)

    # SRP must sell at least 400 MW of nuclear and 90 of coal, less its load of 300.
    contracted = case.tables["transfers"].drop_nulls("interval_start").filter(transfer="SRP_CISO")
    assert (contracted["rse_energy_mw"] >= 190).sum() == 24
    assert results["rse/sufficiency"].select(pl.all("passed_up", "passed_down")).row(0) == (
        True,
        True,
    )
    assert results.summary["audit"]["passed"]
    assert results["ifm/balance_relaxations"].is_empty()
    assert results["settlement/lines"]["amount"].sum() == 0


def test_a_run_of_days_is_a_case_for_each_date(tmp_path, capsys):
    source, out = write_west(tmp_path / "west", years=(2019, 2020)), tmp_path / "days"

    with pytest.raises(SystemExit, match="0"):
        main(f"import west {source} --date 2019-12-31 --days 2 --out {out}".split())

    assert sorted(path.name for path in out.iterdir()) == ["2019-12-31", "2020-01-01"]
    assert edam.read_case(out / "2020-01-01").horizon.start == datetime(2020, 1, 1, 8, tzinfo=UTC)
    assert "edam study" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"day": date(2022, 1, 1)}, UsageError, "runs from 2019-01-01 to 2021-12-31"),
        ({"day": date(2021, 1, 1)}, InputError, "BA_load_2021.csv"),
        ({"members": "CISO,BPA"}, UsageError, "did you mean 'BPAT'"),
        ({"more": "hydro_swing,,1"}, InputError, "row 19.*did you mean 'hydro_swing_share'"),
        ({"more": "availability,cole,1"}, InputError, "not a known technology.*'coal'"),
        ({"more": "hydro_swing_share,,2"}, InputError, "must be at most 1"),
        ({"more": "oil_price,CISO,2"}, InputError, "must be blank"),
        ({"more": "contract_margin,,0.1"}, InputError, "given twice"),
    ],
)
def test_bad_requests_are_refused_by_name(west, arguments, error, message):
    with pytest.raises(error, match=message):
        west(**arguments)


def test_a_series_with_a_row_missing_is_refused_since_its_place_gives_its_time(tmp_path):
    file = write_west(tmp_path) / "BA_wind_2019.csv"
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:-1]))

    with pytest.raises(InputError, match=r"BA_wind_2019\.csv: has 8,759 rows, and needs 8,760"):
        import_west(tmp_path, JULY)


def test_the_real_west_has_28_areas_and_its_known_plants(public_data):
    (imported,) = import_west(public_data / "west", JULY, members="CISO,PACE,PACW,PGE")
    case = imported.case

    assert (case.tables["areas"].height, case.tables["areas"]["member"].sum()) == (28, 4)
    # Diablo Canyon's two units are rated at 2,240 MW.
    assert row(case, "resources", resource="CISO_nuclear")["max_mw"] == pytest.approx(
        2240, rel=0.02
    )
    assert not any("No contract" in note for note in imported.notes)
