from datetime import date

import polars as pl
import pytest

from edam.cli.main import main
from edam.runs import Watcher, read_run, run_locally
from edam_core.case.reading.files import write_case
from edam_core.results.crr_tables import AUCTION_AWARDS, CRR_LINES, CRR_OVERLOADS
from edam_core.results.folder import write_run
from edam_core.results.settlement_tables import LINES
from tests.helpers.markets import Market
from tests.helpers.rights import hold, rows


@pytest.fixture
def edam(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(words):
        with pytest.raises(SystemExit) as stop:
            main(words.split())
        return stop.value.code, "".join(capsys.readouterr())

    return command


def example_12(day=1, limit=100, price=40):
    market = Market(day=date(2026, 7, day)).line("A", "B", limit).load(150, "B")
    market.unit("G1", 200, 20).unit("G2", 200, price, "B")
    return hold(hold(hold(market, "H1", 90), "H2", 60), "H3", 25, "B", "A").case()


def test_the_close_of_example_12_empties_the_balancing_account(edam, tmp_path):
    for name, case in (("first", example_12()), ("later", example_12(20, 145, 30))):
        write_case(case, tmp_path / f"{name}_case")
        write_run(
            run_locally(case, "edam", ("ifm", "crr", "settlement"), Watcher()), tmp_path / name
        )
    assert edam("crr close later first --out july")[0] == 0
    closing = read_run(tmp_path / "july").passes["crr_close"][CRR_LINES]
    daily = (read_run(tmp_path / name).passes["settlement"][LINES] for name in ("first", "later"))
    month = pl.concat(lines.select("account", "amount") for lines in (*daily, closing))
    totals = dict(rows(month.group_by("account").sum(), "account", "amount"))
    assert totals["crr_balancing:SYSTEM"] == 0
    assert (totals["H1"], totals["H2"]) == (-(1500 + 900 + 120), -(1000 + 600 + 80))

    (tmp_path / "bids.csv").write_text("bid,bidder,source,sink,mw,price\nb1,T,A,B,100,2\n")
    assert edam("crr auction later_case bids.csv --out sold --set crr.released_share=1")[0] == 0
    assert edam("crr close later first --auction sold --out july")[0] == 0
    closing = read_run(tmp_path / "july").passes["crr_close"][CRR_LINES]
    assert rows(closing.filter(charge="crr_remainder"), "amount") == [(-(145 - 125) * 2,)]

    for words, message in (
        ("first first --out july", "overlap"),
        ("first later --out first", "would replace the input first"),
        ("first --auction later --out july", "does not hold the results of `edam crr auction`"),
    ):
        code, said = edam(f"crr close {words}")
        assert (code, message in said) == (2, True)


def test_the_check_fails_on_an_overload_and_takes_settings(edam, tmp_path):
    write_case(example_12(limit=145), tmp_path / "case")
    code, said = edam("crr check case --out checked")
    assert (code, "125.000" in said) == (1, True)
    overloads = read_run(tmp_path / "checked").passes["crr_check"][CRR_OVERLOADS]
    assert overloads["limit_mw"].to_list() == pytest.approx([0.65 * 145] * 2)
    assert edam("crr check case --set crr.released_share=0.9")[0] == 0


def test_the_rights_that_an_auction_writes_can_go_into_the_case(edam, tmp_path):
    write_case(example_12(limit=300), tmp_path / "case")
    (tmp_path / "bids.csv").write_text("bid,bidder,source,sink,mw,price\nb1,T,A,B,100,2.5\n")
    assert edam("crr auction case bids.csv --out sold")[0] == 0
    awards = read_run(tmp_path / "sold").passes["crr_auction"][AUCTION_AWARDS]
    assert rows(awards, "cost") == [((195 - 125) * 2.5,)]
    (tmp_path / "sold/crr_auction/crrs.csv").replace(tmp_path / "case/crrs.csv")
    assert edam("crr check case") == (0, "The rights (4) fit within 65% of the network's limits.\n")


@pytest.mark.parametrize(
    ("bids", "faults"),
    [
        (
            ["b1,T,A,Z,1,1", "b1,T,A,B,-1,"],
            ["row 2, column sink", "row 3, column bid", "row 3, column mw", "row 3, column price"],
        ),
        (["crr0,T,A,B,1,1", "b2,T,A,A,1,1"], ["row 2, column bid", "row 3, column sink"]),
        ([], ["bids.csv: has no bids"]),
    ],
)
def test_faults_of_the_bids_are_named_and_nothing_is_written(edam, tmp_path, bids, faults):
    write_case(example_12(), tmp_path / "case")
    (tmp_path / "bids.csv").write_text("\n".join(["bid,bidder,source,sink,mw,price", *bids]))
    code, said = edam("crr auction case bids.csv --out sold")
    assert code == 2
    assert not (tmp_path / "sold").exists()
    assert [fault for fault in faults if fault not in said] == []
