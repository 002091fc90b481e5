"""A header and some tables as one object: a zip file of `header.json` and `TABLE.parquet`."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from edam_core.case.model import Case, Header
from edam_core.case.reading.limits import Limits, TooLargeError
from edam_core.case.reading.parquet import parquet_frame, parquet_rows
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.results.passes import PassResult, Summary

_HEADER = "header.json"
_SUFFIX = ".parquet"


@dataclass(frozen=True)
class Bundle:
    header: str = "{}"
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict, repr=False)

    @classmethod
    def of_case(cls, case: Case) -> "Bundle":
        return cls(case.header.model_dump_json(exclude_unset=True), case.tables)

    @classmethod
    def of_result(cls, result: PassResult) -> "Bundle":
        return cls(result.summary.model_dump_json(), result.tables)

    def as_case(self) -> Case:
        return Case.of(Header.model_validate_json(self.header), self.tables)

    def as_result(self) -> PassResult:
        return PassResult(Summary.model_validate_json(self.header), self.tables)

    def packed(self) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr(zipfile.ZipInfo(_HEADER), self.header)
            for name, frame in self.tables.items():
                parquet = io.BytesIO()
                frame.write_parquet(parquet, statistics=False)
                archive.writestr(zipfile.ZipInfo(name + _SUFFIX), parquet.getvalue())
        return buffer.getvalue()

    @classmethod
    def unpacked(cls, data: bytes) -> "Bundle":
        """Read what the platform packed or has checked."""
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            tables = {
                name.removesuffix(_SUFFIX): pl.read_parquet(archive.read(name))
                for name in archive.namelist()
                if name != _HEADER
            }
            return cls(archive.read(_HEADER).decode(), tables)

    @classmethod
    def checked(cls, data: bytes, most_bytes: int, most_rows: int) -> "Bundle":
        """Read an upload. Its sizes are checked before anything is expanded."""
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                size = sum(entry.file_size for entry in archive.infolist())
                if size > most_bytes:
                    raise RefusalError("too_large", f"it unzips to over {most_bytes:,} bytes")
                Limits("the upload", len(data)).check_unzipped(size)
                tables = {}
                for name in sorted(set(archive.namelist()) - {_HEADER}):
                    parquet = archive.read(name)
                    check_rows(name, parquet_rows(parquet, name), most_rows)
                    tables[name.removesuffix(_SUFFIX)] = parquet_frame(parquet, name)
                return cls(archive.read(_HEADER).decode(), tables)
        except TooLargeError:
            raise
        except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError) as error:
            expected = f"the upload is not a zip file of {_HEADER} and Parquet tables"
            raise RefusalError("invalid", expected, [str(error)]) from error


def check_rows(name: str, rows: int, most_rows: int) -> None:
    if rows > most_rows:
        raise RefusalError("too_large", f"{name} has {rows:,} rows; the limit is {most_rows:,}")
