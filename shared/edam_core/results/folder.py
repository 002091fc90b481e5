"""The results folder: `summary.json`, the case, and a folder of tables for each pass."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, Field, ValidationError, field_validator

from edam_core.case.faults import Fault, InputError, file_error
from edam_core.case.reading.files import read_case, write_case
from edam_core.case.reading.layout import HEADER_FILE, holds_table
from edam_core.case.tables import CASE_TABLES
from edam_core.design import Design
from edam_core.folders import carry_over, keep, replacing, why_not_replaceable
from edam_core.results.passes import PassResult, Summary
from edam_core.results.run import Run, Verdict
from edam_core.results.table_files import (
    ColumnTypes,
    column_types,
    read_table,
    schema_of,
    write_table,
)

FORMAT_VERSION = 1
SUMMARY = "summary.json"
CONTENTS = "contents.json"
CASE = "case"

_Name = Annotated[str, Field(pattern=r"^\w[\w.-]*$")]


class SummaryFile(BaseModel):
    format_version: int = FORMAT_VERSION
    design: str
    passes: dict[_Name, Summary]
    audit: Verdict | None = None

    @classmethod
    def of(cls, run: Run) -> "SummaryFile":
        summaries = {name: result.summary for name, result in run.passes.items()}
        return cls(design=run.design.name, passes=summaries, audit=run.audit)

    @field_validator("format_version")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"this release reads format {FORMAT_VERSION}, not {version}")
        return version


class Contents(BaseModel):
    """What the run wrote, with the column types that CSV cannot carry."""

    table_format: Literal["csv", "parquet"]
    tables: dict[_Name, dict[_Name, ColumnTypes]]
    documents: list[str] = []

    @field_validator("tables")
    @classmethod
    def _are_types(cls, tables: dict[str, dict[str, ColumnTypes]]) -> Any:
        try:
            for types in (types for of_pass in tables.values() for types in of_pass.values()):
                schema_of(types)
        except (KeyError, TypeError) as error:
            raise ValueError(f"{error} is not a column type") from error
        return tables

    @property
    def paths(self) -> set[Path]:
        """The files that the run may have written, and their folders."""
        tables = {CASE: list(CASE_TABLES)} | {name: list(of) for name, of in self.tables.items()}
        files = [
            *map(Path, (SUMMARY, CONTENTS, f"{CASE}/{HEADER_FILE}", *self.documents)),
            *(Path(name, f"{t}.{self.table_format}") for name in tables for t in tables[name]),
        ]
        return {*files, *map(Path, tables), *(up for file in files for up in file.parents)}


def check_destination(folder: Path) -> None:
    """Refuse a place where writing results would destroy something else."""
    problem = why_not_replaceable(folder)
    if not problem and folder.exists() and any(folder.iterdir()) and not is_results(folder):
        problem = "it is not empty and is not a results folder, so it is left alone"
    if problem:
        raise file_error(str(folder), problem)
    if is_results(folder):
        _read_json(folder, CONTENTS, Contents)  # it says which of the files may go


def is_results(folder: Path) -> bool:
    return (folder / SUMMARY).is_file() and (folder / CONTENTS).is_file()


def is_parquet(folder: Path) -> bool:
    return _read_json(folder, CONTENTS, Contents).table_format == "parquet"


def write_run(
    run: Run, folder: Path, *, parquet: bool = False, documents: Mapping[str, str] | None = None
) -> None:
    """Write `run`, and any `documents` by relative path, in place of an earlier run.

    Files that someone else put anywhere in the earlier folder are kept.
    """
    check_destination(folder)
    documents = documents or {}
    contents = Contents(
        table_format="parquet" if parquet else "csv",
        tables={
            name: {table: column_types(frame) for table, frame in result.tables.items()}
            for name, result in run.passes.items()
        },
        documents=list(documents),
    )
    with replacing(folder) as new:
        write_case(run.case, new / CASE, parquet=parquet)
        for name, result in run.passes.items():
            (new / name).mkdir()
            for table, frame in result.tables.items():
                path = new / name / f"{table}.{contents.table_format}"
                write_table(frame, path, run.case.header.time_zone)
        index = {CONTENTS: _as_json(contents), SUMMARY: _as_json(SummaryFile.of(run))}
        for relative, text in {**documents, **index}.items():
            (new / relative).parent.mkdir(parents=True, exist_ok=True)
            (new / relative).write_text(text, encoding="utf-8")
        if is_results(folder):
            _keep_other_files(folder, new)


def read_run(folder: Path, design_named: Callable[[str], Design]) -> Run:
    if not is_results(folder):
        problem = f"it is not a results folder: it needs {SUMMARY} and {CONTENTS}"
        raise file_error(str(folder), problem)
    summary = _read_json(folder, SUMMARY, SummaryFile)
    contents = _read_json(folder, CONTENTS, Contents)
    if set(summary.passes) != set(contents.tables):
        raise InputError([Fault(SUMMARY, None, "passes", f"{CONTENTS} lists other passes")])
    passes, faults = {}, list[Fault]()
    for name, of_pass in summary.passes.items():
        tables = {}
        for table, types in contents.tables[name].items():
            relative = f"{name}/{table}.{contents.table_format}"
            try:
                tables[table] = read_table(folder / relative, schema_of(types), relative)
            except InputError as error:
                faults += error.faults
        passes[name] = PassResult(of_pass, tables)
    if faults:
        raise InputError(faults)
    return Run(read_case(folder / CASE), design_named(summary.design), passes, summary.audit)


def _keep_other_files(old: Path, new: Path) -> None:
    written = {old / path for path in _read_json(old, CONTENTS, Contents).paths}
    # The user's own file of a table would stand beside the run's, or add to the run's case.
    tables = set(filter(holds_table, (old / CASE).glob("*"))) - written
    carry_over(old, new, written | tables)
    for path in tables:
        keep(path, new / CASE / f"_{path.name}")


def _as_json(model: BaseModel) -> str:
    return model.model_dump_json(indent=2) + "\n"


_Model = TypeVar("_Model", bound=BaseModel)


def _read_json(folder: Path, name: str, model: type[_Model]) -> _Model:
    try:
        return model.model_validate(json.loads((folder / name).read_bytes()))
    except ValidationError as error:
        places = ((".".join(map(str, e["loc"])) or None, e["msg"]) for e in error.errors())
        raise InputError([Fault(name, None, key, text) for key, text in places]) from error
    except ValueError as error:
        raise file_error(name, f"it is not JSON: {error}") from error
