"""What a text file cannot say about itself."""

from typing import Literal

from pydantic import field_validator

from edam_core.case.settings import Section


class Dialect(Section):
    """The `[files]` section of `case.toml`. It only settles what a file leaves open."""

    encoding: str | None = None
    """The code page of files that are not Unicode, such as `cp1250`."""
    decimal_mark: Literal[".", ","] | None = None
    """How to read `1.234` and `1,234` in a file whose other numbers do not show it."""

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError("is not a known encoding, such as cp1252") from None
        return encoding


UNSTATED = Dialect()
