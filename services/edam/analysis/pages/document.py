"""One HTML file that holds its own styles, scripts and data, and may fetch nothing."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from importlib.metadata import distribution, version
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup
from pydantic_core import to_json

from edam.analysis.pages.blocks import Panel, Tile

_ASSETS = files("edam.analysis.pages") / "assets"


def document(
    title: str,
    facts: Sequence[str],
    tiles: Sequence[Tile],
    sentences: Sequence[str],
    sections: Mapping[str, Iterable[Panel]],
) -> str:
    """A section with nothing to show is left out."""
    filled = {name: [p for p in panels if p.shown] for name, panels in sections.items()}
    return _template().render(
        title=title,
        facts=facts,
        tiles=tiles,
        sentences=sentences,
        sections={name: panels for name, panels in filled.items() if panels},
    )


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["data"] = _data
    # Located, not imported: only its JavaScript is used.
    plotly = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
    constants = {
        "version": version("open-edam"),
        "plotly": Markup(plotly.read_text(encoding="utf-8")),
        "styles": Markup(_asset("report.css")),
        "script": Markup("\n".join(map(_asset, ("charts.js", "map.js", "report.js")))),
    }
    return environment.from_string(_asset("report.html"), constants)


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _data(value: object) -> Markup:
    """JSON in which no text can end the script element that holds it."""
    return Markup(to_json(value, inf_nan_mode="null").decode().replace("<", r"\u003c"))
