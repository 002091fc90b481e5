from datetime import UTC, date, datetime

import pytest

from edam.ifm import service as ifm
from edam.importers.pglib_uc.importer import import_pglib_uc
from edam_core.case.faults import InputError
from tests.helpers.clearing import Cleared, close
from tests.helpers.sources import pglib_uc_file, thermal

OFF = {"unit_on_t0": 0, "power_output_t0": 0, "time_up_t0": 0, "time_down_t0": 1}
# From 0 to 500 MW at $100, with no commitment cost.
DEAR = thermal(((0, 0), (500, 50_000)))


def cleared(folder, demand, units, **changes):
    case = import_pglib_uc(pglib_uc_file(folder, demand, units, **changes)).case
    return Cleared({"ifm": ifm.run(case.with_settings({"solver.gap": 0}), {})}, "ifm")


def test_the_cost_is_read_off_the_production_curve(tmp_path):
    day = cleared(tmp_path, [10, 70], {"G": thermal(((10, 300), (50, 1100), (100, 2600)))})
    assert day.cost == close(300 + (1100 + 20 * 30))


@pytest.mark.parametrize(("hours_off", "start_cost"), [(2, 100), (3, 100), (4, 250), (9, 400)])
def test_a_start_costs_by_the_hours_offline(tmp_path, hours_off, start_cost):
    starts = [{"lag": 2, "cost": 100}, {"lag": 4, "cost": 250}, {"lag": 9, "cost": 400}]
    unit = thermal(**{**OFF, "time_down_t0": hours_off}, startup=starts, time_down_minimum=2)
    assert cleared(tmp_path, [10], {"G": unit}).cost == close(300 + start_cost)


def test_start_up_and_shutdown_limits_cap_the_first_and_last_hour(tmp_path):
    unit = thermal(**OFF, ramp_startup_limit=20, ramp_shutdown_limit=50)
    day = cleared(tmp_path, [100, 100, 100, 0], {"G": unit, "dear": DEAR})
    assert day.schedule("G") == close([20, 100, 50, 0])


def test_a_starting_unit_has_a_whole_hours_ramp_above_its_minimum(tmp_path):
    day = cleared(tmp_path, [100, 100], {"G": thermal(**OFF, ramp_up_limit=30), "dear": DEAR})
    assert day.schedule("G") == close([10 + 30, 10 + 60])


def test_reserve_shares_the_hours_ramp_and_has_no_ten_minute_limit(tmp_path):
    units = {"G": thermal(ramp_up_limit=60), "fixed": thermal(((25, 5000),), **OFF)}
    assert cleared(tmp_path, [35], units, reserves=[35]).schedule("fixed") == close(0)
    assert cleared(tmp_path, [35], units, reserves=[36]).schedule("fixed") == close(25)


def test_a_megawatt_of_reserve_is_met_however_dear_the_start(tmp_path):
    costly = {"startup": [{"lag": 1, "cost": 80_000}]}
    units = {"G": thermal(**costly), "H": thermal(**OFF, **costly)}
    day = cleared(tmp_path, [100], units, reserves=[1])
    assert day.cost == close(80_000 + 2 * 300 + 80 * 20)


def test_renewables_are_free_between_their_limits(tmp_path):
    limits = {"power_output_minimum": [0, 30, 0, 5], "power_output_maximum": [80, 30, 0, 20]}
    renewables = {"WIND": limits, "HYDRO": {name: [4, 4, 0, 4] for name in limits}}
    day = cleared(tmp_path, [50] * 4, {"G": thermal(must_run=1)}, renewable_generators=renewables)
    assert day.schedule("WIND") == close([50 - 10 - 4, 30, 0, 20])
    assert day.cost == close(4 * 300 + 20 * (0 + 6 + 40 + 16))


def test_the_horizon_starts_on_the_day_asked_for_or_named(tmp_path):
    path = pglib_uc_file(tmp_path, [10] * 48, {"G": thermal()}, name="2015-03-08_x.json")
    horizon = import_pglib_uc(path).case.horizon
    assert (horizon.start, len(horizon)) == (datetime(2015, 3, 8, tzinfo=UTC), 48)
    assert import_pglib_uc(path, date(2030, 1, 2)).case.header.trading_date == date(2030, 1, 2)


@pytest.mark.parametrize(
    ("unit", "changes", "fault"),
    [
        (thermal(ramp_startup_limit=5), {}, "G: ramp_startup_limit is below power_output_minimum"),
        (thermal(ramp_up_limit="fast"), {}, "G.ramp_up_limit: Input should be a valid number"),
        (thermal(fuel="gas"), {}, "G.fuel: Extra inputs"),
        (thermal(startup=[{"lag": 3, "cost": 0}]), {}, "first startup lag is longer"),
        (thermal(startup=[{"lag": 1, "cost": 9}, {"lag": 2, "cost": 1}]), {}, "cannot cost less"),
        (thermal(((0, 0), (10, 300), (20, 500))), {}, "G.piecewise_production: is not convex"),
        (thermal(), {"reserves": [0, 0]}, "reserves has 2 values, not 1"),
    ],
)
def test_a_bad_instance_is_refused_by_place(tmp_path, unit, changes, fault):
    with pytest.raises(InputError, match=f"tiny.json.*{fault}"):
        import_pglib_uc(pglib_uc_file(tmp_path, [10], {"G": unit}, **changes))


def test_broken_json_is_refused_by_line(tmp_path):
    (tmp_path / "cut.json").write_text('{\n"demand": [1,')
    with pytest.raises(InputError, match=r"cut.json: Invalid JSON.*line 2"):
        import_pglib_uc(tmp_path / "cut.json")


@pytest.mark.parametrize(
    ("name", "units"), [("ca/2014-09-01_reserves_0", 610), ("ferc/2015-07-01_hw", 978)]
)
def test_the_large_instances_make_valid_cases(public_data, name, units):
    case = import_pglib_uc(public_data / "pglib-uc" / f"{name}.json").case
    assert case.tables["resources"].filter(kind="generator").height == units
