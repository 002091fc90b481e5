"""Replace a folder as a whole, so that nobody ever finds it half written."""

import os
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_LOCK_POLL_SECONDS = 0.05
_writing = threading.RLock()
_held: set[tuple[int, Path]] = set()  # each lock of this process, and its thread


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Give an empty folder to fill. It takes the place of `target` if the block ends well."""
    target = target.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    with locked(target), _writing:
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


def stop_writing() -> None:
    """Before an abrupt exit: wait for the folder that is being written, and let no other begin."""
    _writing.acquire()
    for _, path in _held.copy():
        with suppress(OSError):
            path.unlink()


@contextmanager
def locked(target: Path) -> Iterator[None]:
    """Keep other writers waiting, so that a folder can be read, changed and written back.

    The lock is a file beside the folder, since the folder itself is replaced. The system releases
    it if this process dies.
    """
    target = target.resolve()
    path = target.parent / f".{target.name[:40]}.lock"
    holder = (threading.get_ident(), path)
    if holder in _held or not os.access(target.parent, os.W_OK):
        yield
        return
    while (descriptor := _try_lock(path)) is None:
        time.sleep(_LOCK_POLL_SECONDS)
    try:
        _held.add(holder)
        yield
    finally:
        with _writing:
            _held.discard(holder)
            with suppress(OSError):
                path.unlink()
            os.close(descriptor)


def _try_lock(path: Path) -> int | None:
    if sys.platform == "win32":
        with suppress(FileExistsError):
            return os.open(path, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
    else:
        import fcntl

        descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
        with suppress(BlockingIOError, FileNotFoundError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # Its last holder removes the file, and a lock on a removed file keeps nobody out.
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)
    return None


def carry_over(old: Path, new: Path, replaced: Collection[Path]) -> None:
    """Copy all of the folder being replaced but the `replaced` paths. Links stay links.

    Whatever has the name of something new is set aside, with `_` before its name.
    """
    for path in sorted(old.glob("*")):
        copy = new / path.name
        is_folder = path.is_dir() and not path.is_symlink()
        if is_folder and (path in replaced or copy.is_dir()):
            carry_over(path, copy, replaced)
        elif path not in replaced:
            keep(path, copy)


def keep(path: Path, copy: Path) -> None:
    """Copy a file or folder, to a name with `_` before it if `copy` is taken."""
    while os.path.lexists(copy):
        copy = copy.with_name(f"_{copy.name}")
    copy.parent.mkdir(parents=True, exist_ok=True)
    if path.is_dir() and not path.is_symlink():
        shutil.copytree(path, copy, symlinks=True)
    else:
        shutil.copy2(path, copy, follow_symlinks=False)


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
