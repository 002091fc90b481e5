"""Small files that would expand without bound, and slips that make faults without end."""

import io
import zipfile

import openpyxl
import polars as pl
import pytest

from edam.importers.matpower.source import read_matpower
from edam_core.case.checks import declared
from edam_core.case.faults import Fault, InputError, summarised
from edam_core.case.reading.files import read_case
from edam_core.case.reading.limits import TooLargeError
from edam_core.case.reading.table_file import read_cells, read_sheet
from edam_core.messaging.protocol.bundles import Bundle
from edam_core.messaging.protocol.channels import RefusalError
from tests.helpers.sources import GEN, matpower_file

LONG = "x" * 50_000


def repeated(value, rows, dtype=pl.String):
    return pl.select(bus=pl.repeat(value, rows, dtype=pl.Categorical).cast(dtype))


def rezipped(path, part, change):
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, data in parts.items():
            new.writestr(name, change(data) if name == part else data)


@pytest.fixture
def workbook(tmp_path):
    """A sheet with these cells, and its XML then changed."""

    def write(cells, old=b"", new=b""):
        book, path = openpyxl.Workbook(), tmp_path / "buses.xlsx"
        for (row, column), value in cells.items():
            book.active.cell(row, column, value)
        book.save(path)
        rezipped(path, "xl/worksheets/sheet1.xml", lambda xml: xml.replace(old, new))
        return path

    return write


@pytest.mark.parametrize("name", ["bus", '"bus"'])
def test_blank_lines_and_columns_take_no_room(tmp_path, name):
    path = tmp_path / "buses.csv"
    path.write_text(name + "," * 16_383 + "\n" * 50_000 + "A\n")
    assert read_sheet(path).rows.to_list() == [50_001]


@pytest.mark.parametrize("name", ["bus", '"bus"'])
@pytest.mark.parametrize(("columns", "rows"), [(16_000, 25_000), (100_000, 0)])
def test_a_ragged_or_endless_row_is_refused(tmp_path, name, columns, rows):
    path = tmp_path / "buses.csv"
    path.write_text(name + "," * columns + "x\n" + "A\n" * rows)
    with pytest.raises(TooLargeError, match=r"buses\.csv: .* columns; the limit"):
        read_sheet(path)


@pytest.mark.parametrize(
    "frame",
    [
        lambda: repeated(LONG, 90_000, pl.Categorical),
        lambda: pl.select(bus=pl.repeat(LONG, 2_000)),
        lambda: pl.select(bus=pl.format("{}{}", pl.int_range(700), pl.lit(LONG))),
        lambda: pl.select(bus=pl.repeat(None, 3_000_000, dtype=pl.Boolean)),
    ],
    ids=["categories", "one text", "compressed texts", "blanks"],
)
def test_a_parquet_file_that_expands_too_far_is_refused(tmp_path, frame):
    path = tmp_path / "buses.parquet"
    frame().write_parquet(path, statistics=False, row_group_size=10_000_000)
    with pytest.raises(TooLargeError, match=r"buses\.parquet: .* the limit"):
        read_sheet(path)
    upload = io.BytesIO()
    with zipfile.ZipFile(upload, "w") as archive:
        archive.write(path, path.name)
    with pytest.raises(TooLargeError):
        Bundle.checked(upload.getvalue(), most_bytes=2**29, most_rows=20_000_000)


def test_a_large_table_that_packs_well_is_read(tmp_path):
    units = pl.select(resource=pl.format("G{}", pl.int_range(5_000)), mw=10.0, price=None)
    units.join(pl.select(step=pl.int_range(96)), how="cross").write_parquet(tmp_path / "b.parquet")
    assert read_cells(tmp_path / "b.parquet").shape == (480_000, 4)


def test_a_workbook_that_expands_too_far_is_refused(workbook):
    with pytest.raises(TooLargeError, match="spans 1,210,000 cells"):
        read_sheet(workbook({(n, n): "A" for n in range(1, 1_101)}))
    with pytest.raises(TooLargeError, match="unzips to"):
        read_sheet(workbook({(1, 1): "bus"}, b"<sheetData>", b"<sheetData>" + b" " * 33_000_000))


def test_a_merge_of_the_whole_sheet_takes_no_room(workbook):
    merge = b'</sheetData><mergeCells><mergeCell ref="A2:XFD1048576"/></mergeCells>'
    path = workbook({(1, 1): "bus", (2, 1): "A"}, b"</sheetData>", merge)
    assert read_cells(path).rows() == [("A",)]


def meters(rows):
    return {"meters.csv": "resource,mw\n" + "".join(f"L{n},{n} MW\n" for n in range(rows))}


def test_one_slip_is_shown_by_its_first_faults_and_keeps_them_all(folder):
    with pytest.raises(InputError) as raised:
        read_case(folder(meters(600) | {"storage.csv": "resource,colour\n"}))
    faults, lines = raised.value.faults, str(raised.value).split("\n")
    assert len([fault for fault in faults if fault.file == "meters.csv"]) == 2 * 600
    assert lines[0] == "meters.csv, row 2, column mw: '0 MW' is not a number"
    assert lines[5] == lines[11] == "  and 595 more of this kind"
    assert "column colour: unknown column" in lines[12]
    sent = RefusalError("invalid", "", faults).problem.faults
    assert (len(sent), sent[0], sent[-1]) == (500, str(faults[0]), str(faults[-1]))


def test_faults_of_many_kinds_are_counted():
    faults = [Fault(f"day{n}.csv", None, None, "is empty") for n in range(60)]
    assert list(summarised(faults))[49:] == ["day49.csv: is empty", "and 10 more of other kinds"]


def test_checking_stops_at_a_flood_of_faults(folder, faults, monkeypatch):
    monkeypatch.setattr(declared, "MOST_BREACHES", 4)
    assert "too many faults" in faults(read_case, folder(meters(2)))[-1]


def test_a_row_that_no_sheet_has_is_refused(workbook):
    with pytest.raises(InputError, match="a sheet has no row 222"):
        read_sheet(workbook({(1, 1): "bus"}, b'r="A1"', b'r="A' + b"2" * 30 + b'"'))


@pytest.mark.parametrize("value", ["1" * 5_000, "[" * 5_000])
def test_an_endless_value_in_the_header_is_refused(folder, faults, value):
    (fault,) = faults(read_case, folder({"case.toml": f"intervals = {value}"}))
    assert fault.startswith("case.toml: is not valid TOML")


def test_an_endless_bus_number_in_a_matpower_file_is_refused(tmp_path, faults):
    (fault,) = faults(read_matpower, matpower_file(tmp_path, gen="1" * 30 + GEN[1:]))
    assert "GEN_BUS" in fault
    assert fault.endswith("is not a number of usable size")


@pytest.mark.parametrize("column", ["mw", "interval_start"])
def test_a_long_cell_is_judged_and_quoted_by_its_start(folder, faults, column):
    cell = "1" + " " * 500_000 + "x"
    found = faults(read_case, folder({"meters.csv": f"resource,{column}\nL,{cell}\n"}))
    assert f"column {column}: '{cell[:100]}...' is not a" in found[-1]
