"""What is wrong with a user's input, and where."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """`row` is as an editor or spreadsheet shows it. A table in memory counts from 1."""

    file: str
    row: int | None
    column: str | None
    message: str

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return _printable(f"{', '.join(place)}: {self.message}")


class InputError(ValueError):
    """Input that cannot be used, with every fault that was found in it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def file_error(file: str, message: str, row: int | None = None) -> InputError:
    """The error for a file that cannot be read at all."""
    return InputError([Fault(file, row, None, message)])


def raise_any(faults: Iterable[Fault]) -> None:
    """Raise the faults, if there are any, in the order of their files and rows."""
    if distinct := list(dict.fromkeys(faults)):
        raise InputError(sorted(distinct, key=lambda fault: (fault.file, fault.row or 0)))


def _printable(text: str) -> str:
    """A message quotes the user's text, which must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
