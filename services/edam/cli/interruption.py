"""Ctrl-C ends a command with exit code 130, no traceback and no temporary folders."""

import atexit
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn, TypeVar

T = TypeVar("T")

_INTERRUPTED = 128 + signal.SIGINT


class AbandonedError(Exception):
    """The user pressed Ctrl-C, and the work is still running in its thread."""


@contextmanager
def quiet_interruption() -> Iterator[None]:
    """Whatever is raised after the signal is its doing: an import turns it into other errors."""
    heard = []

    def interrupt(number: int, _: object) -> NoReturn:
        heard.append(number)
        raise KeyboardInterrupt

    listens = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler  # a shell may ignore it
    )
    if listens:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except AbandonedError:
        _exit_without_threads()
    except BaseException as error:
        if heard or isinstance(error, KeyboardInterrupt):
            sys.exit(_INTERRUPTED)
        raise
    finally:
        if listens:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def interruptible(work: Callable[[], T]) -> T:
    """Solve in another thread: Python hears the signal only once compiled code has returned."""
    from concurrent.futures import ThreadPoolExecutor, wait

    pool = ThreadPoolExecutor(1)
    try:
        outcome = pool.submit(work)
        # Polars installs a handler under which an untimed wait just resumes after the signal.
        while not outcome.done():
            wait([outcome], timeout=0.1)
        return outcome.result()
    except KeyboardInterrupt:
        raise AbandonedError from None
    finally:
        pool.shutdown(wait=False)


def _exit_without_threads() -> NoReturn:
    """An ordinary exit would wait for the solver."""
    from edam_core.folders import stop_writing

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    stop_writing()
    atexit._run_exitfuncs()  # which removes each TemporaryDirectory
    os._exit(_INTERRUPTED)
