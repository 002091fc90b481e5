"""Logs as one JSON object a line, with the run that they are about and without secrets."""

import json
import logging
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

_about: ContextVar[dict[str, str] | None] = ContextVar("about", default=None)
_URL_LOGIN = re.compile(r"(?<=://)[^/\s]+@")


@contextmanager
def about(**fields: str) -> Iterator[None]:
    """Add these fields to whatever is logged inside the block."""
    token = _about.set((_about.get() or {}) | fields)
    try:
        yield
    finally:
        _about.reset(token)


class JsonFormatter(logging.Formatter):
    def __init__(self, service: str, secrets: Collection[str]) -> None:
        super().__init__()
        self._service, self._secrets = service, secrets

    def format(self, record: logging.LogRecord) -> str:
        told = {"message": record.getMessage(), **(_about.get() or {})}
        if record.exc_info:
            told["exception"] = self.formatException(record.exc_info)
        return json.dumps(
            {
                "time": datetime.fromtimestamp(record.created, UTC).isoformat(),
                "level": record.levelname,
                "service": self._service,
                **{name: self._redacted(text) for name, text in told.items()},
            }
        )

    def _redacted(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return _URL_LOGIN.sub("***@", text)


def log_as_json(service: str, level: str, secrets: Collection[str]) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter(service, secrets))
    logging.basicConfig(level=level, handlers=[handler], force=True)
    logging.captureWarnings(True)
