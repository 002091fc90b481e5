"""Reports of CAISO's OASIS as they come: a CSV file, a zip of one or several, or a gzip."""

import gzip
import html
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path, PurePosixPath

import polars as pl

from edam_core.case.checks.declared import declared_breaches
from edam_core.case.faults import Fault, InputError, file_error
from edam_core.case.parsing.dialect import UNSTATED
from edam_core.case.parsing.sheet import Sheet
from edam_core.case.parsing.times import Clock
from edam_core.case.parsing.typed import type_sheet
from edam_core.case.reading.decoding import decode, read_bytes
from edam_core.case.reading.delimited import delimited_sheet
from edam_core.case.spelling import plain
from edam_core.schema import Column, Table

TIME_ZONE = "America/Los_Angeles"
# A day's prices at every node, the largest report in common use, expand to about 400 MB.
MOST_BYTES = 1_000_000_000

_MOST_FAULTS = 20
_ERROR = re.compile(rb"ERR_CODE>([^<]{0,20})<.{0,200}?ERR_DESC>([^<]{0,500})", re.DOTALL)
_MARKUP = re.compile(rb"(\xef\xbb\xbf)?\s*<")
# What the standard library raises for an archive that is damaged, encrypted or oddly packed.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


class ErrorReply(InputError):  # noqa: N818
    """OASIS answers a query that it cannot serve with an XML note in place of the report."""

    def __init__(self, file: str, code: str, description: str) -> None:
        message = f'is not a report: OASIS replied "{description}" (error {code})'
        super().__init__([Fault(file, None, None, message)])
        self.code, self.description = code, description


def read_report(path: Path, columns: Sequence[Column]) -> pl.DataFrame:
    """Some of a report's columns, typed and checked, with each row's `file` and `row`."""
    names = [column.name for column in columns]
    return pl.concat(typed(sheet, columns) for sheet in read_sheets(path, names))


def read_sheets(path: Path, expected: Collection[str]) -> Iterator[Sheet]:
    """The cells of each CSV file in the report. The `expected` names help to find its header."""
    for name, content in csv_files(read_bytes(path), path.name):
        yield delimited_sheet(decode(content, name), name, expected)


def absent_columns(sheet: Sheet, names: Collection[str]) -> list[str]:
    stated = {plain(cells.name) for cells in sheet.columns}
    return [name for name in names if plain(name) not in stated]


def typed(sheet: Sheet, columns: Sequence[Column], time_zone: str = "UTC") -> pl.DataFrame:
    """As `read_report`, for one sheet. Times that state no offset are in `time_zone`."""
    table = Table(sheet.file, "Some of its columns.", (), tuple(columns))
    source, faults = type_sheet(sheet, table, Clock.of(time_zone), UNSTATED, others_allowed=True)
    refuse([*faults, *map(source.fault, declared_breaches(source, time_zone, {}).all)])
    return source.frame.with_columns(file=pl.lit(sheet.file))


def refuse(faults: Sequence[Fault]) -> None:
    """Raise the first faults, if there are any. One slip in a report can spoil every row."""
    shown = sorted(faults, key=lambda fault: (fault.file, fault.row or 0))[:_MOST_FAULTS]
    if more := len(faults) - len(shown):
        shown.append(Fault(shown[-1].file, None, None, f"and {more:,} more"))
    if shown:
        raise InputError(shown)


def csv_files(data: bytes, file: str) -> Iterator[tuple[str, bytes]]:
    """The name and content of each CSV file in a report, which is told by content, not by name."""
    try:
        for name, content in _unpacked(data, file):
            _require_csv(name, content)
            yield name, content
    except InputError:
        raise
    except _DAMAGE as error:
        raise file_error(file, f"cannot be unpacked ({error}); download it again") from None


def _unpacked(data: bytes, file: str) -> Iterator[tuple[str, bytes]]:
    too_large = file_error(file, f"expands to over {MOST_BYTES / 1e6:,.0f} MB; ask OASIS for less")
    if data.startswith(b"\x1f\x8b"):
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
        if len(content) > MOST_BYTES:
            raise too_large
        yield file, content
    elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [member for member in archive.infolist() if _is_report(member.filename)]
        if not members:
            raise file_error(file, "is a zip that holds no CSV file")
        if sum(member.file_size for member in members) > MOST_BYTES:
            raise too_large
        for member in members:
            # Asking for the stated size bounds the memory of a member that understates it.
            yield f"{file}[{member.filename}]", archive.open(member).read(member.file_size)
    else:
        yield file, data


def _is_report(member: str) -> bool:
    """macOS adds a hidden twin of each file that it zips."""
    name = PurePosixPath(member).name.lower()
    return name.endswith((".csv", ".xml")) and not name.startswith(".")


def _require_csv(name: str, content: bytes) -> None:
    if not _MARKUP.match(content):
        return
    if reply := _ERROR.search(content):
        code, words = (html.unescape(part.decode(errors="replace")) for part in reply.groups())
        raise ErrorReply(name, code.strip(), " ".join(words.split()))
    raise file_error(name, "is XML or a web page; ask OASIS for CSV, with resultformat=6")
