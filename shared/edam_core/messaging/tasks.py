"""Small helpers for asyncio."""

import asyncio
import signal
from collections.abc import Awaitable, Coroutine
from typing import Any, TypeVar

T = TypeVar("T")


async def first_of(*rivals: Awaitable[T]) -> T:
    """The outcome of whichever ends first. The others are cancelled, and have ended on return."""
    tasks = [asyncio.ensure_future(rival) for rival in rivals]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        return next(task for task in tasks if task in done).result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


def stay_cancelled() -> None:
    """Raise a cancellation that was swallowed, as `wait_for` in nats-py can on Python 3.11."""
    task = asyncio.current_task()
    if task and task.cancelling():
        raise asyncio.CancelledError


def run_until_signal(main: Coroutine[Any, Any, T]) -> T:
    """Like `asyncio.run`. Ctrl-C or SIGTERM cancels `main`, and exits once it has cleaned up."""
    received: list[int] = []

    async def interruptible() -> T:
        loop, task = asyncio.get_running_loop(), asyncio.ensure_future(main)

        def interrupt(number: int, _: object) -> None:
            if received:
                raise SystemExit(128 + number)
            received.append(number)
            loop.call_soon_threadsafe(task.cancel)

        previous = {n: signal.signal(n, interrupt) for n in (signal.SIGINT, signal.SIGTERM)}
        try:
            return await task
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)

    try:
        return asyncio.run(interruptible())
    except asyncio.CancelledError:
        raise SystemExit(128 + received[0]) from None
