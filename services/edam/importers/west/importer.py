"""Days of the West, from the public files and a table of assumptions."""

from datetime import date, timedelta
from pathlib import Path

from edam.importers.assumptions import Assumptions
from edam.importers.imported import Imported
from edam.importers.west.day import import_day
from edam.importers.west.fleet import TECHNOLOGIES
from edam.importers.west.reserves import UNCERTAIN
from edam.importers.west.source import YEARS, Source
from edam_core.case.spelling import did_you_mean
from edam_core.products import DAY_AHEAD_PRODUCTS
from edam_core.usage import UsageError

_ASSUMPTIONS = Path(__file__).with_name("assumptions.csv")


def import_west(
    folder: Path, first: date, days: int = 1, members: str = "CISO", changes: Path | None = None
) -> list[Imported]:
    """`members` is `all`, or areas between commas. `changes` replaces some assumptions."""
    earliest, latest = date(YEARS[0], 1, 1), date(YEARS[-1], 12, 31)
    if first < earliest or days > (latest - first).days + 1:
        raise UsageError(f"the West's data runs from {earliest} to {latest}; choose days in that")
    source = Source(folder)
    chosen, assumed = _members(members, source.areas), read_assumptions(source, changes)
    return [import_day(source, first + timedelta(days=n), chosen, assumed) for n in range(days)]


def read_assumptions(source: Source, changes: Path | None) -> Assumptions:
    known = {
        "area": source.areas,
        "area and year": [f"{area} {year}" for area in source.areas for year in YEARS],
        "fuel": ("gas", "coal", "oil"),
        "month": [str(month) for month in range(1, 13)],
        "path": ["_".join(ends) for ends in source.paths.select("from_area", "to_area").rows()],
        "product": [product.value for product in DAY_AHEAD_PRODUCTS],
        "series": UNCERTAIN,
        "technology": TECHNOLOGIES,
        "year": [str(year) for year in YEARS],
    }
    return Assumptions.read(_ASSUMPTIONS, changes, known)


def _members(text: str, areas: list[str]) -> list[str]:
    names = text.upper().replace(",", " ").split()
    if names == ["ALL"]:
        return areas
    choices = f"choose all, or from {', '.join(areas)}"
    if not names:
        raise UsageError(f"--members names no area; {choices}")
    for name in (name for name in names if name not in areas):
        raise UsageError(
            f"--members: '{name}' is unknown{did_you_mean(name, areas) or f'; {choices}'}"
        )
    return names
