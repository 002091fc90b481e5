"""`/metrics`, `/healthz` (liveness) and `/readyz` (readiness) over HTTP."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

log = logging.getLogger(__name__)


@asynccontextmanager
async def endpoints(host: str, port: int | None, ready: Callable[[], bool]) -> AsyncIterator[None]:
    """They are served by the loop that takes the work, so an answer shows that it is alive."""
    if port is None:
        yield
        return

    async def respond(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, EOFError, asyncio.LimitOverrunError):
            async with asyncio.timeout(10):
                head = await reader.readuntil(b"\r\n\r\n")
                path = head.partition(b" ")[2].partition(b" ")[0].partition(b"?")[0]
                writer.write(_response(*_page(path, ready)))
                await writer.drain()
        writer.close()

    async with await asyncio.start_server(respond, host, port) as server:
        log.info("metrics and health on port %d", server.sockets[0].getsockname()[1])
        yield


def _page(path: bytes, ready: Callable[[], bool]) -> tuple[str, bytes]:
    if path == b"/metrics":
        return "200 OK", generate_latest()
    if path == b"/readyz" and not ready():
        return "503 Service Unavailable", b"not ready\n"
    if path in (b"/healthz", b"/readyz"):
        return "200 OK", b"ok\n"
    return "404 Not Found", b"not found\n"


def _response(status: str, body: bytes) -> bytes:
    head = (
        f"HTTP/1.1 {status}\r\nContent-Type: {CONTENT_TYPE_PLAIN_0_0_4}\r\n"
        f"Content-Length: {len(body)}\r\nConnection: close\r\n\r\n"
    )
    return head.encode() + body
