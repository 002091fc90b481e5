"""Numbers as people write them: 1,200.5, 1.200,5, 1 200, $20, (150) and 45%."""

from collections.abc import Sequence

import polars as pl

from edam_core.case.parsing.sheet import Decimals

# Replacements that leave nothing of a written number but its sign, digits and their marks.
_DRESS = (
    (r"[\u2212\u2013]", "-"),
    (r"^([-+(]?)\s*\$\s*|\s*\$$", "${1}"),
    (r"^\((.*)\)$", "-${1}"),
    (r"\s*%$", ""),
    (r"[\s'\u2019]", " "),
)
_OTHER = {".": ",", ",": "."}


def decimal_mark(
    columns: Sequence[pl.Series], decimals: Decimals, stated: str | None
) -> str | None:
    """The mark that a file's numbers show. None if nothing settles it."""
    if decimals is Decimals.POINT or not columns:
        return "."
    cells = pl.concat([column.alias("cell") for column in columns])
    likely = "." if decimals is Decimals.LIKELY_POINT else None
    if likely and not cells.str.contains(",", literal=True).any():
        return likely
    bare = _bare(cells.unique())
    point, comma = (bare.str.contains(_pattern(mark)) for mark in ".,")
    shows_point = (
        point & (bare.str.contains(".", literal=True) if likely else False) | point & ~comma
    )
    points, commas = shows_point.sum(), (comma & ~point).sum()
    if points or commas:
        return "." if points >= commas else ","
    return stated or likely


def parse_numbers(cells: pl.Series, mark: str | None, percent: bool) -> pl.Series:
    """Text that a cast can read; null where a cell is no number, or could be two."""
    if mark is None:
        point, comma = (parse_numbers(cells, either, percent) for either in ".,")
        return point.set(point.ne_missing(comma), None)
    bare = _bare(cells)
    digits = bare.str.replace_all(f"[ {_OTHER[mark]}]", "").str.replace(",", ".", literal=True)
    digits = digits.set(~bare.str.contains(_pattern(mark)).fill_null(True), None)
    is_percent = cells.str.ends_with("%").fill_null(False)
    return (
        (digits + "e-2").zip_with(is_percent, digits) if percent else digits.set(is_percent, None)
    )


def why_not_a_number(cell: str, mark: str | None) -> str:
    cells = pl.Series([cell])
    readable = [parse_numbers(cells, either, percent=False)[0] is not None for either in ".,"]
    if all(readable):
        return (
            "could have a decimal mark or a thousands separator; write it without the separator or "
            'with one more decimal, or for a case state `decimal_mark = ","` or `"."` under '
            "[files] in case.toml"
        )
    if any(readable):
        return f"does not fit the decimal mark '{mark}' that the file's other numbers have"
    if cell.endswith("%"):
        return "is a percentage, and the column is not a share"
    return "is not a number"


def _bare(cells: pl.Series) -> pl.Series:
    if cells.str.contains(r"[^0-9.,eE+\-]").any():
        for pattern, replacement in _DRESS:
            cells = cells.str.replace_all(pattern, replacement)
    return cells


def _pattern(mark: str) -> str:
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}([ {_OTHER[mark]}][0-9]{{3}})+)"
    return rf"^[+-]?({whole}([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][+-]?[0-9]+)?$"
