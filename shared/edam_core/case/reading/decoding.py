"""From bytes to text."""

import codecs
import re
from pathlib import Path

from edam_core.case.faults import InputError, file_error

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN_LETTERS = "àáâãäåçèéêëíîïñóôõöøúûüß"
_WESTERN_SIGNS = "\xa0°§©®±µ·€\u2013\u2014\u2018\u2019\u201c\u201d\u2026"
# Another code page read as Windows-1252 shows rare signs, or whole words of accented letters.
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f{_WESTERN_LETTERS}{_WESTERN_SIGNS}]|[{_WESTERN_LETTERS}]{{3}}", re.IGNORECASE
)
_FIX = 'save it as UTF-8, or for a case state `encoding = "..."` under [files] in case.toml'


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise file_error(path.name, f"cannot be read from {path}: {error.strerror}") from None


def decode(data: bytes, file: str, code_page: str | None = None) -> str:
    """The text, with `\\n` between lines. `code_page` applies if the bytes are not Unicode."""
    if marked := _marked_encoding(data):
        text = _decode_as(data, marked, file)
    elif b"\0" in data:
        raise file_error(file, "is not a text file; save it as CSV or give it its true extension")
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = _decode_as(data, code_page, file) if code_page else _decode_western(data, file)
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each Latin letter.
    even, odd = data[0:16:2], data[1:16:2]
    if all(even) and odd and not any(odd):
        return "utf-16-le"
    if all(odd) and odd and not any(even):
        return "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str, file: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding, errors="replace")
        raise _unreadable(file, before, f"is not valid {encoding}") from None


def _decode_western(data: bytes, file: str) -> str:
    text = data.decode("cp1252", errors="replace")
    if odd := _NOT_WESTERN.search(text):
        cause = "is not UTF-8, and its code page cannot be told from its letters"
        raise _unreadable(file, text[: odd.start()], cause)
    return text


def _unreadable(file: str, text_before: str, cause: str) -> InputError:
    return file_error(file, f"{cause}; {_FIX}", row=text_before.count("\n") + 1)
