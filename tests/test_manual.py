import re
import subprocess
import sys

import pytest

from tests.helpers.manual import ROOT, follow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_readmes_commands_and_python_run(tmp_path):
    (printed,) = follow("README.md", tmp_path)
    (code,) = re.findall(r"```python\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.DOTALL)
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )

    assert "The audit passed." in printed
    assert (tmp_path / "results" / "report.html").is_file()
    assert (done.returncode, done.stderr) == (0, "")
    assert "lmp" in done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))

    assert [target for target in targets if not (page.parent / target).exists()] == []
