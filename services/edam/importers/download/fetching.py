"""Bring files through the cache into a folder. Each arrives whole and checked, or not at all."""

import hashlib
import logging
import math
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from http import HTTPStatus
from pathlib import Path
from urllib.parse import urlsplit

import pooch
import requests

from edam.importers.download.settings import DownloadSettings
from edam.importers.download.sources import RemoteFile
from edam.importers.oasis import ErrorReply, csv_files
from edam_core.case.faults import InputError
from edam_core.usage import UsageError

_ATTEMPTS = 5
_LONGEST_WAIT_SECONDS = 300
_CHUNK_BYTES = 2**16
# OASIS's error codes.
_NO_DATA = "1000"
_STILL_PREPARING = "1015"


class DownloadError(OSError):
    """No further file can be expected to arrive."""


class _AbsentError(DownloadError):
    """The server lacks this file, and may have the others."""


class _TransientError(DownloadError):
    def __init__(self, reason: str, wait_seconds: float = 0) -> None:
        super().__init__(reason)
        self.wait_seconds = wait_seconds


class Watcher:
    """Hears how the download goes."""

    def received(self, name: str, size: int, total: int | None) -> None:
        """`size` bytes of the file have come."""

    def retrying(self, name: str, reason: str, seconds: float) -> None:
        """An attempt failed, and the next follows after a wait."""


@dataclass(frozen=True)
class Outcome:
    name: str
    cached: bool = False
    absent: str | None = None
    """Why the file was not written."""


def download(
    files: Sequence[RemoteFile],
    folder: Path,
    settings: DownloadSettings,
    watcher: Watcher,
    force: bool = False,
) -> Iterator[Outcome]:
    """Write each file in turn. `force` passes over the cache, and replaces what a user changed."""
    pooch.get_logger().setLevel(logging.WARNING)
    client = _Client(settings, watcher)
    for file in files:
        target = folder / file.name
        try:
            copy, cached = client.fetch(file, afresh=force or file.provisional)
        except _AbsentError as error:
            yield Outcome(file.name, absent=str(error))
            continue
        except DownloadError as error:
            raise DownloadError(f"{file.name}: {error}") from None
        # OASIS stamps each zip with the time, so one that differs shows no edit.
        if not (force or file.from_oasis) and _differs(target, copy):
            raise UsageError(f"{target} differs from the source's; pass --force to replace it")
        _place(copy, target)
        yield Outcome(file.name, cached)


@dataclass
class _Client:
    settings: DownloadSettings
    watcher: Watcher
    _requests: int = field(default=0, init=False)
    _oasis_free_at: float = field(default=-math.inf, init=False)

    def fetch(self, file: RemoteFile, afresh: bool) -> tuple[Path, bool]:
        """The file's place in the cache, and whether it was there already."""
        key = file.sha256 or hashlib.sha256(file.url.encode()).hexdigest()
        # A copy of provisional figures must not be taken for the final ones later.
        name = f"{key[:16]}{'-provisional' * file.provisional}-{Path(file.name).name}"
        copy = self.settings.cache_dir.expanduser() / name
        copy.parent.mkdir(parents=True, exist_ok=True)
        if afresh:
            copy.unlink(missing_ok=True)
        before = self._requests
        try:
            pooch.retrieve(
                file.url, file.sha256, name, copy.parent, downloader=partial(self._retried, file)
            )
        except ValueError:
            raise DownloadError("what arrived does not have the pinned SHA-256") from None
        return copy, self._requests == before

    def _retried(self, file: RemoteFile, _url: str, scratch: str, _pooch: object) -> None:
        """A pooch downloader. Pooch keeps `scratch` only if this returns and the hash is right."""
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                self._attempt(file, Path(scratch))
                return
            except _TransientError as error:
                if attempt == _ATTEMPTS:
                    raise DownloadError(f"{error}; gave up after {attempt} attempts") from None
                backoff = self.settings.download_pause_seconds * 2 ** (attempt - 1)
                wait = min(max(backoff, error.wait_seconds), _LONGEST_WAIT_SECONDS)
                self.watcher.retrying(file.name, str(error), wait)
                time.sleep(wait)

    def _attempt(self, file: RemoteFile, scratch: Path) -> None:
        self._requests += 1
        if file.from_oasis:
            time.sleep(max(0, self._oasis_free_at - time.monotonic()))
        try:
            self._stream(file, scratch)
        except requests.RequestException as error:
            raise _network_failure(error, urlsplit(file.url).hostname) from None
        finally:
            self._oasis_free_at = time.monotonic() + self.settings.download_pause_seconds
        if not file.sha256:
            _require_data(scratch.read_bytes(), file.from_oasis)

    def _stream(self, file: RemoteFile, scratch: Path) -> None:
        timeout = self.settings.download_timeout_seconds
        with requests.get(file.url, stream=True, timeout=timeout) as reply, scratch.open("wb") as f:
            _require_success(reply)
            length = reply.headers.get("Content-Length", "")
            total = int(length) if length.isdecimal() else None
            for chunk in reply.iter_content(_CHUNK_BYTES):
                f.write(chunk)
                self.watcher.received(file.name, reply.raw.tell() or f.tell(), total)


def _network_failure(error: requests.RequestException, host: str | None) -> DownloadError:
    """Said without the address, which may hold a mirror's password."""
    if isinstance(error, requests.exceptions.SSLError):
        return DownloadError(f"no trusted connection to {host}; see REQUESTS_CA_BUNDLE")
    if isinstance(error, requests.Timeout):
        return _TransientError(f"{host} did not answer in time")
    return _TransientError(f"the connection to {host} failed")


def _require_success(reply: requests.Response) -> None:
    status = reply.status_code
    reason = f"the server answered {status} {reply.reason}"
    if status == HTTPStatus.NOT_FOUND:
        raise _AbsentError(reason)
    if status == HTTPStatus.TOO_MANY_REQUESTS or status >= HTTPStatus.INTERNAL_SERVER_ERROR:
        wait = reply.headers.get("Retry-After", "")
        raise _TransientError(reason, float(wait) if wait.isdecimal() else 0)
    if status != HTTPStatus.OK:
        raise DownloadError(reason)


def _require_data(content: bytes, from_oasis: bool) -> None:
    """OASIS sends its errors, and at times its rate limit, with the status 200."""
    if b"Acceptable Use Policy" in content[:1000]:
        raise _TransientError("OASIS asks for fewer requests")
    try:
        tables = [table for _, table in csv_files(content, "the reply")]
    except ErrorReply as reply:
        reason = f'OASIS replied "{reply.description}" (error {reply.code})'
        kind = {_NO_DATA: _AbsentError, _STILL_PREPARING: _TransientError}
        raise kind.get(reply.code, DownloadError)(reason) from None
    except InputError:
        raise _TransientError("the reply is damaged, or is a web page") from None
    if from_oasis and not content.startswith(b"PK"):
        raise _TransientError("the reply is not a zip")
    if not any(b"\n" in table.strip() for table in tables):
        raise _AbsentError("the reply has no rows")


def _differs(target: Path, copy: Path) -> bool:
    return target.exists() and target.read_bytes() != copy.read_bytes()


def _place(copy: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".download.", dir=target.parent) as scratch:
        shutil.copyfile(copy, Path(scratch, target.name)).replace(target)
