"""Studies in this process. The worked study in the manual runs one over a broker."""

from datetime import date

import polars as pl
import pytest

from edam.ifm import service as ifm
from edam_core.case.reading.files import write_case
from edam_core.results.passes import PassError
from tests.helpers.analysis import command
from tests.helpers.markets import Market


def day(number, load):
    """The peaker is needed above 100 MW, and then stays on for four hours."""
    market = Market(24, day=date(2026, 7, number)).unit("base", 100, 20).load(load)
    return market.unit("peaker", 50, 60, min_mw=10, min_load_cost=600, min_up_hours=4).case()


@pytest.fixture
def study(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_case(day(15, [50] * 22 + [110] * 2), "first")
    write_case(day(16, 50), "second")
    write_case(day(18, 50), "later")
    return lambda line: command(capsys, "study", *f"{line} --out out --local --passes ifm".split())


def costs():
    table = pl.read_parquet("out/study.parquet").filter(group="Production cost", measure="Total")
    return {(row["scenario"], row["case"]): round(row["value"]) for row in table.to_dicts()}


def test_state_is_carried_and_only_what_changed_is_cleared_again(study):
    alone = 24 * 50 * 20
    assert study("second first --gap 0")[0] == 0
    assert costs()["base", "second"] == alone

    code, text = study("second first --gap 0 --carry")
    assert code == 0
    assert "first (base): kept [2/2] second (base): cleared" in text
    assert costs()["base", "second"] == alone + 2 * (600 - 10 * 20)
    assert study("second first --gap 0 --carry")[1].count("kept") == 2


def test_a_failed_run_stops_only_the_days_after_it_and_is_resumed(study, monkeypatch):
    def choosy(case, earlier, progress, run=ifm.run):
        if case.settings.solver.gap == 0:
            raise PassError("no luck")
        return run(case, earlier, progress)

    line = "first second --carry --vary solver.gap=0,0.001"
    with monkeypatch.context() as patch:
        patch.setattr(ifm, "run", choosy)
        code, text = study(line)
    assert code == 1
    assert "first (solver.gap=0): failed; ifm: no luck" in text
    assert "second (solver.gap=0): failed; it follows first" in text
    assert {scenario for scenario, _ in costs()} == {"solver.gap=0.001"}

    code, text = study(line)
    assert (code, text.count("cleared"), text.count("kept"), len(costs())) == (0, 2, 2, 4)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("first later --carry", "later does not start where first ends"),
        ("first --carry", "two or more cases"),
        ("first first", "given twice"),
        ("first nowhere", "there is no such case"),
        ("first --vary solver.gap=0.1", "two or more different values"),
        ("first --vary solver.gab=0.1,0.2", "solver.gab"),
        ("first --vary solver.gap=0.1,0.2 --gap 0.3", "both set and varied"),
        ("first --vary design=edam,other", "there is no design 'other'"),
        ("first --without transfer", "did you mean 'transfers'?"),
        ("first --without transfers", "no case has that table"),
        ("first --without resources", "first (without resources)"),
        ("first --workers 2", "--local excludes"),
    ],
)
def test_a_bad_study_writes_nothing(study, tmp_path, line, message):
    code, text = study(line)
    assert code == 2
    assert message in text
    assert not (tmp_path / "out").exists()


def test_a_case_that_a_design_cannot_take_is_refused_before_any_run(tmp_path, capsys):
    market = Market().unit("G", 100, 20).load(50).offer("G", "rcu", 10, 249)
    write_case(market.case(), tmp_path / "dear")
    options = ("--vary", "design=edam,three-pass", "--local", "--out", str(tmp_path / "out"))
    code, text = command(capsys, "study", str(tmp_path / "dear"), *options)
    assert (code, "designs.capacity_cap" in text) == (2, True)
    assert not (tmp_path / "out").exists()


def test_a_folder_of_other_files_is_left_alone(study, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/notes.txt").touch()
    assert "left alone" in study("first")[1]
