"""The pages about results are current, and their commands work."""

from edam_core.results import market_tables, settlement_tables
from tests.helpers.manual import ROOT, follow
from tools.reference.markdown import tables_markdown
from tools.reference.results_page import declared_in, results_page


def test_the_results_reference_is_current_and_whole():
    page = (ROOT / "docs/results.md").read_text(encoding="utf-8")
    assert results_page(page) == page, "run: make reference"
    for table in (*declared_in(market_tables), *declared_in(settlement_tables)):
        assert tables_markdown([table]) in page


def test_the_worked_study_gives_its_figures(tmp_path):
    assert follow("docs/studies.md", tmp_path)[0].count("cleared") == 4


def test_the_tutorial_leads_to_a_comparison(tmp_path):
    follow("docs/tutorial.md", tmp_path)
    assert "production cost" in (tmp_path / "comparison.html").read_text(encoding="utf-8")
