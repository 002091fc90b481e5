"""Ctrl-C during a solve in this process. Python hears it only once compiled code has returned."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

T = TypeVar("T")


class AbandonedError(Exception):
    """The user pressed Ctrl-C, and the work is still running in its thread."""


def interruptible(work: Callable[[], T]) -> T:
    """Do the work in another thread, so that this one is free to hear the signal."""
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
