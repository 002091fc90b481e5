import csv
import json
from datetime import UTC, date, datetime
from decimal import Decimal

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from edam.designs.registry import EDAM
from edam.runs import read_run
from edam_core.case.faults import InputError
from edam_core.results import folder
from edam_core.results.folder import write_run
from edam_core.results.passes import PassResult, Summary
from edam_core.results.run import Run, Verdict
from edam_core.schema import MONEY, TIMESTAMP
from tests.helpers.markets import Market

# The hour from 01:00 occurs twice in Los Angeles on this day.
STARTS = [datetime(2026, 11, 1, hour, tzinfo=UTC) for hour in (7, 8, 9, 10)]
NAMES = ["=SUM(A1)", "'=kept", "007", 'a,"b"\r\nc', "", None, " padded ", "-1", "@x", "null", "é"]
TABLES = {
    "typed": pl.DataFrame(
        {
            "interval_start": pl.Series(STARTS, dtype=TIMESTAMP),
            "price": [0.1 + 0.2, -5e-324, float("inf"), None],
            "ratio": [float("nan"), 1e22, -0.0, 1 / 3],
            "amount": pl.Series(
                [Decimal("9999999999999999.99"), Decimal("-0.01"), Decimal(0), None], dtype=MONEY
            ),
            "count": [2**63 - 1, -1, 0, None],
            "small": pl.Series([1, 2, 3, None], dtype=pl.UInt32),
            "flag": [True, False, None, True],
            "day": [date(2026, 11, 1), None, date(2026, 1, 2), date(2026, 2, 1)],
            "side": pl.Series(["up", "down", None, "up"], dtype=pl.Enum(["up", "down"])),
            "never": pl.Series([None] * 4, dtype=pl.Float64),
        }
    ),
    "names": pl.DataFrame({"resource": NAMES}),
    "empty": pl.DataFrame(schema={"interval_start": TIMESTAMP, "amount": MONEY, "ok": pl.Boolean}),
}


def a_run(objective=12.5):
    case = Market(4, day=date(2026, 11, 1)).unit("G", 10, 20).load(5).case()
    passes = {"ifm": PassResult(Summary(objective=objective, notes=("a note",)), TABLES)}
    return Run(case, EDAM, passes, Verdict(passed=False, violations=("one",)))


def contents(path):
    return {file: file.read_bytes() for file in path.rglob("*") if file.is_file()}


@pytest.mark.parametrize("parquet", [False, True])
def test_a_run_reads_back_exactly(tmp_path, parquet):
    run = a_run()
    write_run(run, tmp_path / "out", parquet=parquet)
    read = read_run(tmp_path / "out")
    assert (read.design.name, read.audit, read.case.header) == ("edam", run.audit, run.case.header)
    assert read.passes["ifm"].summary == run.passes["ifm"].summary
    for name, frame in TABLES.items():
        assert_frame_equal(read.passes["ifm"].tables[name], frame, check_exact=True)


def test_the_files_follow_the_contract(tmp_path):
    write_run(a_run(), tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["format_version"], summary["design"]) == (1, "edam")
    assert {"status", "objective", "bound", "gap", "seconds"} <= summary["passes"]["ifm"].keys()
    assert summary["audit"] == {"passed": False, "violations": ["one"]}
    with (tmp_path / "out/ifm/typed.csv").open() as file:
        starts = [row["interval_start"] for row in csv.DictReader(file)]
    assert starts[1:3] == ["2026-11-01T01:00:00-07:00", "2026-11-01T01:00:00-08:00"]


def test_no_text_cell_is_a_formula(tmp_path):
    write_run(a_run(), tmp_path / "out")
    with (tmp_path / "out/ifm/names.csv").open(encoding="utf-8") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert "'=SUM(A1)" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_a_new_run_replaces_the_old_and_keeps_other_files(tmp_path):
    out = tmp_path / "out"
    write_run(a_run(), out, documents={"report.html": "old"})
    (out / "notes.txt").write_text("mine")
    write_run(Run(a_run().case, EDAM, {"rse": PassResult(Summary(), {})}), out)
    names = {path.name for path in out.iterdir()}
    assert names == {"case", "contents.json", "notes.txt", "rse", "summary.json"}
    assert list(tmp_path.iterdir()) == [out]


def test_a_write_that_breaks_off_leaves_the_old_run_whole(tmp_path, monkeypatch):
    write_run(a_run(), tmp_path / "out")
    before = contents(tmp_path)

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(folder, "write_table", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_run(a_run(99), tmp_path / "out")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("target", [".", "summary.json", "summary.json/inside"])
def test_a_place_that_holds_something_else_is_refused(tmp_path, target):
    (tmp_path / "summary.json").write_text("{}")
    with pytest.raises(InputError, match=r"not a results folder|is a file"):
        write_run(a_run(), tmp_path / target)
    assert contents(tmp_path) == {tmp_path / "summary.json": b"{}"}


@pytest.mark.parametrize(
    ("file", "old", "new", "fault"),
    [
        ("ifm/typed.csv", "inf", "lots", "ifm/typed.csv, row 4, column price: 'lots' is not"),
        ("ifm/typed.csv", "price", "cost", "column price: the column is missing"),
        ("summary.json", '"format_version": 1', '"format_version": 2', "reads format 1, not 2"),
        ("ifm/typed.csv", ",", ";", "row 1: the header is not the run's"),
        ("summary.json", "{", "", "summary.json: it is not JSON"),
        ("contents.json", "Boolean", "Object", "is not a column type"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, file, old, new, fault):
    write_run(a_run(), tmp_path / "out")
    path = tmp_path / "out" / file
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=fault):
        read_run(tmp_path / "out")


def test_a_table_saved_again_by_an_editor_reads_the_same(tmp_path):
    write_run(a_run(), tmp_path / "out")
    path = tmp_path / "out/ifm/typed.csv"
    path.write_text(path.read_text() + "\n\n", encoding="utf-8-sig", newline="\r\n")
    assert_frame_equal(read_run(tmp_path / "out").passes["ifm"].tables["typed"], TABLES["typed"])


def test_a_missing_table_is_named(tmp_path):
    write_run(a_run(), tmp_path / "out")
    (tmp_path / "out/ifm/names.csv").unlink()
    with pytest.raises(InputError, match=r"ifm/names\.csv: cannot be read: No such file"):
        read_run(tmp_path / "out")
