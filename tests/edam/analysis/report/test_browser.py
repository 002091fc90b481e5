"""The pages in a real browser."""

import pytest

from edam.analysis.compare import page as comparison_page
from edam.analysis.compare.comparison import Comparison
from edam.analysis.report.page import render
from edam.realtime.service import play
from tests.helpers.analysis import HOSTILE, cleared, triangle, triangle_run
from tests.helpers.browser import chromium, opened
from tests.helpers.realtime import ramp, settled

FITS = "document.documentElement.scrollWidth <= innerWidth"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def written(folder, html):
    (folder / "page.html").write_text(html, encoding="utf-8")
    return folder / "page.html"


def panel(page, title):
    return page.locator("figure", has=page.get_by_role("heading", name=title, exact=True))


def test_the_report_draws_answers_its_controls_and_keeps_names_as_text(browser, tmp_path):
    market = ramp(triangle(cheap=HOSTILE, load_bus=f"bus {HOSTILE}"), "fru", 10)
    run = settled(play(cleared(market), hours=1))
    with opened(browser, written(tmp_path, render(run)), width=380) as page:
        assert page.evaluate(FITS)
        assert HOSTILE in panel(page, "Energy by fuel").locator(".legendtext").all_text_contents()
        assert f"bus {HOSTILE}" in page.locator(".story").inner_text()
        assert page.locator("main a").count() == 0
        markets = panel(page, "LMP in each market").locator(".legendtext")
        assert markets.all_text_contents() == ["Day-ahead", "FMM", "RTD"]

        network = panel(page, "LMP by bus")
        prices = "chart => [...chart.data[2].marker.color]"
        assert network.locator(".js-plotly-plot").evaluate(prices) == [20, 50, 80]
        network.get_by_role("slider").fill("0")
        network.locator("output", has_text="00:00").wait_for()
        assert network.locator(".js-plotly-plot").evaluate(prices) == [20, 20, 20]

        statement = panel(page, "Statement")
        statement.get_by_role("combobox").select_option("south")
        assert f"{-60 * 50:,.2f}" in statement.locator("tbody").inner_text()


def test_the_comparison_draws(browser, tmp_path):
    runs = {HOSTILE: triangle_run(), "upgraded": triangle_run(limit=200)}
    html = comparison_page.render(Comparison(runs))
    with opened(browser, written(tmp_path, html)) as page:
        assert page.evaluate(FITS)
        assert f"${60 * (50 - 20):,} less" in page.locator(".tiles").inner_text()
        lines = panel(page, "LMP weighted by load").locator(".legendtext")
        assert lines.all_text_contents() == list(runs)
