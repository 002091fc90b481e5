"""OASIS's renewable forecasts, as the requirements service reads them."""

import gzip

import pytest

from edam.cli.main import main
from edam.requirements.files import HistoryFiles
from edam_core.case.faults import InputError
from edam_core.case.reading.files import read_case, write_case
from tests.helpers.histories import history
from tests.helpers.markets import Market
from tests.helpers.oasis import gmt, hours_from, zipped

FORECAST = {("NP15", "Solar"): 100, ("SP15", "Solar"): 200, ("SP15", "Wind"): 50}
ACTUAL = {("NP15", "Solar"): 90, ("SP15", "Solar"): 180, ("SP15", "Wind"): -1}


def report(run, mw, hours=2):
    rows = (
        f"{gmt(start)},{hub},{kind},{value},{run}\n"
        for (hub, kind), value in mw.items()
        for start in hours_from("2026-05-01", hours)
    )
    return "INTERVALSTARTTIME_GMT,TRADING_HUB,RENEWABLE_TYPE,MW,MARKET_RUN_ID\n" + "".join(rows)


def read(folder, *reports):
    for number, text in enumerate(reports):
        (folder / f"{number}.csv").write_text(text)
    return HistoryFiles.at([folder]).read("UTC")


def edam(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(["requirements", *map(str, arguments)])
    return ended.value.code


def test_hubs_are_summed_from_files_however_packed_and_overlapping(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(report("DAM", FORECAST).encode()))
    zipped(tmp_path / "b.zip", {"b.csv": report("ACTUAL", ACTUAL)})
    past, notes = read(tmp_path, report("DAM", FORECAST, hours=1))
    assert past.drop("interval_start").rows() == [("CISO", 0, 0, 300, 270, 50, -1)] * 2
    assert past["interval_start"].to_list() == hours_from("2026-05-01", 2)
    assert notes == ["OASIS's renewable forecasts have no load, so load's error is not covered."]


@pytest.mark.parametrize("last_row", ["", "2026-05-01T08:00:00-00:00,SP15,Wind,,ACTUAL\n"])
def test_an_hour_with_a_missing_outcome_is_not_taken_for_a_loss(tmp_path, last_row):
    short = "".join(report("ACTUAL", ACTUAL).splitlines(keepends=True)[:-1]) + last_row
    past, notes = read(tmp_path, report("DAM", FORECAST), short)
    assert past.height == 1
    assert notes[-1].endswith("its outcome: 1.")


def test_other_areas_are_left_out_and_named(tmp_path):
    wider = report("ACTUAL", ACTUAL | {("PACE", "Wind"): 900})
    past, notes = read(tmp_path, report("DAM", FORECAST), wider)
    assert past["actual_wind_mw"].to_list() == [-1, -1]
    assert "PACE" in notes[-1]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (report("DAM", FORECAST), "give the DAM and ACTUAL files"),
        (report("DAM", ACTUAL), "1.csv, row 2, column MW: 90.0 contradicts an earlier row"),
        (report("RTD", ACTUAL), "RTD is neither DAM nor ACTUAL"),
        (report("ACTUAL", {("NP15", "Tide"): 1}), "TIDE is neither Solar nor Wind"),
    ],
)
def test_reports_that_make_no_history_are_refused(tmp_path, second, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, report("DAM", FORECAST), second)


def test_two_tables_may_not_give_one_interval(tmp_path):
    with pytest.raises(InputError, match="two files give SYSTEM at 2026-05-01"):
        read(tmp_path, *(history(days=1, seed=seed).write_csv() for seed in (0, 1)))


def test_the_reports_set_the_requirements_of_a_cases_only_area(tmp_path, capsys):
    past, case, out = tmp_path / "past.zip", tmp_path / "case", tmp_path / "out"
    actual = FORECAST | {("SP15", "Wind"): 20}
    zipped(past, {"a.csv": report("DAM", FORECAST, 720), "b.csv": report("ACTUAL", actual, 720)})
    market = Market().load(500).unit("W", 50, 0, kind="wind").unit("S", 300, 0, kind="solar")
    write_case(market.case(), case)
    assert edam(past, "--case", case, "--out", out, "--market", "fmm") == 2
    assert edam(past, "--out", out) == 2
    assert edam(past, "--case", case, "--out", out, "--test-from", "2026-05-29") == 0
    assert "23:00" in capsys.readouterr().out
    required = read_case(out).tables["imbalance_requirements"]
    assert required.select("product", "mw", "wind_share").rows() == [("iru", 30, 1), ("ird", 0, 0)]


def test_a_table_is_read_with_the_cases_decimal_mark(tmp_path):
    past, case, out = tmp_path / "past.csv", tmp_path / "case", tmp_path / "out"
    rows = (f"{gmt(start)};1,000;1,250\n" for start in hours_from("2026-05-01", 720))
    past.write_text("interval_start;load_mw;actual_load_mw\n" + "".join(rows))
    write_case(Market().load(1).case(), case)
    with (case / "case.toml").open("a") as header:
        header.write('\n[files]\ndecimal_mark = ","\n')
    assert edam(past, "--case", case, "--out", out) == 0
    assert read_case(out).tables["imbalance_requirements"]["mw"].to_list() == [0.25, 0]
