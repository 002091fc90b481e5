"""Progress of a download: bars on a terminal, and a line for each file everywhere."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from edam.cli.terminal import complain, errors, plain
from edam.importers.download.fetching import Outcome, Watcher


class _Bars(Watcher):
    def __init__(self, display: Progress, files: int) -> None:
        self._display = display
        self._all = display.add_task("all files", total=files)
        self._one = display.add_task("", total=None)

    def received(self, name: str, size: int, total: int | None) -> None:
        label = f"{name}, {size / 1e6:.1f} MB"
        self._display.update(self._one, description=label, completed=size, total=total or size)

    def retrying(self, name: str, reason: str, seconds: float) -> None:
        errors.print(plain(f"{name}: {reason}; trying again in {seconds:.0f} s"))

    def finished(self, outcome: Outcome) -> None:
        self._display.advance(self._all)
        if outcome.absent:
            complain(f"{outcome.name}: {outcome.absent}")
        else:
            errors.print(plain(f"{outcome.name}: {'cached' if outcome.cached else 'downloaded'}"))


@contextmanager
def watching(files: int) -> Iterator[_Bars]:
    columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bars:
        yield _Bars(bars, files)
