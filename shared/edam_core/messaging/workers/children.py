"""A pool of child processes, kept warm because their imports take about a second."""

import asyncio
import logging
import os
import pickle
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import ExitStack, asynccontextmanager, suppress
from contextvars import Context
from tempfile import TemporaryDirectory
from typing import Any

from edam_core.messaging.workers import child

log = logging.getLogger(__name__)


class ChildError(Exception):
    """The call raised, or its process died."""


class Child:
    def __init__(self, modules: Iterable[str]) -> None:
        self._modules = tuple(modules)
        self._scratch = ExitStack()
        self._process: Process | None = None

    async def start(self) -> Process:
        if self._process is None or self._process.returncode is not None:
            # It solves and nothing else, so it gets no credentials.
            kept = {k: v for k, v in os.environ.items() if not k.upper().startswith("EDAM_NATS_")}
            self._scratch.close()
            scratch = self._scratch.enter_context(TemporaryDirectory(prefix="edam-solve-"))
            self._process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", child.__file__, scratch, *self._modules),
                stdin=PIPE,
                stdout=PIPE,
                stderr=PIPE,
                env=kept | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                start_new_session=True,  # Ctrl-C is for the parent to act on
            )
            # In a context of its own, as it outlasts the job that started the process.
            self._logging = asyncio.create_task(_log_output(self._process), context=Context())
        return self._process

    async def end(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(ProcessLookupError):
                process.kill()
            assert process.stdout is not None
            await process.stdout.read()
            await process.wait()
        self._scratch.close()

    async def call(
        self, entry: str, arguments: tuple[Any, ...], progress: Callable[[str, float | None], None]
    ) -> Any:
        """The value of `entry(*arguments, progress)`. Cancelling this ends the process."""
        process = await self.start()
        assert process.stdin is not None
        try:
            process.stdin.write(child.framed((entry, arguments)))
            await process.stdin.drain()
            while (report := await _next_report(process))[0] == "progress":
                progress(*report[1:])
        except (asyncio.IncompleteReadError, ConnectionError):
            code = await process.wait()
            raise ChildError(f"the solving process died with exit code {code}") from None
        except BaseException:
            await self.end()
            raise
        if report[0] == "raised":
            error = ChildError(report[1])
            error.add_note(report[2])
            raise error
        return report[1]


async def _log_output(process: Process) -> None:
    assert process.stderr is not None
    while output := await process.stderr.read(2**16):
        log.warning("%s", output.decode(errors="replace").rstrip())


async def _next_report(process: Process) -> Any:
    assert process.stdout is not None
    (length,) = child.LENGTH.unpack(await process.stdout.readexactly(child.LENGTH.size))
    return pickle.loads(await process.stdout.readexactly(length))


class Children:
    def __init__(self, count: int, modules: Iterable[str]) -> None:
        self._all = [Child(modules) for _ in range(count)]
        self._idle: asyncio.Queue[Child] = asyncio.Queue()

    def __len__(self) -> int:
        return len(self._all)

    async def __aenter__(self) -> "Children":
        for each in self._all:
            await each.start()
            self._idle.put_nowait(each)
        return self

    async def __aexit__(self, *_: object) -> None:
        await asyncio.gather(*(each.end() for each in self._all))

    @asynccontextmanager
    async def borrowed(self) -> AsyncIterator[Child]:
        idle = await self._idle.get()
        try:
            yield idle
        finally:
            self._idle.put_nowait(idle)
