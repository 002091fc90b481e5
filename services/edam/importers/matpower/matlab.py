"""The part of MATLAB that data files use: literal values assigned to the fields of one struct."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from edam_core.case.faults import InputError, file_error
from edam_core.case.reading.table_file import read_text

_TOKEN = re.compile(
    r"""(?P<comment>[%\#].*)|(?P<continued>\.\.\..*)
    |'(?:[^']|'')*'|"[^"]*"|[\[\]{};=]|(?:(?!\.\.\.)[^\s,\[\]{};=%\#])+""",
    re.VERBOSE,
)
_FIELD = re.compile(r"[A-Za-z]\w*\.([\w.]+)")
_CLOSING = {"[": "]", "{": "}"}
_END_OF_ROW = ";"

Tokens = Iterator[tuple[int, str]]


@dataclass(frozen=True)
class Literal:
    """A scalar, matrix or cell array as rows of text, and the line on which each row starts."""

    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def read_struct(path: Path) -> dict[str, Literal]:
    """The file's fields by name. Code is refused: skipping it would misread the data."""
    fields = {}
    tokens = _tokens(read_text(path))
    for line, token in tokens:
        if token in (_END_OF_ROW, "end", "endfunction", "return"):
            continue
        name = _FIELD.fullmatch(token)
        if not name or next(tokens)[1] != "=":
            raise _not_data(path, line)
        fields[name[1]] = _literal(tokens, path)
        if next(tokens, (line, _END_OF_ROW))[1] != _END_OF_ROW:
            raise _not_data(path, line)
    return fields


def _tokens(text: str) -> Tokens:
    """Each token with its line. A line's end counts as `;`, as it does in MATLAB."""
    open_comments = 0
    for line, content in enumerate(text.splitlines(), 1):
        marker = content.strip()
        open_comments = max(0, open_comments + (marker == "%{") - (marker == "%}"))
        if open_comments or re.match(r"function\b", marker):
            continue
        matches = list(_TOKEN.finditer(content))
        yield from ((line, match[0]) for match in matches if not match.lastgroup)
        if not matches or matches[-1].lastgroup != "continued":
            yield line, _END_OF_ROW
    yield text.count("\n") + 1, _END_OF_ROW


def _literal(tokens: Tokens, path: Path) -> Literal:
    first_line, opening = next(tokens)
    if opening == _END_OF_ROW:
        raise _not_data(path, first_line)
    if opening not in _CLOSING:
        return Literal([[_unquoted(opening)]], [first_line])
    literal, new_row = Literal(), True
    for line, token in tokens:
        if token == _CLOSING[opening]:
            return literal
        if token == "=":
            break
        if token != _END_OF_ROW:
            if new_row:
                literal.rows.append([])
                literal.lines.append(line)
            literal.rows[-1].append(_unquoted(token))
        new_row = token == _END_OF_ROW
    raise file_error(path.name, f"this {opening} is never closed", row=first_line)


def _unquoted(token: str) -> str:
    return token[1:-1].replace("''", "'") if token[0] in "'\"" else token


def _not_data(path: Path, line: int) -> InputError:
    message = (
        "expected data such as `mpc.bus = [...]`. Code is not run: if the file computes its "
        "values, write them out with MATPOWER's savecase"
    )
    return file_error(path.name, message, row=line)
