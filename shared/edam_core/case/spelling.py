"""Matching the names that people type to the names that a case knows."""

import re
from collections.abc import Collection
from functools import lru_cache
from unicodedata import normalize

from rapidfuzz import fuzz, process

_LEAST_LIKENESS = 65


@lru_cache(maxsize=1024)
def plain(name: str) -> str:
    """The name without case, spacing or punctuation: `Max (MW)` and `max_mw` are the same."""
    return re.sub(r"[\W_]+", "", name.casefold())


def closest(name: str, known: Collection[str]) -> str | None:
    """The known name that was most likely meant, if any is near."""
    if name.isdecimal():
        # A spreadsheet drops the zeros of an id such as 007.
        unpadded = name.lstrip("0")
        if padded := [other for other in known if other.lstrip("0") == unpadded]:
            return padded[0]
    match = process.extractOne(
        name, known, scorer=fuzz.ratio, processor=str.casefold, score_cutoff=_LEAST_LIKENESS
    )
    return match[0] if match else None


def did_you_mean(name: str, known: Collection[str]) -> str:
    """The end of a message about an unknown name; empty if nothing is near."""
    meant = closest(name, known)
    if meant is None:
        return ""
    if normalize("NFKC", meant) == normalize("NFKC", name):
        return f"; did you mean {meant!a}? This one is {name!a}"  # they look alike
    return f"; did you mean '{meant}'?"
