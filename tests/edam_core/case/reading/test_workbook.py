from datetime import UTC, datetime, time

import openpyxl
import pytest

from edam_core.case.reading.files import read_case, write_case
from edam_core.case.tables.bids import SELF_SCHEDULES
from edam_core.case.tables.network import BUSES
from tests.helpers.markets import Market

SHEETS = {
    "Case": [["Setting", "Value"], ["Format version", 1], ["Trading date", datetime(2026, 7, 15)]],
    "Buses": [["bus"], [101], ["007"]],
    "Resources": [["Our fleet"], [], [None, "Resource", "Kind", "Node"], [None, "L", "Load", 101]],
    "Read me": [["=1/0"]],
    "Sheet1": [],
}


@pytest.fixture
def workbook(tmp_path):
    def write(formats=(), merges=(), **sheets):
        book = openpyxl.Workbook()
        for title, rows in {**SHEETS, **sheets}.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        for title, cell, number_format in formats:
            book[title][cell].number_format = number_format
        for title, cells in merges:
            book[title].merge_cells(cells)
        book.save(tmp_path / "day.xlsx")
        return tmp_path / "day.xlsx"

    return write


def test_cells_of_every_type_are_read(workbook):
    rows = [["L", datetime(2026, 7, 15), 1.234], ["L", time(1), "1,200.5"], ["L", "HE3", 7]]
    case = read_case(workbook(self_schedules=[["resource", "interval_start", "mw"], *rows]))
    assert case[BUSES]["bus"].to_list() == ["101", "007"]
    assert case[SELF_SCHEDULES].select("interval_start", "mw").rows() == [
        (datetime(2026, 7, 15, hour, tzinfo=UTC), mw)
        for hour, mw in ((7, 1.234), (8, 1200.5), (9, 7))
    ]


def test_an_id_is_read_as_its_format_shows_it(workbook):
    path = workbook([("Buses", "A3", "000")], Buses=[["bus"], [101], [7]])
    assert read_case(path)[BUSES]["bus"].to_list() == ["101", "007"]


def test_merged_cells_share_their_value(workbook):
    rows = [["Buses", None], ["bus", "area"], [101, "West"], [102]]
    path = workbook(merges=[("Buses", "A1:B1"), ("Buses", "B3:B4")], Buses=rows)
    assert read_case(path)[BUSES]["area"].to_list() == ["West", "West"]


@pytest.mark.parametrize(
    ("sheets", "fault"),
    [
        (
            {"meters": [[], ["resource", "mw"], ["L", "x"]]},
            "day.xlsx[meters], row 3, column mw: 'x'",
        ),
        ({"meters": [["resource", "mw"], ["L", "=1+1"]]}, "row 2, column B: the formula has no"),
        (
            {"meters": [["resource", "mw"], ["L", "#REF!"]]},
            "row 2, column B: holds the error #REF!",
        ),
        (
            {"meter": [["resource", "mw"], ["L", 1]]},
            "[meter]: unknown table; did you mean 'meters'",
        ),
        ({"Case": []}, "day.xlsx: needs a sheet named case"),
        ({"Case": [*SHEETS["Case"], ["gap", 1]]}, "day.xlsx[Case], row 4: gap: unknown setting"),
        ({"Case": [*SHEETS["Case"], ["format_version", 1]]}, "row 2 sets it too"),
    ],
)
def test_a_fault_names_its_sheet(workbook, faults, sheets, fault):
    (found,) = faults(read_case, workbook(**sheets))
    assert fault in found


def test_a_file_that_is_no_workbook(tmp_path, faults):
    (tmp_path / "day.xlsx").write_text("bus\nA\n")
    assert "cannot be read as an .xlsx workbook" in faults(read_case, tmp_path / "day.xlsx")[0]


def test_text_is_written_as_text_and_numbers_as_numbers(tmp_path):
    write_case(Market().unit("=SUM(A1)", 100.5, 20, at="007").case(), tmp_path / "day.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "day.xlsx")["resources"][2]
    assert [(cell.value, cell.data_type) for cell in cells] == [
        ("=SUM(A1)", "s"),
        ("007", "s"),
        (100.5, "n"),
    ]


def test_dragged_times_are_on_the_hour(workbook):
    starts = (datetime(2026, 7, 14, 23, 59, 59, 995_000), time(0, 59, 58, 600_000))
    rows = [["resource", "interval_start", "mw"], *(["L", start, 1] for start in starts)]
    case = read_case(workbook(self_schedules=rows))
    assert case[SELF_SCHEDULES]["interval_start"].to_list() == case.horizon.starts[:2].to_list()


def test_a_formatted_empty_cell_is_no_part_of_the_table(workbook):
    path = workbook([("Buses", "XFD1048576", "0.00")])
    assert read_case(path)[BUSES]["bus"].to_list() == ["101", "007"]


def test_rows_above_a_sheets_header_are_refused(workbook, faults):
    (fault,) = faults(read_case, workbook(meters=[["L", 5], ["resource", "mw"]]))
    assert fault.startswith("day.xlsx[meters], row 1: reads as a row of the table")
