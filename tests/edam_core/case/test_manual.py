import re
from pathlib import Path

from edam_core.case.reading.files import read_case
from edam_core.case.tables.bids import SELF_SCHEDULES
from tools.reference.case_page import case_page

PAGE = (Path(__file__).parents[3] / "docs" / "case.md").read_text(encoding="utf-8")


def test_the_reference_is_current():
    assert case_page(PAGE) == PAGE, "run: make reference"


def test_the_page_s_example_means_what_the_page_says(tmp_path):
    for name, content in re.findall(r"`(\S+)`\n```\w+\n(.*?)```", PAGE, re.DOTALL):
        (tmp_path / name).write_text(content)
    taken = read_case(tmp_path).by_interval(SELF_SCHEDULES)["mw"]
    assert taken.to_list() == [80] * 18 + [150] + [80] * 5
