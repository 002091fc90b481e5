"""Ctrl-C during a solve in this process. Python hears it only once compiled code has returned."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


class AbandonedError(Exception):
    """The user pressed Ctrl-C, and the work is still running in its thread."""


def interruptible(work: Callable[[], T]) -> T:
    """Do the work in another thread, so that this one is free to hear the signal."""
    pool = ThreadPoolExecutor(1)
    try:
        return pool.submit(work).result()
    except KeyboardInterrupt:
        raise AbandonedError from None
    finally:
        pool.shutdown(wait=False)
