"""Progress of a run: a live line for each step on a terminal, and plain lines elsewhere."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import Progress, SpinnerColumn, TaskID, TextColumn, TimeElapsedColumn

from edam.cli.terminal import errors, plain
from edam.runs import Watcher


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
    def __init__(self) -> None:
        self._last: dict[str, str] = {}

    def progressed(self, step: str, stage: str, gap: float | None) -> None:
        self._print(step, _described(stage, gap))

    def finished(self, step: str) -> None:
        self._print(step, "done")

    def _print(self, step: str, text: str) -> None:
        if self._last.get(step) != text:
            self._last[step] = text
            errors.print(plain(f"{step}: {text}"))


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
