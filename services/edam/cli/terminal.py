"""Printing. Text is never read as markup, and control characters are shown, not obeyed."""

from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

out = Console(soft_wrap=True)
errors = Console(stderr=True, soft_wrap=True)


def plain(text: object, style: str = "") -> Text:
    shown = (c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))
    return Text("".join(shown), style)


def say(text: object = "", style: str = "") -> None:
    """Print one line."""
    out.print(plain(text, style))


def complain(text: object) -> None:
    errors.print(plain(text, "red"))


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> None:
    """The first `labels` columns are aligned left, and the figures after them right."""
    table = Table(box=None, pad_edge=False)
    for position, heading in enumerate(headings):
        justify = "left" if position < labels else "right"
        table.add_column(plain(heading), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*map(plain, row))
    out.print(table, soft_wrap=False)


def show_faults(lines: Iterable[object], count: int) -> None:
    for line in lines:
        complain(line)
    complain(f"{count:,} fault{'' if count == 1 else 's'} in the input")
