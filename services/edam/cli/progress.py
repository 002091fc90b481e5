"""Progress of a run: a live line for each step on a terminal, and plain lines elsewhere."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import Progress, SpinnerColumn, TaskID, TextColumn, TimeElapsedColumn

from edam.cli.terminal import errors, plain
from edam.runs import Watcher

_QUIET_SECONDS = 5


class _Live(Watcher):
    def __init__(self, display: Progress) -> None:
        self._display = display
        self._lines: dict[str, TaskID] = {}

    def progressed(self, step: str, stage: str, gap: float | None) -> None:
        self._display.update(self._line(step), stage=_described(stage, gap))

    def finished(self, step: str) -> None:
        self._display.update(self._line(step), stage="", completed=1)

    def _line(self, step: str) -> TaskID:
        if step not in self._lines:
            self._lines[step] = self._display.add_task(plain(step).plain, total=1, stage="")
        return self._lines[step]


class _Lines(Watcher):
    """Prints each step's start, end and every new gap, and other stages now and then."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[float, str]] = {}

    def progressed(self, step: str, stage: str, gap: float | None) -> None:
        text = _described(stage, gap)
        printed_at, printed = self._last.get(step, (-math.inf, ""))
        if text != printed and (gap is not None or time.monotonic() > printed_at + _QUIET_SECONDS):
            self._last[step] = (time.monotonic(), text)
            errors.print(plain(f"{step}: {text}"))

    def finished(self, step: str) -> None:
        errors.print(plain(f"{step}: done"))


@contextmanager
def watching() -> Iterator[Watcher]:
    if not errors.is_terminal:
        yield _Lines()
        return
    columns = (
        SpinnerColumn(finished_text="+"),
        TextColumn("{task.description}", markup=False),
        TimeElapsedColumn(),
        TextColumn("{task.fields[stage]}", markup=False),
    )
    with Progress(*columns, console=errors, transient=True, refresh_per_second=4) as display:
        yield _Live(display)


def _described(stage: str, gap: float | None) -> str:
    return plain(stage if gap is None else f"{stage}, gap {gap:.3%}").plain
