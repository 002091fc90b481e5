"""What the report says, read from its HTML."""

import json
import re
from dataclasses import replace
from datetime import date
from html import unescape

import numpy as np
import polars as pl
import pytest

from edam.analysis.report.layout import positions
from edam.analysis.report.page import render
from edam.analysis.report.saving import save
from edam.analysis.timeline import Timeline
from edam.designs.registry import DESIGNS
from edam_core.results.run import Verdict
from tests.helpers.analysis import cleared, triangle_run
from tests.helpers.markets import Market


def sections(page):
    return re.findall(r"<h2>(.*?)</h2>", page)


def first_view(page, title):
    data = re.search(rf'<h3>{title}</h3>.*?application/json">(.*?)</script>', page, re.DOTALL)
    return json.loads(data[1])[0]


def series(page, title):
    return {each["name"]: each["values"] for each in first_view(page, title)["series"]}


def opening(page):
    start = page[page.index("<header>") : page.index("<nav")]
    return " ".join(unescape(re.sub("<.*?>", " ", start)).split())


def test_the_opening_and_the_charts_give_the_days_figures():
    page = render(triangle_run())
    for words in (
        f"Production cost ${(90 + 90) * 20 + 60 * 50:,}",
        f"Average LMP ${(90 * 20 + 150 * 80) / 240:.2f}",
        "Load served 240 MWh peak 150 MW",
        f"Congestion revenue ${80 * 90:,} 1 binding limit",
        "Audit Passed",
        "to $80.00 (C, 01:00)",
        "congested in 1 interval, at AC",
        f"paid ${150 * 60 - 80 * 90:,} less than they were due",
    ):
        assert words in opening(page)
    assert series(page, "Energy by fuel") == {"hydro": [90, 90], "gas": [0, 60], "Load": [90, 150]}
    assert series(page, "LMP by area")["Lowest node"] == [20, 20]
    assert first_view(page, "LMP by bus")["binding"] == [[], [[0, 2]]]
    north = -(90 + 90) * 20
    assert north in series(page, "Net amount by account")["Is paid"]


@pytest.mark.parametrize("design", DESIGNS)
def test_every_design_has_its_prices_dispatch_and_money(design):
    page = render(triangle_run(design))
    assert {"Prices", "Dispatch", "Settlement", "CRRs"} <= set(sections(page))
    assert "Load served 240 MWh" in opening(page)


@pytest.mark.parametrize(
    ("passes", "expected"),
    [
        ((), []),
        (("rse",), ["Sufficiency", "The run"]),
        (("ghg_reference",), ["The run"]),
        (("mpm_ifm",), ["Mitigation", "The run"]),
        (("ifm",), ["Prices", "Dispatch", "The run"]),
    ],
)
def test_only_the_passes_that_ran_have_sections(passes, expected):
    run = triangle_run()
    page = render(replace(run, passes={name: run.passes[name] for name in passes}))
    assert sections(page) == expected


def test_a_failed_audit_comes_first():
    page = render(replace(triangle_run(), audit=Verdict(passed=False, violations=("too much",))))
    assert sections(page)[0] == "Audit"
    assert "Audit Failed 1 violation" in opening(page)


def test_a_market_with_no_load_has_the_mean_price_of_its_buses():
    market = Market().unit("gas", 100, 30).unit("buyer", 40, 90, kind="export")
    assert "Average LMP $30.00" in opening(render(cleared(market, ["ifm"])))


def test_a_saved_run_has_its_report(tmp_path):
    save(triangle_run(), tmp_path / "out")
    assert "Audit Passed" in opening((tmp_path / "out/report.html").read_text(encoding="utf-8"))


def test_the_repeated_hour_and_further_days_have_labels_of_their_own():
    def labels(market):
        return Timeline(market.case().horizon.starts, "America/Los_Angeles").labels

    assert labels(Market(4, day=date(2026, 11, 1))) == [
        "00:00",
        "01:00-07:00",
        "01:00-08:00",
        "02:00",
    ]
    assert labels(Market(25))[-2:] == ["Jul 15 23:00", "Jul 16 00:00"]


@pytest.mark.parametrize("ends", [[], [(0, 1)], [(0, 1), (0, 2), (0, 3)]])
def test_buses_with_no_coordinates_each_get_a_place(ends):
    buses = pl.DataFrame({"latitude": [None] * 4, "longitude": [None] * 4})
    places = positions(buses, np.array(ends, dtype=int).reshape(-1, 2))
    assert np.isfinite(places).all()
    assert len(np.unique(places.round(4), axis=0)) == 4
