"""Writing a case for a user, who may have edited the one that is there."""

import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from edam.cli.terminal import say
from edam_core.usage import UsageError

if TYPE_CHECKING:
    from edam_core.case.model import Case

NEW_CASE_HELP = "A new folder for the case, or a workbook ending in .xlsx."
NewCase = Annotated[Path, Option("--out", metavar="CASE", help=NEW_CASE_HELP)]
Force = Annotated[bool, Option("--force", help="Replace what is already there.")]


def require_unused(target: Path, force: bool) -> None:
    used = any(target.iterdir()) if target.is_dir() else target.exists()
    if used and not force:
        raise UsageError(f"{target} already exists; name another, or pass --force to replace it")


def save_case(case: "Case", target: Path, notes: Iterable[str] = ()) -> None:
    from edam_core.case.reading.files import write_case

    write_case(case, target)
    for note in notes:
        say(f"- {note}")
    say(f"Wrote {target}. Clear it with: edam run {shlex.quote(str(target))} --out results")


def save_days(days: Iterable[tuple["Case", Iterable[str]]], target: Path) -> None:
    """A case for each trading date, with its notes. A note that an earlier day had is left out."""
    from edam_core.case.reading.files import write_case

    said: set[str] = set()
    for case, notes in days:
        write_case(case, target / str(case.header.trading_date))
        for note in (note for note in notes if note not in said):
            say(f"- {case.header.trading_date}: {note}")
            said.add(note)
    say(f"Wrote {target}. Clear it with: edam study {shlex.quote(str(target))}/* --out results")
