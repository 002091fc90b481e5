from datetime import date
from statistics import NormalDist

import polars as pl
import pytest

from edam.importers.rts_gmlc.history import import_rts_gmlc_history
from edam.importers.rts_gmlc.series import TIME_ZONE
from edam.requirements.backtest import held_out_coverage
from edam.requirements.files import HistoryFiles
from edam.requirements.history import completed
from edam_core.case.faults import InputError
from tests.helpers.histories import history


@pytest.fixture(scope="module")
def rts_gmlc(public_data):
    return completed(import_rts_gmlc_history(public_data / "rts-gmlc"))


def test_rts_gmlc_history_has_the_sources_figures_by_the_quarter_hour(rts_gmlc):
    assert rts_gmlc.height == 3 * 366 * 96
    first = rts_gmlc.row(0, named=True)
    assert (first["area"], first["load_mw"], first["wind_mw"]) == ("1", 985.02, 713.2)
    # APS's first five-minute loads, scaled as its 2,794 MW forecast is.
    assert first["actual_load_mw"] == round((2801 + 2800 + 2795) / 3 * 985.0197922 / 2794, 2)


def test_on_rts_gmlc_93_to_97_percent_is_covered_with_less_reserve_than_a_histogram(rts_gmlc):
    # One quarter of each hour, in turn, keeps the test quick.
    time = pl.col("interval_start").dt
    sample = rts_gmlc.filter(time.minute() // 15 == time.ordinal_day() % 4)
    scores = held_out_coverage(sample, TIME_ZONE)
    regression, histogram = scores.filter(method="regression"), scores.filter(method="histogram")
    assert regression["area"].to_list() == ["1", "2", "3", "all areas"]
    assert regression["coverage"].is_between(0.93, 0.97).all()
    assert (regression["width_mw"] < histogram["width_mw"]).all()


def test_the_width_is_that_of_the_errors_middle_95_percent():
    scores = held_out_coverage(history(load=0.02), "UTC")
    width = 2 * NormalDist(0, 20).inv_cdf(0.975)
    assert scores["width_mw"].to_list() == pytest.approx([width, width], rel=0.06)


def test_a_week_is_not_judged_on_what_it_taught():
    first_week = pl.col("interval_start").rank() <= 7 * 96
    past = history(load=0.01, days=28).with_columns(pl.col("actual_load_mw") + 500 * first_week)
    assert (held_out_coverage(past, "UTC")["coverage"] <= 3 / 4).all()


def test_days_from_a_date_are_judged_by_those_before_and_shown_by_hour():
    time = pl.col("interval_start").dt
    surprise = (time.date() >= date(2026, 6, 1)) & (time.hour() == 1)
    past = history().with_columns(pl.col("actual_load_mw") + 500 * surprise)
    score = held_out_coverage(past, "America/Los_Angeles", date(2026, 5, 31)).row(0, named=True)
    exceeded = {hour["hour"]: hour["up_exceeded"] for hour in score["hours"]}
    assert exceeded == {hour: hour == 18 for hour in range(24)}
    assert score["down_exceeded"] == 0


@pytest.mark.parametrize(
    ("day", "message"),
    [(date(2026, 5, 11), "before 2026-05-11 has 10 days"), (date(2027, 1, 1), "no days from")],
)
def test_a_date_that_leaves_nothing_to_train_or_test_on_is_refused(day, message):
    with pytest.raises(InputError, match=message):
        held_out_coverage(history(), "UTC", day)


def test_caisos_2023_is_covered_by_what_2022_teaches(public_data):
    past, _ = HistoryFiles.at([public_data / "caiso" / "forecasts"]).read("UTC")
    score = held_out_coverage(past, "America/Los_Angeles", date(2023, 1, 1)).row(0, named=True)
    assert 0.02 <= score["up_exceeded"] <= 0.035
    assert 0.02 <= score["down_exceeded"] <= 0.035
    # IRD misses this bound from 20:00 on; see docs/requirements.md.
    assert max(hour["up_exceeded"] for hour in score["hours"]) <= 0.05


def test_a_history_too_short_to_leave_weeks_out_is_refused():
    with pytest.raises(InputError, match="has 20 days; 28 are needed"):
        held_out_coverage(history(days=20), "UTC")
