from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest

from edam_core.case.reading.table_file import read_table
from edam_core.case.tables.bids import SELF_SCHEDULES
from edam_core.case.time.horizon import Horizon

ZONE = "America/Los_Angeles"
SUMMER = Horizon.of_day(date(2026, 7, 15), ZONE, 60)
SPRING = Horizon.of_day(date(2026, 3, 8), ZONE, 60)
AUTUMN = Horizon.of_day(date(2026, 11, 1), ZONE, 60)


def utc(*parts):
    return datetime(2026, *parts, tzinfo=UTC)


@pytest.fixture
def read(tmp_path):
    def read(horizon, header, *cells):
        path = tmp_path / "times.csv"
        path.write_text(f"resource;mw;{header}\n" + "".join(f"G;1;{cell}\n" for cell in cells))
        return read_table(path, SELF_SCHEDULES, horizon)["interval_start"].to_list()

    return read


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(
            ("interval_start", cell)
            for cell in (
                *("2026-07-15T14:00:00-07:00", "2026-07-15T21:00:00Z", "2026-07-15 21:00 UTC"),
                *("2026-07-15T21:00:00.000-00:00", "20260715T210000Z", "2026-07-16 02:30+0530"),
                *("2026-07-15 14:00", "2026/07/15 14:00:00", "2026-07-15 14:00 PDT"),
                *("7/15/2026 2:00 PM", "7/15/26 14:00", "15/07/2026 14:00", "15.07.2026 14:00"),
                *("15-Jul-2026 14:00", "July 15, 2026, 2 pm", "Wed, 15 Jul 2026 21:00:00 GMT"),
                *("14:00", "2 PM", "HE15", "he 15", "2026-07-15 HE15", "46218.58333"),
            )
        ),
        *(("Hour Ending", cell) for cell in ("15", "15.0", "15:00", "1500", "HE15")),
        ("HE", "7/15/2026 15:00"),
        ("OPR_DT;OPR_HR", "2026-07-15;15"),
        ("Date;Interval Start", "7/15/2026 0:00;14:00"),
        ("interval_end", "2026-07-15 15:00"),
    ],
)
def test_two_in_the_afternoon(read, header, cell):
    assert read(SUMMER, header, cell) == [utc(7, 15, 14 + 7)]


def test_the_ends_of_the_day(read):
    first, last = utc(7, 15, 7), utc(7, 16, 6)
    assert read(SUMMER, "hour_ending", "1", "24", "") == [first, last, None]
    assert read(SUMMER, "interval_start", "2026-07-15", "11 PM") == [first, last]
    assert read(SUMMER, "interval_start", "12:00 AM") == [first]
    for end in ("24:00", "0:00", "2026-07-16 00:00", "7/15/2026 24:00"):
        assert read(SUMMER, "interval_end", end) == [last]


def test_an_hour_ending_covers_each_interval_of_its_hour(read):
    quarters = Horizon.of_day(date(2026, 7, 15), ZONE, 15)
    expected = [utc(7, 15, 8, minute) for minute in (0, 15, 30, 45)]
    assert read(quarters, "hour_ending", "2", "") == [*expected, None]
    assert read(quarters, "interval_end", "1:30") == [expected[1]]


def test_the_short_day_has_23_hours(read):
    starts = read(SPRING, "hour_ending", 1, 2, *range(4, 25))
    assert starts == [utc(3, 8, 8) + timedelta(hours=n) for n in range(23)] == list(SPRING.starts)


def test_the_long_day_has_25_hours(read):
    starts = read(AUTUMN, "hour_ending", 1, 2, "2*", *range(3, 25))
    assert starts == [utc(11, 1, 7) + timedelta(hours=n) for n in range(25)] == list(AUTUMN.starts)
    assert read(AUTUMN, "interval_start", "01:00-07:00", "01:00 PST") == starts[1:3]


def test_the_horizon_or_the_column_settles_the_order_of_day_and_month(read, faults):
    august = Horizon.of_day(date(2026, 8, 7), ZONE, 60)
    assert read(august, "interval_start", "07/08/2026 00:00") == [utc(8, 7, 7)]
    assert read(august, "interval_start", "08/07/2026 00:00") == [utc(8, 7, 7)]
    assert read("UTC", "interval_start", "07/08/2026 0:00", "13/08/2026 0:00")[0] == utc(8, 7)
    (fault,) = faults(read, "UTC", "interval_start", "07/08/2026 0:00", "08/08/2026 0:00")
    assert "row 2" in fault
    assert "month first or day first" in fault


@pytest.mark.parametrize(
    ("horizon", "header", "cell", "words"),
    [
        (AUTUMN, "interval_start", "01:00", "2026-11-01T01:00-07:00 or 2026-11-01T01:00-08:00"),
        (AUTUMN, "hour_ending", "2", "occurs twice"),
        (AUTUMN, "hour_ending", "25", "2* for the repeated hour"),
        (SPRING, "interval_start", "2026-03-08 02:00", "clocks skip"),
        (SPRING, "hour_ending", "3", "clocks skip"),
        (SUMMER, "hour_ending", "0", "from 1 to 24"),
        (SUMMER, "hour_ending", "2*", "occurs once"),
        (SUMMER, "hour_ending", "14:30", "not the end of an hour"),
        (SUMMER, "interval_start", "14", "name the column hour_ending"),
        (SUMMER, "interval_start", "14:00 PST", "2026-07-15T14:00-07:00"),
        (SUMMER, "interval_start", "14:30", "does not start one of the case's 24 intervals"),
        (SUMMER, "interval_start", "2026-07-16 00:00", "does not start one"),
        (SUMMER, "interval_start", "2026-07-15", "has no time of day"),
        (SUMMER, "interval_start", "25:00", "not a time of day"),
        (SUMMER, "interval_start", "9999-12-31 23:00", "is not a time"),
        (SUMMER, "interval_start", "noon", "is not a time"),
        (SUMMER, "interval_end", "14:30", "not the end of one"),
        (SUMMER, "hour", "14", "name it interval_start, interval_end or hour_ending"),
        (SUMMER, "date", "2026-07-15", "needs interval_start or hour_ending"),
        (SUMMER, "date;HE", "2026-07-15;", "(no time)"),
        (SUMMER, "interval_start;HE", "14:00;15", "says the same as"),
        (Horizon.of_day(date(2026, 7, 15), ZONE, 60, 48), "HE", "15", "needs its date"),
        (ZONE, "interval_end", "2026-07-15 15:00", "unknown length"),
    ],
)
def test_a_time_without_one_meaning_is_refused(read, faults, horizon, header, cell, words):
    (fault,) = faults(read, horizon, header, cell)
    assert words in fault


def test_two_spellings_of_one_interval_are_a_repeat(read, faults):
    (fault,) = faults(read, SUMMER, "interval_start", "14:00", "HE15")
    assert fault.endswith("row 2 has the same resource and interval_start")


@pytest.mark.parametrize("start", [datetime(2026, 7, 15, 14), utc(7, 15, 21)])
def test_parquet_times_are_local_unless_they_have_a_zone(tmp_path, start):
    path = tmp_path / "times.parquet"
    pl.DataFrame({"resource": ["G"], "interval_start": [start], "mw": [1]}).write_parquet(path)
    assert read_table(path, SELF_SCHEDULES, SUMMER)["interval_start"][0] == utc(7, 15, 21)


@pytest.mark.parametrize("header", ["interval_start", "interval_end", "hour_ending"])
def test_a_range_is_the_time_between_its_ends(read, header):
    ranges = ("2026-07-15 06:00-07:00", "07:00-08:00", "8:00 - 9:00", "23:00-00:00")
    assert read(SUMMER, header, *ranges) == [SUMMER.starts[hour] for hour in (6, 7, 8, 23)]


def test_a_range_is_an_interval_or_the_intervals_of_an_hour(read):
    quarters = Horizon.of_day(date(2026, 7, 15), ZONE, 15)
    starts = read(quarters, "interval_start", "00:45-01:00", "01:00-02:00")
    assert starts == quarters.starts[3:8].to_list()


def test_an_offset_is_told_from_a_range_by_its_form_or_its_column(read):
    eight = utc(7, 15, 15)
    assert read(SUMMER, "interval_start", "2026-07-15T07:00-08:00") == [eight]
    assert read(SUMMER, "interval_start", "07:00:00-08:00") == [eight]
    assert read(SUMMER, "interval_start", "07:00-08:00", "08:00-08:00", "09:00-08:00")[0] == eight
    assert read(SUMMER, "interval_start", "07:00-08:00", "2026-07-15 09:00-08:00")[0] == eight


@pytest.mark.parametrize(
    "cell", ["06:00-10:00", "06:00-22:00", "22:00-06:00", "07:00-07:30", "9:00 - 8:00"]
)
def test_another_range_is_refused(read, faults, cell):
    assert "is a range" in faults(read, SUMMER, "interval_start", cell)[0]


def test_an_interval_may_end_by_the_clock_that_it_began_on(read):
    for end in ("02:00", "02:00 PST", "03:00"):
        assert read(SPRING, "interval_end", end) == [utc(3, 8, 9)]
    assert read(AUTUMN, "interval_end", "02:00 PDT", "02:00 PST") == AUTUMN.starts[1:3].to_list()


@pytest.mark.parametrize(
    ("header", "given", "blank"),
    [
        ("interval_start", "01:00", "02:00,"),
        ("interval_start", "01:00-02:00", "02:00-03:00,NA"),
        ("interval_end", "02:00", "03:00,"),
        ("interval_end", "03:00", "02:00,"),
        ("date,HE", "2026-03-08,2", "2026-03-08,3,"),
    ],
)
def test_a_blank_row_may_keep_the_place_of_the_skipped_hour(tmp_path, header, given, blank):
    path = tmp_path / "times.csv"
    path.write_text(f"resource,{header},mw\nG,{given},5\nG,{blank}\n")
    rows = read_table(path, SELF_SCHEDULES, SPRING).select("interval_start", "mw").rows()
    assert rows == [(utc(3, 8, 9), 5)]


def test_a_blank_row_for_an_hour_that_occurs_is_refused(tmp_path, faults):
    path = tmp_path / "times.csv"
    path.write_text("resource,interval_end,mw\nG,03:00,\n")
    assert "a value is required" in faults(read_table, path, SELF_SCHEDULES, SPRING)[0]


@pytest.mark.parametrize("cell", ["2026-07-15 13:59:59.995", "14:00:00.005", "13:59:59,995"])
def test_a_time_some_milliseconds_off_is_on_the_hour(read, cell):
    assert read(SUMMER, "interval_start", cell) == [utc(7, 15, 21)]
