"""Settings as dotted keys and values, from a file, a workbook or the command line."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from edam_core.case.faults import Fault
from edam_core.case.parsing.dates import parse_date
from edam_core.case.settings import Section
from edam_core.case.spelling import closest, plain

SectionT = TypeVar("SectionT", bound=Section)


@dataclass(frozen=True)
class Entries:
    """Values by dotted key, such as `settings.solver.gap`, and the rows that they stand in."""

    file: str
    values: Mapping[str, Any]
    rows: Mapping[str, int] = field(default_factory=dict)

    def fault(self, key: str, message: str) -> Fault:
        return Fault(self.file, self.rows.get(key), None, f"{key}: {message}")


def fields_of(section: type[Section], prefix: str = "") -> dict[str, FieldInfo]:
    """Every value of a section and of those inside it, by dotted key."""
    fields = {}
    for name, info in section.model_fields.items():
        if isinstance(info.annotation, type) and issubclass(info.annotation, Section):
            fields.update(fields_of(info.annotation, f"{prefix}{name}."))
        else:
            fields[prefix + name] = info
    return fields


def flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def build(section: type[SectionT], entries: Entries) -> tuple[SectionT | None, dict[str, str]]:
    """The section without the values at fault, if it can do without them, and their problems."""
    fields = fields_of(section)
    values, problems = {}, {}
    for key, value in entries.values.items():
        try:
            values[key] = _prepared(key, value, fields)
        except (ValueError, RecursionError) as error:
            problems[key] = str(error)
    for _ in range(2):
        try:
            usable = {key: value for key, value in values.items() if key not in problems}
            return section.model_validate(_nested(usable)), problems
        except ValidationError as error:
            problems = {**_problems(error), **problems}
    return None, problems


def _prepared(key: str, value: Any, fields: Mapping[str, FieldInfo]) -> Any:
    """Pydantic reads numbers and flags from text. This reads what it does not."""
    if key not in fields:
        raise ValueError(f"unknown setting{_hint(key, fields)}")
    types = {fields[key].annotation, *get_args(fields[key].annotation)}
    if isinstance(value, bool) and bool not in types:
        raise ValueError(f"cannot be {str(value).lower()}")
    if str in types and isinstance(value, int):
        return str(value)
    if not isinstance(value, str):
        return value
    if type(None) in types and value == "":
        return None
    if date in types:
        return parse_date(value)
    if str not in types and value.startswith("["):
        return json.loads(value)
    return value


def _hint(key: str, fields: Mapping[str, FieldInfo]) -> str:
    """A key is more often put in the wrong section than misspelt."""
    misplaced = [known for known in fields if plain(_leaf(known)) == plain(_leaf(key))]
    meant = closest(key, misplaced or list(fields)) or next(iter(misplaced), None)
    return f"; did you mean '{meant}'?" if meant else ""


def _leaf(key: str) -> str:
    return key.rpartition(".")[2]


def _nested(values: Mapping[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for key, value in values.items():
        *sections, name = key.split(".")
        section = nested
        for inner in sections:
            section = section.setdefault(inner, {})
        section[name] = value
    return nested


def _problems(error: ValidationError) -> dict[str, str]:
    problems = {}
    for detail in error.errors():
        key = ".".join(part for part in detail["loc"] if isinstance(part, str))
        problem = detail["msg"].removeprefix("Value error, ").removeprefix("Input ")
        is_missing = detail["type"] == "missing" and len(detail["loc"]) == 1
        problems[key] = "a value is required" if is_missing else f"'{detail['input']}' {problem}"
    return problems
