"""A frame given in Python means what a file of the same cells means."""

from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import edam
from edam_core.case.reading.files import write_case
from edam_core.schema import TIMESTAMP
from tests.edam.test_properties import examples
from tests.helpers.markets import Market
from tests.helpers.random_markets import markets

ZONE = "America/Los_Angeles"
LOCAL = pl.col(TIMESTAMP).dt.convert_time_zone(ZONE)
# Each gives the same values in the types and words of another user.
SPELLINGS = {
    "naive": LOCAL.dt.replace_time_zone(None),
    "nanoseconds": LOCAL.dt.replace_time_zone(None).dt.cast_time_unit("ns"),
    "another zone": LOCAL.dt.convert_time_zone("Asia/Kolkata"),
    "american": LOCAL.dt.to_string("%m/%d/%Y %I:%M %p"),
    "numbers as text": pl.col(pl.Float64).cast(pl.String),
    "counts as floats": pl.col(pl.Int64).cast(pl.Float64),
    "flags as numbers": pl.col(pl.Boolean).cast(pl.Int8),
    "flags as words": pl.col(pl.Boolean).replace_strict({True: "yes", False: "no"}),
    "capitals": pl.col("^(kind|product)$").cast(pl.String).str.to_uppercase(),
    "categories": pl.col("^resource$").cast(pl.Categorical),
}


@examples(12)
@given(markets(), st.sampled_from(["csv", "parquet"]), st.data())
def test_a_file_and_the_same_frame_give_the_same_case(case, suffix, data):
    frames = {}
    with TemporaryDirectory() as folder:
        write_case(replace(case, tables={}), Path(folder, "case"))
        for name, frame in case.tables.items():
            for spelling in data.draw(st.lists(st.sampled_from(list(SPELLINGS)), max_size=4)):
                frame = frame.with_columns(SPELLINGS[spelling])
            frames[name] = frame
            getattr(frame, f"write_{suffix}")(Path(folder, "case", f"{name}.{suffix}"))
        from_files = edam.read_case(Path(folder, "case"))
    from_frames = edam.Case.of(case.header, frames)
    for name, frame in case.tables.items():
        assert_frame_equal(from_files.tables[name], frame, check_exact=True)
        assert_frame_equal(from_frames.tables[name], frame, check_exact=True)


def outage(**columns):
    return pl.DataFrame({"resource": ["G"], "max_mw": [0], **columns})


@pytest.mark.parametrize(
    "when",
    [
        {"interval_start": datetime(2026, 7, 15, 18)},
        {"interval_start": "2026-07-15 18:00"},
        {"interval_start": datetime(2026, 7, 16, 1, tzinfo=UTC)},
        {"hour_ending": 19},
    ],
)
def test_an_outage_at_six_in_the_evening_falls_there(when):
    case = Market(24).unit("G", 10, 20).case().with_tables(resource_limits=outage(**when))
    assert case.tables["resource_limits"]["interval_start"][0] == case.horizon.starts[18]


def test_frames_given_to_the_constructor_are_read_before_clearing():
    case = Market(2).unit("G", 10, 20).unit("H", 10, 50).load(5).case()
    limits = outage(interval_start=datetime(2026, 7, 15, 1))
    direct = edam.Case(case.header, {**case.tables, "resource_limits": limits})
    prices = edam.clear(direct, passes=["ifm"])["ifm/prices"].filter(node="A")
    assert prices["lmp"].to_list() == pytest.approx([20, 50])


@pytest.mark.parametrize(
    ("day", "hour", "words"),
    [(date(2026, 11, 1), 1, "occurs twice"), (date(2026, 3, 8), 2, "skip")],
)
def test_a_naive_time_without_one_meaning_is_refused(day, hour, words):
    limits = outage(interval_start=datetime(day.year, day.month, day.day, hour))
    with pytest.raises(edam.InputError, match=f"resource_limits, row 1, .*{words}"):
        Market(4, day=day).case().with_tables(resource_limits=limits)


def test_a_value_is_not_cut_to_fit_its_column():
    units = pl.DataFrame({"resource": ["G"], "node": [7.0], "max_daily_starts": [2.5]})
    with pytest.raises(edam.InputError, match="is not a whole number"):
        Market().case().with_tables(resources=units)
    case = Market().case().with_tables(resources=units.drop("max_daily_starts"))
    assert case.tables["resources"]["node"][0] == "7"
