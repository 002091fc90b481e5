"""Numbers as people write them: 1,200.5, 1.200,5, 1 200, $20, (150) and 45%."""

import re
from collections.abc import Sequence

import polars as pl

from edam_core.case.faults import clipped
from edam_core.case.parsing.sheet import Decimals

# Replacements that leave nothing of a written number but its sign, digits and their marks.
_DRESS = (
    (r"[\u2212\u2013]", "-"),
    (r"^([-+(]?)\s*\$\s*|\s*\$$", "${1}"),
    (r"^\((.*)\)$", "-${1}"),
    (r"\s*%$", ""),
    (r"[\s'\u2019]", " "),
)
_NEARLY_THOUSANDS = r"^[+-]?[1-9][0-9]{0,2}[.,]([0-9]{2}|[0-9]{4})$"
_MOST_SLIPS = 2
_STATE_IT = 'for a case state `decimal_mark = ","` or `"."` under [files] in case.toml'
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
    shows_point = point & (bare.str.contains(".", literal=True) | ~comma if likely else ~comma)
    points, commas = bare.filter(shows_point), bare.filter(comma & ~point)
    mark, witnesses = (".", points) if len(points) >= len(commas) else (",", commas)
    if witnesses.is_empty():
        return stated or likely
    if mark == likely:
        return mark
    # A slip or two, such as 1,30 for 1,300, must not turn 1,100 into 1.1.
    at_stake = (point & comma & bare.str.contains(mark, literal=True)).sum()
    may_be_slips = likely or witnesses.str.contains(_NEARLY_THOUSANDS).all()
    if may_be_slips and len(witnesses) <= min(at_stake, _MOST_SLIPS):
        return stated or likely
    return mark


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
    bare = clipped(cell)  # Python takes quadratic time over a long run of spaces
    for pattern, replacement in _DRESS:
        bare = re.sub(pattern, replacement.replace("${1}", r"\1"), bare)
    readable = [not cell.endswith("%") and re.match(_pattern(either), bare) for either in ".,"]
    if all(readable):
        return (
            "could have a decimal mark or a thousands separator; write it without the separator or "
            f"with one more decimal, or {_STATE_IT}"
        )
    if any(readable) and mark:
        return f"does not fit the decimal mark '{mark}' that the file's other numbers have"
    if any(readable):
        return f"may be mistyped, and would change how others are read; correct it, or {_STATE_IT}"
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
