"""Reference pages in Markdown, generated from the declarations that the code itself uses."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import polars as pl
from pydantic.fields import FieldInfo

from edam_core.case.checks.declared import identity
from edam_core.schema import MONEY, TIMESTAMP, Column, Table

_TYPE_NAMES = {
    pl.String(): "text",
    pl.Float64(): "number",
    pl.Int64(): "whole number",
    pl.Boolean(): "yes or no",
    pl.Date(): "date",
    TIMESTAMP: "time",
    MONEY: "money",
}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def regenerated(page: str, blocks: Mapping[str, str]) -> str:
    """The page with each block put between `<!-- generated: NAME -->` and `<!-- end -->`."""
    for name, block in blocks.items():
        place = re.search(rf"<!-- generated: {name} -->\n(.*?)<!-- end -->", page, re.DOTALL)
        if place is None:
            raise ValueError(f"the page has no place for the block '{name}'")
        page = f"{page[: place.start(1)]}\n{block}\n\n{page[place.end(1) :]}"
    return page


def tables_markdown(tables: Iterable[Table]) -> str:
    """A section for each table."""
    return "\n\n".join(map(_table_section, tables))


def fields_markdown(fields: Mapping[str, FieldInfo]) -> str:
    """One table of a Pydantic model's fields."""
    rows = [
        (f"`{key}`", _field_default(field), ", ".join(_bounds(field)), field.description or "")
        for key, field in fields.items()
    ]
    return grid(("Key", "Default", "Range", "Meaning"), rows)


def grid(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([" ".join(cell.split()).replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def _table_section(table: Table) -> str:
    keys = ", ".join(f"`{name}`" for name in identity(table))
    header = ["Column", "Values", "If blank", "Meaning"]
    rows = [[f"`{c.name}`", _values(c), _if_blank(c), c.doc] for c in table.columns]
    if not any(row[2] for row in rows):
        for row in (header, *rows):
            del row[2]
    about = f"{table.doc} One row per {keys}." if keys else table.doc
    return f"### `{table.name}`\n\n{about}\n\n{grid(header, rows)}"


def _values(column: Column) -> str:
    if column.choices:
        return ", ".join(f"`{choice}`" for choice in column.choices)
    if column.refers_to:
        return f"{column.refers_to} id"
    name = _TYPE_NAMES.get(column.dtype, str(column.dtype))
    if column.minimum is not None and column.maximum is not None:
        return f"{name}, {column.minimum:g} to {column.maximum:g}"
    if column.maximum is not None:
        return f"{name} ≤ {column.maximum:g}"
    return name if column.minimum is None else f"{name} ≥ {column.minimum:g}"


def _if_blank(column: Column) -> str:
    return "required" if column.required else _literal(column.default)


def _field_default(field: FieldInfo) -> str:
    return "required" if field.is_required() else _literal(field.default)


def _bounds(field: FieldInfo) -> Iterator[str]:
    for constraint in field.metadata:
        for name, sign in _BOUNDS.items():
            if hasattr(constraint, name):
                yield f"{sign} {getattr(constraint, name):g}"


def _literal(value: object) -> str:
    if value is None or value == "":
        return ""
    if isinstance(value, float):
        return f"`{value:g}`"
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"
