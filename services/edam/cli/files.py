"""The files and folders that a user names."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from edam_core.usage import UsageError


def require_suffix(target: Path, suffix: str) -> None:
    if target.suffix.lower() != suffix or target.is_dir():
        raise UsageError(f"{target} must be a file whose name ends in {suffix}")


@contextmanager
def replacing_file(target: Path) -> Iterator[Path]:
    """Give a path to write. It takes the place of `target` if the block ends well."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.partial")
    try:
        yield partial
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def short_names(paths: Sequence[Path]) -> list[str]:
    """Each path's last part, or where two have the same, the path from their common folder."""
    whole = [path.resolve() for path in paths]
    if repeated := [path for path in paths if whole.count(path.resolve()) > 1]:
        raise UsageError(f"{repeated[0]} is given twice")
    if len({path.name for path in whole}) == len(whole):
        return [path.name for path in whole]
    common = os.path.commonpath([path.parent for path in whole])
    return [path.relative_to(common).as_posix() for path in whole]
