import codecs
from datetime import date

import polars as pl
import pytest

from edam_core.case.parsing.dialect import Dialect
from edam_core.case.reading.table_file import (
    read_cells,
    read_columns,
    read_table,
    read_table_for,
    read_text,
)
from edam_core.case.tables.rights import CRR_BIDS
from edam_core.schema import Column, Table, amount, count, flag, money, number, text
from tests.helpers.markets import Market

UNITS = Table(
    "units",
    "",
    ("unit",),
    (
        text("unit", "", required=True),
        number("max_mw", ""),
        flag("must_run", ""),
        text("product", "", choices=("reg_up", "spin")),
        amount("share", "", maximum=1.0),
        count("starts", ""),
        money("fee", ""),
        Column("built", pl.Date(), ""),
    ),
)
CLEAN = "unit,max_mw,must_run\n007,1200.5,true\nPeña,-3,false\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **dialect):
        path = tmp_path / "units.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, UNITS, "UTC", Dialect(**dialect))

    return read


SAME_AS_CLEAN = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": "unit;max_mw;must_run\n007;1.200,5;yes\nPeña;-3;no",
    "stated delimiter": "sep=;\nunit;max_mw;must_run\n007;1 200,5;1\nPeña;\u22123;0\n",
    "thousands": 'unit,max_mw,must_run\n"007","1,200.50",TRUE\nPeña,(3),FALSE\n',
    "quoted decimal comma": 'unit,max_mw,must_run\n007,"1200,5",Y\nPeña,-3,N\n',
    "dollars": 'unit,max_mw,must_run\n="007","$1,200.50",on\nPeña,-$3,off\n',
    "header spelling": " UNIT , Max (MW),MustRun\n007 , 1200.5 , true\n\xa0Peña,-3,false\n",
    "title and blanks": "Units; July, 2026\n\n,,\n" + CLEAN.replace("true\n", "true\n,,\n\n"),
    "empty columns": ",unit,,max_mw,must_run,\n,007,,1200.5,true,\n,Peña,,-3,false,\n",
    "pandas index": ",unit,max_mw,must_run\n0,007,1200.5,True\n1,Peña,-3.0,False\n",
    "other order": "must_run,unit,max_mw\ntrue,007,1.2005e3\nfalse,Peña,-3\n",
}


@pytest.mark.parametrize("content", SAME_AS_CLEAN.values(), ids=SAME_AS_CLEAN)
def test_every_usual_form_gives_the_clean_table(read, content):
    rows = read(content).select("unit", "max_mw", "must_run").rows()
    assert rows == [("007", 1200.5, True), ("Peña", -3, False)]


@pytest.mark.parametrize(
    ("column", "cell", "value"),
    [
        ("product", "Reg Up", "reg_up"),
        ("share", "45%", 0.45),
        ("starts", "3.0", 3),
        ("starts", '"1,000"', 1000),
        ("max_mw", "N/A", None),
        ("must_run", "NULL", None),
        ("built", "15-Jul-26", date(2026, 7, 15)),
        ("built", "36526", date(2000, 1, 1)),
    ],
)
def test_a_cell_is_read_by_its_column(read, column, cell, value):
    assert read(f"unit,{column}\nNA,{cell}\n").select("unit", column).rows() == [("NA", value)]


def test_money_is_exact(read):
    assert str(read("unit,fee\nG,$0.10\n")["fee"][0]) == "0.10"


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        ("max_mw", "12 MW", "'12 MW' is not a number"),
        ("max_mw", "-", "is not a number"),
        ("max_mw", "#N/A", "is not a number"),
        ("max_mw", '"12,34,56"', "is not a number"),
        ("max_mw", "NaN", "leave the cell blank"),
        ("max_mw", "inf", "leave the cell blank"),
        ("max_mw", "45%", "percentage"),
        ("share", "1.5", "1.5 is above 1"),
        ("share", "-1", "-1 is negative"),
        ("starts", "2.5", "whole number"),
        ("starts", "1e30", "whole number"),
        ("fee", "0.125", "whole number of cents"),
        ("must_run", "maybe", "yes or no"),
        ("product", "spinn", "did you mean 'spin'?"),
        ("built", "07/08/2026", "month first or day first"),
    ],
)
def test_a_bad_cell_is_named(read, faults, column, cell, words):
    (fault,) = faults(read, f"Title\n\nunit,{column.upper()}\nG,\n\nH,{cell}\n")
    assert fault.startswith(f"units.csv, row 6, column {column.upper()}: ")
    assert words in fault


@pytest.mark.parametrize("cell", ["1.234", "1,234"])
def test_a_number_with_two_readings_is_refused(read, faults, cell):
    (fault,) = faults(read, f"unit;max_mw\nG;{cell}\nH;5\n")
    assert "row 2" in fault
    assert "decimal_mark" in fault


def test_other_numbers_or_the_stated_mark_settle_it(read):
    assert read("unit;max_mw;share\nG;1.234;0,5\n")["max_mw"][0] == 1234
    assert read("unit;max_mw;share\nG;1.234;0.5\n")["max_mw"][0] == 1.234
    assert read("unit;max_mw\nG;1.234\n", decimal_mark=",")["max_mw"][0] == 1234
    assert read("unit,max_mw\nG,1.234\n", decimal_mark=",")["max_mw"][0] == 1.234


def test_one_file_has_one_decimal_mark(read, faults):
    (fault,) = faults(read, 'unit,max_mw\nG,1.234\nH,"1,5"\n')
    assert fault.startswith("units.csv, row 3, column max_mw: '1,5' does not fit")


@pytest.mark.parametrize(("name", "encoding"), [("Łódź", "cp1250"), ("Волга", "cp1251")])
def test_another_code_page_must_be_stated(read, faults, name, encoding):
    content = f"unit\nG\n{name}\n".encode(encoding)
    (fault,) = faults(read, content)
    assert fault.startswith("units.csv, row 3: is not UTF-8")
    assert read(content, encoding=encoding)["unit"][1] == name


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("unit,max_mw\nG,1,200\n", "units.csv, row 2: '200' is under no header"),
        ('unit,max_mw\nG,1\n"H,2\nI,3\n', "units.csv, row 3: has a quote"),
        ("unit,max_mv\nG,1\n", "units.csv, row 1, column max_mv: unknown column; did you mean"),
        ("unit,colour\nG,red\n", "units.csv, row 1, column colour: unknown column; the table has"),
        ("unit,max_mw,Max MW\nG,1,2\n", "units.csv, row 1, column Max MW: says the same as"),
        ("max_mw\n1\n2\n", "units.csv, row 1, column unit: this column is required"),
        ("unit,max_mw\n,1\n", "units.csv, row 2, column unit: a value is required"),
        ("unit\nG\nH\nG\n", "units.csv, row 4, column unit: row 2 has the same unit"),
        ("unit\nG\x1b[2J\n", r"units.csv, row 2, column unit: 'G\x1b[2J' is empty, has space"),
        ("", "units.csv: is empty"),
        (b"PK\x03\x04\x14\x00\x00\x00", "units.csv: is not a text file"),
    ],
)
def test_a_broken_layout_is_one_fault(read, faults, content, fault):
    (found,) = faults(read, content)
    assert found.startswith(fault)


def test_a_table_without_its_header_is_refused(read, faults):
    assert "this column is required" in faults(read, "G,100\nH,200\n")[-1]


def test_parquet_of_other_types_is_typed_too(tmp_path):
    columns = {"Unit": [7.0, 8.0], "max_mw": [1, None], "must_run": [1, 0], "__index_level_0__": 0}
    pl.DataFrame(columns).write_parquet(tmp_path / "units.parquet")
    rows = read_table(tmp_path / "units.parquet", UNITS, "UTC")
    assert rows.select("unit", "max_mw", "must_run").rows() == [("7", 1, True), ("8", None, False)]


def test_importers_get_text_and_chosen_columns(tmp_path):
    path = tmp_path / "gen.csv"
    path.write_bytes("Units\r\nGEN UID;PMax MW;Fuel\r\n007;1,5;Oil\r\n8;NA;\r\n".encode("utf-16"))
    assert read_text(path).startswith("Units\nGEN UID")
    assert read_cells(path).to_dict(as_series=False) == {
        "GEN UID": ["007", "8"],
        "PMax MW": ["1,5", "NA"],
        "Fuel": ["Oil", None],
    }
    chosen = read_columns(path, [text("GEN UID", ""), number("PMax MW", "")])
    assert chosen.rows() == [("007", 1.5, 3), ("8", None, 4)]


def test_a_file_beside_a_case_must_use_its_ids(tmp_path, faults):
    path = tmp_path / "bids.csv"
    path.write_text("bid,bidder,source,sink,mw,price\n1,X,North,Suoth,5,1\n")
    assert faults(read_table_for, Market().line("North", "South").case(), path, CRR_BIDS) == [
        "bids.csv, row 2, column sink: 'Suoth' is not a known node; did you mean 'South'?"
    ]


def test_a_missing_file_is_a_fault(tmp_path, faults):
    assert "cannot be read" in faults(read_text, tmp_path / "none.m")[0]


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("G,1\nH,2\nunit,max_mw\n", [1, 2]),
        ("G,1\nunit,max_mw\nwind,2\n", [1]),
        ("Our units\nG,1\n\nunit,max_mw\nwind,2\n", [2]),
        ("G;1.200,5;\nunit;max_mw;must_run\nwind;2;yes\n", [1]),
        ("G\nH\nunit\n", [1, 2]),
    ],
)
def test_rows_above_the_header_are_no_title(read, faults, content, rows):
    found = faults(read, content)
    assert [fault.partition(":")[0] for fault in found] == [f"units.csv, row {n}" for n in rows]
    assert all("the header is below it" in fault for fault in found)


@pytest.mark.parametrize("title", ["Units", "Prepared by,Ana", "Units, July 15, 2026", "Units,,"])
def test_a_title_may_touch_the_header(read, title):
    assert read(f"{title}\n{CLEAN}")["unit"].to_list() == ["007", "Peña"]


def numbers(delimiter, *cells):
    rows = (f'G{n}{delimiter}"{cell}"\n' for n, cell in enumerate(cells))
    return f"unit{delimiter}max_mw\n" + "".join(rows)


@pytest.mark.parametrize(
    ("delimiter", "cells"),
    [
        (",", ("1,100", "1,250", "1,30")),
        (",", ("1,100", "1,3")),
        (";", ("1,100", "1,250", "1,3000")),
        ("\t", ("1.100", "1.30")),
    ],
)
def test_one_slip_does_not_set_the_decimal_mark(read, faults, delimiter, cells):
    assert f"'{cells[-1]}'" in faults(read, numbers(delimiter, *cells))[-1]


def test_numbers_that_are_no_slips_do_set_it(read):
    assert read(numbers(";", "1,125", "1,375", "0,5"))["max_mw"][0] == 1.125
    assert read(numbers(",", "1,125", "1,25", "2,75"))["max_mw"][0] == 1.125
    assert read(numbers(",", "1,100", "1,30"), decimal_mark=",")["max_mw"].to_list() == [1.1, 1.3]
