"""Replace a folder as a whole, so that nobody ever finds it half written."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Give an empty folder to fill. It takes the place of `target` if the block ends well."""
    target = target.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=f".{target.name[:40]}.", dir=target.parent))
    new, old = scratch / "new", scratch / "old"
    try:
        new.mkdir()
        yield new
        if target.exists():
            target.rename(old)
        new.rename(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        shutil.rmtree(scratch, ignore_errors=True)


def copy_into(folder: Path, paths: Iterable[Path]) -> None:
    """Carry files and folders over from the folder being replaced. Links stay links."""
    for path in paths:
        if path.is_dir() and not path.is_symlink():
            shutil.copytree(path, folder / path.name, symlinks=True)
        else:
            shutil.copy2(path, folder / path.name, follow_symlinks=False)


def why_not_replaceable(target: Path) -> str | None:
    target = target.resolve()
    nearest = next(path for path in (target, *target.parents) if path.exists())
    if not nearest.is_dir():
        return f"{nearest.name} is a file, not a folder"
    if Path.cwd().is_relative_to(target) or target.is_mount():
        return "the current folder or a mount point cannot be replaced; name a folder inside it"
    if not os.access(nearest.parent if nearest == target else nearest, os.W_OK):
        return "there is no permission to write there"
    return None
