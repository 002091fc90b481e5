from dataclasses import replace

from edam.analysis.compare.comparison import Comparison
from edam.analysis.compare.measures import measures
from edam.analysis.compare.page import render
from edam.designs.registry import DESIGNS
from edam_core.results.folder import write_run
from tests.helpers.analysis import command, triangle_run, viewed
from tests.helpers.markets import Market


def test_an_upgrade_shows_in_cost_prices_and_who_pays(tmp_path, capsys):
    folders = [tmp_path / name / "results" for name in ("now", "new")]
    write_run(triangle_run(), folders[0])
    write_run(triangle_run(limit=200), folders[1])
    code, text = command(capsys, "compare", *folders, "--html", tmp_path / "both.html")
    assert code == 0
    assert "now/results new/results change" in text
    assert f"Total $ {180 * 20 + 60 * 50:,} {240 * 20:,} -1,800" in text
    assert "Highest LMP $/MWh 80.00 20.00 -60.00" in text
    assert "south $ -3,000 0 3,000" in text
    assert (tmp_path / "both.html").exists()
    assert command(capsys, "compare", folders[0])[0] == 2
    assert command(capsys, "compare", folders[0], folders[0])[0] == 2


def test_all_designs_serve_the_same_load_whatever_their_intervals():
    comparison = Comparison({design: triangle_run(design) for design in DESIGNS})
    load = comparison.groups["Energy"].filter(measure="load")["values"].item()
    assert load.round(6).to_list() == [-240] * len(DESIGNS)
    assert "LMP weighted by load" in render(comparison)


def test_a_pass_that_did_not_run_is_blank_and_not_zero():
    run = triangle_run()
    only = replace(run, passes={"rse": run.passes["rse"]}, audit=None)
    comparison = Comparison({"only": only, "all": run})
    assert comparison.groups["Production cost"]["values"][0].to_list() == [None, 6600]
    assert "only has not passed its audit." in render(comparison)


def test_a_unit_that_ruc_starts_counts_in_starts_and_cost():
    market = (
        Market(2)
        .unit("base", 100, 20, min_mw=10, initial_mw=90)
        .unit("peaker", 50, 60, min_mw=20, min_load_cost=300, start_cost=1000)
        .offer("peaker", "rcu", 50)
        .load(90, forecast=[90, 130])
    )
    figures = dict(measures(viewed(market, "ifm", "ruc")).select("measure", "value").rows())
    assert (figures["Starts"], figures["Time online"], figures["Of which from RUC"]) == (1, 3, 1)
    assert figures["Total"] == 2 * 80 * 20 + 1000 + 300
