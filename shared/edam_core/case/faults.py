"""What is wrong with a user's input, and where."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

# A list of faults up to this long is shown whole, and a longer one by the first few of each kind.
_SHOWN_WHOLE = 20
_SHOWN_OF_A_KIND = 5
_KINDS_SHOWN = 50
_LONGEST_QUOTE = 100
# What differs between the faults of one slip: a hint, quoted text, numbers and times.
_PARTICULARS = re.compile(r"; did you mean .*|(?<!\w)'.*?'(?!\w)|-?\d[\d.,:T+-]*")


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
        return "\n".join(summarised(self.faults))


def file_error(file: str, message: str, row: int | None = None) -> InputError:
    """The error for a file that cannot be read at all."""
    return InputError([Fault(file, row, None, message)])


def raise_any(faults: Iterable[Fault]) -> None:
    """Raise the faults, if there are any, in the order of their files and rows."""
    if distinct := list(dict.fromkeys(faults)):
        raise InputError(sorted(distinct, key=lambda fault: (fault.file, fault.row or 0)))


def _by_kind(faults: Iterable[Fault | str]) -> list[list[str]]:
    """The faults' lines, with those together that say the same of the same column."""
    kinds = defaultdict(list)
    for line in map(str, faults):
        file = re.split("[,:]", line, maxsplit=1)[0]
        kinds[file, _PARTICULARS.sub("", line.removeprefix(file))].append(line)
    return list(kinds.values())


def summarised(faults: Sequence[Fault | str]) -> Iterator[str]:
    """Lines for a person to read, however many faults one slip has made."""
    if len(faults) <= _SHOWN_WHOLE:
        yield from map(str, faults)
        return
    kinds = _by_kind(faults)
    for lines in kinds[:_KINDS_SHOWN]:
        yield from lines[:_SHOWN_OF_A_KIND]
        if len(lines) > _SHOWN_OF_A_KIND:
            yield f"  and {len(lines) - _SHOWN_OF_A_KIND:,} more of this kind"
    if others := sum(map(len, kinds[_KINDS_SHOWN:])):
        yield f"and {others:,} more of other kinds"


def of_each_kind(faults: Iterable[Fault | str], most: int) -> list[str]:
    """Up to `most` lines in their order, chosen so that one slip does not crowd out the others."""
    lines = list(map(str, faults))
    in_turn = (line for turn in zip_longest(*_by_kind(lines)) for line in turn if line)
    chosen = set(islice(in_turn, most))
    return [line for line in lines if line in chosen][:most]


def clipped(text: str) -> str:
    """As much of a user's text as a message quotes."""
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."


def _printable(text: str) -> str:
    """A message quotes the user's text, which must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
