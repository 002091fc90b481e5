import csv
from datetime import date

import pytest

from edam.analysis.report.oasis import oasis_prices
from edam_core.results.folder import write_run
from tests.helpers.analysis import command, triangle_run, viewed
from tests.helpers.markets import Market

HEADER = (
    "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,OPR_INTERVAL,NODE_ID_XML,NODE_ID,NODE,"
    "MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,PNODE_RESMRID,GRP_TYPE,POS,MW,GROUP"
)


def test_the_file_has_the_layout_of_prc_lmp_and_is_not_overwritten(tmp_path, capsys):
    write_run(triangle_run(), tmp_path / "run")
    arguments = ("oasis", tmp_path / "run", "--out", tmp_path / "prices.csv")
    assert command(capsys, *arguments)[0] == 0
    lines = (tmp_path / "prices.csv").read_text().splitlines()
    assert lines[0] == HEADER
    assert lines[1].startswith(
        "2026-07-15T07:00:00-00:00,2026-07-15T08:00:00-00:00,2026-07-15,1,0,A"
    )
    rows = [row for row in csv.DictReader(lines) if (row["NODE"], row["OPR_HR"]) == ("B", "2")]
    assert {(row["LMP_TYPE"], row["XML_DATA_ITEM"]): float(row["MW"]) for row in rows} == {
        ("LMP", "LMP_PRC"): 50,
        ("MCE", "LMP_ENE_PRC"): 80,
        ("MCC", "LMP_CONG_PRC"): -30,
        ("MCL", "LMP_LOSS_PRC"): 0,
        ("MGHG", "LMP_GHG_PRC"): 0,
    }
    assert command(capsys, *arguments)[0] == 2


@pytest.mark.parametrize(
    ("day", "minutes", "expected"),
    [
        (date(2026, 3, 8), 60, [(1, 0), (2, 0), (4, 0), (5, 0)]),
        (date(2026, 11, 1), 60, [(1, 0), (2, 0), (25, 0), (3, 0)]),
        (date(2026, 7, 15), 30, [(1, 1), (1, 2), (2, 1), (2, 2)]),
    ],
)
def test_hours_are_numbered_by_their_end_and_no_name_is_a_formula(day, minutes, expected):
    market = Market(4, minutes, day).unit("gas", 100, 30, at="=A1").load(50, at="=A1")
    prices = oasis_prices(viewed(market)).filter(LMP_TYPE="LMP")
    assert prices.select("OPR_HR", "OPR_INTERVAL").rows() == expected
    assert set(prices["NODE"]) == {"'=A1"}
