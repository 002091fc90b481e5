"""The process that does a worker's solving, so that it can be ended at any moment.

It reads calls from standard input and writes reports to standard output, each a pickle after its
length. It ends as soon as its input closes, which is also what happens if its parent is killed.
"""

import os
import pickle
import shutil
import struct
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from pkgutil import resolve_name
from queue import SimpleQueue
from typing import Any

from edam_core.process import tune_process

LENGTH = struct.Struct("!Q")


def framed(value: Any) -> bytes:
    data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(data)) + data


def main(scratch: str, *modules: str) -> None:
    """Temporary files go in `scratch`, so that they can be removed after an abrupt end."""
    tune_process()
    tempfile.tempdir = scratch
    reports = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not mix with the reports
    calls: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_read_calls, args=(calls, scratch), daemon=True).start()
    for module in modules:
        with suppress(Exception):  # the call that needs it will report the error
            import_module(module)
    lock = threading.Lock()

    def report(*content: Any) -> None:
        with lock:
            reports.write(framed(content))
            reports.flush()

    while True:
        report(*_outcome(calls.get(), lambda stage, gap: report("progress", stage, gap)))


def _read_calls(calls: SimpleQueue[bytes], scratch: str) -> None:
    source = sys.stdin.buffer
    while len(prefix := source.read(LENGTH.size)) == LENGTH.size:
        calls.put(source.read(*LENGTH.unpack(prefix)))
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def _outcome(call: bytes, progress: Any) -> tuple[Any, ...]:
    try:
        entry, arguments = pickle.loads(call)
        return "returned", resolve_name(entry)(*arguments, progress)
    except BaseException as error:  # a panic in a compiled library is not an Exception
        return "raised", f"{type(error).__name__}: {error}", traceback.format_exc()


if __name__ == "__main__":
    main(*sys.argv[1:])
