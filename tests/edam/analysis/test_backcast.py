import statistics
from datetime import date
from functools import cache

import pytest

from edam.analysis.backcast.accuracy import HOUR_OF_DAY, MONTH, backcast
from edam.analysis.backcast.real_prices import RealPrice, read_real_prices
from edam_core.case.faults import InputError
from edam_core.results.folder import write_run
from tests.helpers.analysis import cleared, command
from tests.helpers.browser import chromium, opened
from tests.helpers.markets import Market
from tests.helpers.oasis import PACIFIC, hours_from, prc_lmp, zipped

MODEL = (20, 30, 50, 40)
REAL = [22, 27, 60, 40]
BEFORE = [21, 27, 50, 45]


@cache
def run_at(day, prices, minutes):
    market = Market(len(prices), minutes, date.fromisoformat(day))
    return cleared(market.unit("gas", 100, list(prices), at="CISO").load(50, at="CISO"), ["ifm"])


def saved(folder, day="2019-07-24", prices=MODEL, minutes=60):
    write_run(run_at(day, tuple(prices), minutes), folder)
    return folder


def written(path, text):
    path.write_text(text)
    return path


@pytest.fixture
def prices(tmp_path):
    return written(tmp_path / "july.csv", prc_lmp("2019-07-23", BEFORE + 20 * [0] + REAL))


def test_the_errors_are_those_of_arithmetic(tmp_path, prices):
    (found,) = backcast([saved(tmp_path / "run")], [prices])
    assert found.errors().drop("period").row(0, named=True) == pytest.approx(
        {
            "hours": 4,
            "mean_real": 149 / 4,
            "mean": 35,
            "bias": (-2 + 3 - 10) / 4,
            "mae": (2 + 3 + 10) / 4,
            "mae_share": 15 / 149,
            "correlation": statistics.correlation(MODEL, REAL),
            "peak_error": 50 - 60,
            "largest_error": -10,
        }
    )
    assert found.errors("day_before")["mae"].item() == (1 + 0 + 10 + 5) / 4
    assert found.errors(by=HOUR_OF_DAY)["bias"].to_list() == pytest.approx([-2, 3, -10, 0])
    assert found.notes == ()


def test_months_are_local_and_peaks_are_each_days_own(tmp_path):
    saved(tmp_path / "runs" / "a", "2019-07-31", 23 * [20] + [90])
    saved(tmp_path / "runs" / "b", "2019-08-01")
    real = written(tmp_path / "p.csv", prc_lmp("2019-07-31", [70] + 23 * [20] + REAL))
    (found,) = backcast([tmp_path / "runs"], [real])
    months = found.errors(by=MONTH).select("period", "hours", "peak_error").rows()
    assert months == [("2019-07", 24, 90 - 70), ("2019-08", 4, 50 - 60)]
    assert found.errors()["peak_error"].item() == pytest.approx((20 - 10) / 2)


def test_quarter_hours_are_averaged(tmp_path, prices):
    (found,) = backcast([saved(tmp_path / "run", minutes=15)], [prices])
    assert found.hours.select("model", "real").rows() == [(35, 22)]


@pytest.mark.parametrize(
    ("before", "day", "clock"),
    [("2018-11-03", "2018-11-04", [0, 1, 1, 2]), ("2019-03-09", "2019-03-10", [0, 1, 3, 4])],
)
def test_the_day_before_is_matched_by_the_clock(tmp_path, before, day, clock):
    real = written(tmp_path / "p.csv", prc_lmp(before, [*range(24), *REAL]))
    (found,) = backcast([saved(tmp_path / "run", day)], [real])
    assert found.hours["real"].to_list() == REAL
    assert found.hours["day_before"].to_list() == clock


def test_missing_hours_are_named_and_rivals_are_judged_on_the_same_hours(tmp_path, capsys):
    energy = [None, 27, 50, 45] + 20 * [0] + [22, 27, None, 40]
    real = written(tmp_path / "p.csv", prc_lmp("2019-07-23", energy))
    code, text = command(capsys, "backcast", saved(tmp_path / "run"), "--prices", real)
    assert code == 0
    assert "Left out for want of a real price: 1 hour on 2019-07-24." in text
    assert "The day before has no real price for 1 hour on 2019-07-24." in text
    assert "Day before 2 33.50 2.50 2.50" in text
    assert "Model, same hours 2 33.50 1.50 1.50" in text


def test_prices_may_be_a_glob_a_repeated_flag_or_a_folder(tmp_path, capsys):
    run, folder = saved(tmp_path / "run"), tmp_path / "prices"
    folder.mkdir()
    first = written(folder / "a.csv", prc_lmp("2019-07-24", REAL[:3]))
    second = zipped(folder / "b.zip", {"b.csv": prc_lmp("2019-07-24", [None, *REAL[1:]])})
    for arguments in (
        (run, "--prices", first, second),
        (run, "--prices", first, "--prices", second),
        (f"--prices={first}", second, run),
        ("--prices", folder, run),
    ):
        code, text = command(capsys, "backcast", *arguments)
        assert (code, "Model 4 37.25 -2.25 3.75 10.1%" in text) == (0, True), text


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (",Time,Market,Location,LMP,Energy", "{n},{at},DAY_AHEAD_HOURLY,HUB,{lmp},{energy}"),
        (
            "Time,Interval Start,Interval End,Market,Location,Location Type,LMP,Energy",
            "{at},{at},,DAY_AHEAD_HOURLY,HUB,Trading Hub,{lmp},{energy}",
        ),
        ("interval_start_utc,location,lmp,energy", "{utc:%F %T},HUB,{lmp},{energy}"),
    ],
)
def test_frames_of_gridstatus_are_read(tmp_path, header, row):
    hours = hours_from("2018-11-04", 4)
    rows = (
        row.format(n=n, at=hour.astimezone(PACIFIC), utc=hour, lmp=price + 1, energy=price)
        for n, (hour, price) in enumerate(zip(hours, REAL, strict=True))
    )
    frame = written(tmp_path / "frame.csv", "\n".join((header, *rows)))
    assert read_real_prices([frame], RealPrice()).rows() == list(zip(hours, REAL, strict=True))
    assert read_real_prices([frame], RealPrice("HUB"))["real"].to_list() == [23, 28, 61, 41]


def test_a_real_node_gives_its_lmp_or_its_energy_price(prices):
    assert read_real_prices([prices], RealPrice("SOUTH"))["real"][0] == 21 + 5
    assert read_real_prices([prices], RealPrice("SOUTH", energy=True))["real"][0] == 21


@pytest.mark.parametrize(
    ("other", "problem"),
    [
        (prc_lmp("2019-07-24", [23]), "NORTH has 23, but NORTH has 22 for the same hour in july"),
        (prc_lmp("2019-07-24", [23], [("EAST", 0)]), "choose a node with --real-node"),
        (prc_lmp("2019-07-25", [23], market="RTM"), "prices of RTM, and none of the day-ahead"),
        (prc_lmp("2019-07-25", [23]).replace("T07:00", "T07:15"), "does not start on the hour"),
        ("INTERVALSTARTTIME_GMT,MW\n", "has no column NODE or Location"),
    ],
)
def test_prices_that_cannot_be_trusted_are_refused(tmp_path, prices, other, problem):
    with pytest.raises(InputError, match=problem):
        read_real_prices([prices, written(tmp_path / "other.csv", other)], RealPrice())


def test_slips_on_the_command_line_are_explained(tmp_path, prices, capsys):
    run, later = saved(tmp_path / "run"), saved(tmp_path / "later", "2019-08-01")
    for arguments, problem in {
        (run, "--node", "CAISO"): "did you mean 'CISO'?",
        (run, "--real-node", "SOUHT"): "did you mean 'SOUTH'?",
        (run / "case",): "is not a results folder, and holds none",
        (later,): "the runs cover 2019-08-01, and the prices 2019-07-23 to 2019-07-24",
    }.items():
        code, text = command(capsys, "backcast", *arguments, "--prices", prices)
        assert (code, problem in text) == (2, True), text


def test_where_runs_overlap_the_later_one_counts(tmp_path, prices):
    runs = [saved(tmp_path / "late"), saved(tmp_path / "long", "2019-07-23", 26 * [10])]
    (found,) = backcast(runs, [prices])
    assert found.hours["model"].to_list() == [*(24 * [10]), *MODEL]
    assert "overlap by 2 hours" in found.notes[-1]


def test_a_study_has_a_backcast_for_each_scenario_and_a_page(tmp_path, prices, capsys):
    for scenario, model in (("base", MODEL), ("exact", REAL)):
        for day in ("2019-07-23", "2019-07-24"):
            saved(tmp_path / "study" / "runs" / scenario / day, day, model)
    found = backcast([tmp_path / "study"], [prices])
    assert {each.name: each.errors()["hours"].item() for each in found} == {"base": 8, "exact": 8}

    page = tmp_path / "backcast.html"
    command(capsys, "backcast", tmp_path / "study", "--prices", prices, "--html", page)
    with chromium() as browser, opened(browser, page) as shown:
        tiles = shown.locator(".tiles .figure").all_inner_texts()
        assert tiles == [f"${(15 + 9) / 8:.2f}", f"${16 / 8:.2f}"]
        assert shown.locator("#overall .scatterlayer .trace").count() == 2
