"""Regenerate the files that follow from the code: `make reference`."""

from pathlib import Path

from tools.reference.case_page import case_page
from tools.reference.platform_files import generated
from tools.reference.results_page import results_page

files = generated(Path.cwd())
for page, updated in ((Path("docs/case.md"), case_page), (Path("docs/results.md"), results_page)):
    files[page] = updated(page.read_text(encoding="utf-8"))
for path, text in files.items():
    path.write_text(text, encoding="utf-8")
