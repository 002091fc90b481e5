"""Dates as people write them."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

_YEAR_FIRST = ("%Y %m %d", "%Y%m%d")
_NAMED_MONTH = tuple(
    order.format(month=month, year=year)
    for order in ("%d {month} {year}", "{month} %d {year}")
    for month in ("%b", "%B")
    for year in ("%Y", "%y")
)
_MONTH_FIRST = ("%m %d %Y", "%m %d %y")
_DAY_FIRST = ("%d %m %Y", "%d %m %y")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+", re.IGNORECASE)
# A spreadsheet's count of days, which shows when a cell loses its format.
SERIAL = r"[3-7]\d{4}"
_SERIAL_EPOCH = date(1899, 12, 30)
YEARS = range(1900, 2200)
MIDNIGHT = r"[T ]0?0:00(:00(\.0+)?)?$"

AMBIGUOUS = "could be month first or day first; write the date as YYYY-MM-DD"


@lru_cache(maxsize=1024)
def date_of(text: str, day_first: bool) -> date | None:
    """The date. `day_first` matters only to one such as 07/08/2026."""
    if re.fullmatch(SERIAL, text):
        return _SERIAL_EPOCH + timedelta(int(text))
    words = re.sub(r"[\s,./-]+", " ", _WEEKDAY.sub("", text)).strip()
    if re.fullmatch(r"\d{4} .*|\d{8}", words):
        formats: tuple[str, ...] = _YEAR_FIRST
    else:
        # Dates with points are day first everywhere.
        formats = (*(_DAY_FIRST if day_first or "." in text else _MONTH_FIRST), *_NAMED_MONTH)
    for spelling in formats:
        with suppress(ValueError):
            day = datetime.strptime(words, spelling).date()
            return day if day.year in YEARS else None
    return None


def parse_date(text: str) -> date:
    """A date that has only one reading. Raises ValueError with the reason."""
    text = re.sub(MIDNIGHT, "", text)
    readings = {day for day_first in (False, True) if (day := date_of(text, day_first))}
    if len(readings) != 1:
        raise ValueError(AMBIGUOUS if readings else "is not a date such as 2026-07-15")
    return readings.pop()
