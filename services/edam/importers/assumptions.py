"""What an importer must assume where its source is silent: one table, which a user may override."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from edam_core.case.faults import Fault, raise_any
from edam_core.case.reading.table_file import read_columns
from edam_core.case.spelling import did_you_mean
from edam_core.schema import number, text

_KEY = ("assumption", "applies_to")
_CHANGES = (
    text("assumption", "Its name.", required=True),
    text("applies_to", "One area, technology or the like; blank for those without a row."),
    number("value", "Its value.", required=True),
)
# Stated on the row of each assumption that leaves `applies_to` blank.
_TERMS = (
    text("varies_by", "What `applies_to` may name; blank if the value is one for all."),
    number("lowest", "The least value that makes sense."),
    number("highest", "The greatest."),
)


@dataclass(frozen=True)
class Assumptions:
    values: Mapping[tuple[str, str | None], float]
    changed: tuple[str, ...]
    """A note for each value that the user replaced."""

    @classmethod
    def read(
        cls, defaults: Path, changes: Path | None, known: Mapping[str, Collection[str]]
    ) -> "Assumptions":
        """`known` has the names that `applies_to` may hold, for each kind in `varies_by`."""
        stated = read_columns(defaults, (*_CHANGES, *_TERMS))
        values = {(name, scope): value for name, scope, value in _values(stated)}
        if changes is None:
            return cls(values, ())
        given = read_columns(changes, _CHANGES)
        terms = {row["assumption"]: row for row in stated.to_dicts() if not row["applies_to"]}
        raise_any(_faults(changes.name, given, terms, known))
        new = {
            (name, scope): value
            for name, scope, value in _values(given)
            if values.get((name, scope)) != value
        }
        notes = (
            f"As {changes.name} asks, {name}{f' for {scope}' if scope else ''} is {value:g}."
            for (name, scope), value in new.items()
        )
        return cls(values | new, tuple(notes))

    def __getitem__(self, name: str) -> float:
        return self.values[name, None]

    def of(self, name: str, scope: object) -> float:
        return self.values.get((name, str(scope)), self[name])

    def by(self, name: str, column: str) -> pl.Expr:
        """The value for the area, technology or the like that the column names."""
        own = {
            scope: value for (each, scope), value in self.values.items() if each == name and scope
        }
        chosen = pl.col(column).replace_strict(own, default=self[name], return_dtype=pl.Float64)
        return chosen.alias(name)


def _values(rows: pl.DataFrame) -> list[tuple[Any, ...]]:
    return rows.select(*_KEY, "value").rows()


def _faults(
    file: str,
    given: pl.DataFrame,
    terms: Mapping[str, Mapping[str, Any]],
    known: Mapping[str, Collection[str]],
) -> Iterator[Fault]:
    repeated = given.select(~pl.struct(_KEY).is_first_distinct()).to_series()
    for row, again in zip(given.to_dicts(), repeated, strict=True):
        name, scope, value, at = row["assumption"], row["applies_to"], row["value"], row["row"]
        if name not in terms:
            yield Fault(
                file, at, "assumption", f"'{name}' is unknown{did_you_mean(name, list(terms))}"
            )
            continue
        kind, lowest, highest = (terms[name][column.name] for column in _TERMS)
        if again:
            yield Fault(file, at, "assumption", f"{name} is given twice")
        if scope and not kind:
            yield Fault(file, at, "applies_to", f"must be blank, since {name} has one value")
        elif scope and scope not in known[kind]:
            hint = did_you_mean(scope, known[kind])
            yield Fault(file, at, "applies_to", f"'{scope}' is not a known {kind}{hint}")
        if lowest is not None and value < lowest:
            yield Fault(file, at, "value", f"{name} must be at least {lowest:g}")
        if highest is not None and value > highest:
            yield Fault(file, at, "value", f"{name} must be at most {highest:g}")
