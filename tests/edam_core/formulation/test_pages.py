"""The formulation pages name only files, tests and rows that exist, and leave no row out."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[3]
PAGES = sorted((ROOT / "docs/formulation").glob("*.md"))


def test_each_link_leads_to_its_file_and_test():
    broken = []
    for page in [*PAGES, ROOT / "docs/departures.md"]:
        for label, target in re.findall(r"\[([^\]]+)\]\(([^)#]+)[^)]*\)", page.read_text()):
            path = page.parent / target
            names_a_test = re.fullmatch(r"test_\w+", label)
            if not path.is_file() or (names_a_test and f"def {label}(" not in path.read_text()):
                broken.append(f"{page.name}: {label}")

    assert len(PAGES) > 1
    assert broken == []


def test_each_named_family_of_rows_is_described():
    folders = ("shared/edam_core/formulation", "services/edam/ghg_reference")
    sources = (p for f in folders for p in (ROOT / f).rglob("*.py"))
    call = re.compile(r'model\.(?:require|priced|relax)\(\s*"(\w+)"')
    names = {name for source in sources for name in call.findall(source.read_text())}
    text = "".join(page.read_text() for page in PAGES)

    assert "min_up" in names
    assert {name for name in names if f"`{name}`" not in text} == set()
