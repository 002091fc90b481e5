from datetime import date, datetime

import numpy as np
import polars as pl
import pytest

from edam.cli.main import main
from edam.importers.rts_gmlc.importer import import_rts_gmlc
from edam.requirements import flexible_ramp
from edam.requirements.history import HISTORY
from edam.runs import read_run
from edam_core.case.checks.validation import validate
from edam_core.case.derived.resampling import resampled
from edam_core.case.faults import InputError
from edam_core.case.tables.bids import ENERGY_BIDS
from edam_core.case.tables.realtime import RAMP_REQUIREMENTS, REALTIME_FORECASTS
from edam_core.case.time.horizon import Horizon
from edam_core.handover.day_ahead import realtime_horizon
from edam_core.handover.forecasts import five_minute_forecasts
from edam_core.results.folder import write_run
from tests.helpers.markets import Market
from tests.helpers.realtime import day_ahead, forecast, quarters, ramp

_TIE = {"realtime_transfer": "T", "from_area": "X", "to_area": "Y", "limit_mw": 5}


@pytest.mark.parametrize(
    ("table", "row", "problem"),
    [
        ("realtime_forecasts", {"resource": "G", "mw": 1}, "only for loads, wind and solar"),
        ("realtime_forecasts", {"resource": "load_X", "mw": 1, "minute": 7}, "multiple of 5"),
        ("realtime_forecasts", {"resource": "load_X", "mw": 1, "minute": 15}, "15 minutes"),
        ("realtime_bids", {"resource": "G", "to_mw": 5, "price": 2000}, "is outside"),
        ("realtime_bids", {"resource": "load_X", "to_mw": 5, "price": 20}, "other than load"),
        ("ramp_footprint_requirements", {"market": "rtd", "product": "fru", "mw": 5}, "no member"),
        ("weim_areas", {"area": "X"}, "has day-ahead transfers"),
        ("base_schedules", {"resource": "G", "mw": 5}, "not one of weim_areas"),
        ("realtime_transfers", _TIE | {"kind": "base"}, "must join two of weim_areas"),
        ("realtime_transfers", _TIE | {"realtime_transfer": "X>Y"}, "has this id"),
        ("balancing_capacity", {"resource": "load_X", "price": 5}, "only for generators"),
    ],
)
def test_bad_rows_are_refused(table, row, problem):
    market = quarters().bus("X", area="X").bus("Y", area="Y").transfer("X", "Y", 10)
    market.unit("G", 100, 20, at="X").load(50, at="X")
    with pytest.raises(InputError) as refused:
        validate(market.add(table, **row).case())
    assert [(fault.file, problem in fault.message) for fault in refused.value.faults] == [
        (table, True)
    ]


def test_a_forecast_holds_to_the_end_of_its_interval_only():
    case = forecast(quarters(2).load(100), "load_A", [120, None], minute=5, fmm_mw=110).case()
    rows = five_minute_forecasts(case, realtime_horizon(case, "rtd"))
    assert rows["mw"].to_list() == [100, 120, 120, 100, 100, 100]
    assert rows["fmm_mw"].to_list() == [100, 110, 110, 100, 100, 100]


def test_resampling_repeats_each_interval_and_holds_the_last():
    case = Market(intervals=2).unit("G", 100, [10, 20]).case()
    horizon = Horizon(case.horizon.start, (15, 45, 30, 30, 60), case.horizon.time_zone)
    assert resampled(case, horizon).by_interval(ENERGY_BIDS)["price"].to_list() == [
        10,
        10,
        20,
        20,
        20,
    ]


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 8), 23), (date(2026, 11, 1), 25)])
def test_a_day_on_which_the_clocks_change_has_all_its_five_minutes(day, hours):
    case = Market(intervals=None, day=day).load(list(range(hours))).case()
    rows = five_minute_forecasts(case, realtime_horizon(case, "rtd"))
    assert rows["mw"].to_list() == [hour for hour in range(hours) for _ in range(12)]


def test_rts_gmlc_reads_its_five_minute_wind_and_says_what_it_interpolated(public_data):
    folder = public_data / "rts-gmlc"
    case, notes = import_rts_gmlc(folder, date(2020, 7, 15))
    source = pl.read_csv(
        folder / "timeseries_data_files/WIND/REAL_TIME_wind.csv", infer_schema_length=None
    )
    rows = five_minute_forecasts(case, realtime_horizon(case, "rtd"))
    expected = source.filter(Month=7, Day=15)["309_WIND_1"].to_list()
    assert rows.filter(resource="309_WIND_1")["mw"].to_list() == pytest.approx(expected, abs=0.005)
    assert any("WIND, load. Interpolated from the hourly ones: PV, RTPV" in note for note in notes)
    assert case[REALTIME_FORECASTS].filter(resource="LOAD_1").height == 288
    assert set(case[RAMP_REQUIREMENTS]["market"]) == {"fmm", "rtd"}


def _edam(*arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return ended.value.code


def test_the_command_plays_the_first_hours_and_meters_restate_them(tmp_path):
    market = Market(intervals=2).unit("G", 200, 20).load(100)
    ahead, day, meters = tmp_path / "ahead", tmp_path / "day", tmp_path / "meters.csv"
    write_run(day_ahead(forecast(market, "load_A", 112, minute=30)), ahead)
    assert _edam("realtime", ahead, "--out", day, "--set", "solver.gap=0.1") == 2
    look_ahead = "settings.realtime.rtd_intervals=6"
    assert _edam("realtime", ahead, "--out", day, "--hours", 1, "--set", look_ahead) == 0
    assert read_run(day).passes["rtd"].tables["runs"].height == 12
    meters.write_text("resource,mw\nload_A,110\n")
    assert _edam("settle", day, "--meters", meters) == 0
    lines = read_run(day).passes["realtime_settlement"].tables["lines"]
    uninstructed = lines.filter(charge="uninstructed_energy")["quantity"].sum()
    assert uninstructed == pytest.approx(110 - (100 + 112) / 2)


def test_requirements_of_one_market_come_from_its_history_and_leave_the_other():
    market = ramp(Market().load(100), "fru", 7)
    starts = pl.datetime_range(
        datetime(2026, 5, 1), datetime(2026, 6, 10), "1h", time_zone="UTC", eager=True
    )
    # Errors spread evenly from -20 to 20 MW, so that 2.5% of them lie past 19.
    errors = np.random.default_rng(0).uniform(-20, 20, len(starts))
    past = {
        "area": "SYSTEM",
        "interval_start": starts,
        "load_mw": 100.0,
        "actual_load_mw": 100 + errors,
    }
    found = flexible_ramp.run(market.case(), HISTORY.conform(pl.DataFrame(past)), "rtd")
    rows = found[RAMP_REQUIREMENTS]
    assert rows.filter(market="fmm").select("product", "mw").rows() == [("fru", 7)]
    mw = dict(rows.filter(market="rtd").select("product", "mw").rows())
    assert mw == pytest.approx({"fru": 19, "frd": 19}, abs=1.5)
    validate(market.case().with_tables(**found.tables))
