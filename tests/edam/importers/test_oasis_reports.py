import gzip
from datetime import UTC, datetime

import pytest

from edam.importers import oasis
from edam_core.case.faults import InputError
from edam_core.schema import number, timestamp
from tests.helpers.oasis import NO_DATA, zipped

COLUMNS = (timestamp("START_GMT", "", required=True), number("MW", "", required=True))
REPORT = "START_GMT,OTHER,MW\n2019-02-01T08:00:00-00:00,x,12.5\n"
START = datetime(2019, 2, 1, 8, tzinfo=UTC)


def refusal(path):
    with pytest.raises(InputError) as raised:
        oasis.read_report(path, COLUMNS)
    return raised.value


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_report_is_told_by_its_content_and_not_by_its_name(tmp_path, pack):
    (tmp_path / "reply").write_bytes(pack(REPORT.encode()))
    assert oasis.read_report(tmp_path / "reply", COLUMNS).rows() == [(START, 12.5, 2, "reply")]


def test_every_csv_file_of_a_zip_is_read(tmp_path):
    members = {"a.csv": REPORT, "b.CSV": REPORT.replace("12.5", "7"), "__MACOSX/._a.csv": "\0"}
    report = oasis.read_report(zipped(tmp_path / "r.zip", members), COLUMNS)
    assert report.select("file", "MW").rows() == [("r.zip[a.csv]", 12.5), ("r.zip[b.CSV]", 7)]


def test_an_error_reply_is_quoted(tmp_path):
    error = refusal(zipped(tmp_path / "r.zip", {"INVALID_REQUEST.xml": NO_DATA}))
    assert error.code == "1000"
    assert 'OASIS replied "No data returned for the specified selection"' in str(error)


@pytest.mark.parametrize(
    ("members", "problem"),
    [({"r.xml": "<m:OASISReport/>"}, "resultformat=6"), ({}, "holds no CSV file")],
)
def test_a_zip_without_csv_is_refused(tmp_path, members, problem):
    assert problem in str(refusal(zipped(tmp_path / "r.zip", members)))


def test_half_a_download_is_refused(tmp_path):
    whole = zipped(tmp_path / "r", {"a.csv": REPORT}).read_bytes(), gzip.compress(REPORT.encode())
    for data in whole:
        (tmp_path / "r").write_bytes(data[: len(data) // 2])
        assert "download it again" in str(refusal(tmp_path / "r"))


def test_the_expanded_size_is_capped(tmp_path, monkeypatch):
    monkeypatch.setattr(oasis, "MOST_BYTES", 2 * len(REPORT) - 1)
    (tmp_path / "r.gz").write_bytes(gzip.compress(2 * REPORT.encode()))
    for path in (tmp_path / "r.gz", zipped(tmp_path / "r.zip", {"a.csv": REPORT, "b.csv": REPORT})):
        assert "expands to over" in str(refusal(path))


def test_a_slip_in_every_row_is_shown_for_the_first_twenty(tmp_path):
    (tmp_path / "r.csv").write_text("START_GMT,MW\n" + 50 * "2019-02-01 08:00,lots\n")
    faults = list(map(str, refusal(tmp_path / "r.csv").faults))
    assert faults[0] == "r.csv, row 2, column MW: 'lots' is not a number"
    assert faults[20:] == ["r.csv: and 30 more"]
