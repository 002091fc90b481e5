"""What a page is made of. The scripts in `assets` draw each view by its `kind`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from edam.analysis.wording import cell

Style = Literal["bar", "line", "dashed", "band"]


@dataclass(frozen=True)
class Series:
    """A `band` is the top of a shaded range, whose bottom is the `band` before it."""

    name: str
    values: Sequence[float | None]
    style: Style
    colour: str | None = None


@dataclass(frozen=True)
class Plot:
    """Bars stack. A `ranking` lays them sideways, and `groups` sets them side by side too."""

    labels: Sequence[str]
    series: Sequence[Series]
    unit: str
    kind: Literal["plot", "ranking", "groups"] = "plot"

    def __bool__(self) -> bool:
        return any(any(series.values) for series in self.series)


@dataclass(frozen=True)
class Verdicts:
    """A row of cells for each series: 0 passed, 1 failed upward, 2 downward, 3 both ways."""

    labels: Sequence[str]
    series: Sequence[Series]
    kind: str = "verdicts"

    def __bool__(self) -> bool:
        return bool(self.series)


@dataclass(frozen=True)
class Listing:
    """A table whose first `labels` columns are text, and the others figures."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    kind: str = "listing"

    @classmethod
    def of(cls, frame: pl.DataFrame) -> "Listing":
        """Column names are the headings, and text columns go first."""
        text = frame.select(pl.selectors.string()).columns
        ordered = frame.select(pl.selectors.string(), ~pl.selectors.string())
        return cls(ordered.columns, [list(map(cell, row)) for row in ordered.rows()], len(text))

    def __bool__(self) -> bool:
        return bool(self.rows)


@dataclass(frozen=True)
class NetworkMap:
    labels: Sequence[str]
    first_shown: int
    buses: Sequence[str]
    x: Sequence[float]
    y: Sequence[float]
    # The positions of the two ends of each branch.
    branches: Sequence[Sequence[int]]
    # For each interval, the ends of the branches that bind.
    binding: Sequence[Sequence[Sequence[int]]]
    # [interval, bus] as little-endian 32-bit floats, in base 64.
    lmp: str
    kind: str = "map"


View = Plot | Verdicts | Listing | NetworkMap


@dataclass(frozen=True)
class Panel:
    """The reader picks among its views by name. Empty ones are left out."""

    title: str
    views: Mapping[str, View]
    note: str = ""
    wide: bool = False

    @classmethod
    def of(cls, title: str, view: View, note: str = "", *, wide: bool = False) -> "Panel":
        return cls(title, {"": view}, note, wide)

    @property
    def shown(self) -> dict[str, View]:
        return {name: view for name, view in self.views.items() if view}


@dataclass(frozen=True)
class Tile:
    label: str
    figure: str
    detail: str
    tone: Literal["", "good", "bad"] = ""
