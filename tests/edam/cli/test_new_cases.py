"""The commands that write a case: example, import and requirements."""

from datetime import date

import pytest
from polars.testing import assert_frame_equal

from edam.cli.main import main
from edam.example.case import example_case
from edam_core.case.reading.files import read_case, write_case
from tests.helpers.histories import history
from tests.helpers.markets import Market
from tests.helpers.sources import matpower_file, pglib_uc_file, rts_gmlc_folder, thermal


def edam(*arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return ended.value.code


@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_the_example_reads_back_as_it_is_bundled(tmp_path, name):
    assert edam("example", tmp_path / name) == 0
    written = read_case(tmp_path / name)
    for table, rows in example_case().tables.items():
        assert_frame_equal(written.tables[table], rows)


def test_an_existing_case_is_replaced_only_when_forced(tmp_path, capsys):
    write_case(Market().load(10).case(), tmp_path)
    assert edam("example", tmp_path) == 2
    assert "already exists" in capsys.readouterr().err
    assert len(read_case(tmp_path).horizon) == 1
    assert edam("example", tmp_path, "--force") == 0
    assert len(read_case(tmp_path).horizon) == 24


@pytest.mark.parametrize(
    ("kind", "source", "options", "intervals"),
    [
        ("matpower", matpower_file, (), 1),
        ("matpower", matpower_file, ("--market-day", "--seed", 3), 24),
        ("pglib-uc", lambda folder: pglib_uc_file(folder, [10, 20], {"G": thermal()}), (), 2),
        ("rts-gmlc", rts_gmlc_folder, (), 24),
    ],
)
def test_an_import_writes_a_case_and_its_notes(tmp_path, capsys, kind, source, options, intervals):
    out = tmp_path / "case"
    assert (
        edam("import", kind, source(tmp_path), "--out", out, "--date", "2020-07-15", *options) == 0
    )
    case = read_case(out)
    assert (case.header.trading_date, len(case.horizon)) == (date(2020, 7, 15), intervals)
    assert capsys.readouterr().out.startswith("- ")


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        ({"branch": "1 2 0 0 0 0 0 0 0 0 1"}, (), "tiny.m, row 6, column BR_X"),
        ({}, ("--seed", 1), "need --market-day"),
        ({}, ("--market-day", "--fraction", 0), "--fraction must be above 0"),
        ({}, ("--date", "01/02/2020"), "month first or day first"),
    ],
)
def test_a_bad_import_exits_2_and_writes_nothing(tmp_path, capsys, parts, options, message):
    out = tmp_path / "case"
    assert edam("import", "matpower", matpower_file(tmp_path, **parts), "--out", out, *options) == 2
    assert message in capsys.readouterr().err
    assert not out.exists()


def test_requirements_are_added_to_a_copy_of_the_case_and_tested(tmp_path, capsys):
    case, out, past = tmp_path / "case", tmp_path / "out", tmp_path / "past.csv"
    write_case(Market().load(1000).case(), case)
    history(load=0.02, days=30, minutes=60).write_csv(past)
    assert edam("requirements", past, "--case", case) == 2
    assert edam("requirements", past, "--case", case, "--out", out, "--backtest") == 0
    assert "histogram" in capsys.readouterr().out
    assert read_case(out).tables["imbalance_requirements"]["product"].to_list() == ["iru", "ird"]
    assert "imbalance_requirements" not in read_case(case).tables
