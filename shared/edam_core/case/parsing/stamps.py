"""One written time, taken apart."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from edam_core.case.parsing.dates import SERIAL, date_of

_TIME = re.compile(
    r"""(?:(?P<date>.*?\d)(?:T|,?\s+))??
    (?: (?:HE|hour\ ending)\s*(?P<ending>\d{1,2})(?::?00|\.0)?\s*(?P<again>[*x])?
      | (?P<hour>\d{1,2})(?=:|\s*[ap]\.?m)
        (?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.0+)?)?)?
        \s*(?:(?P<half>[ap])\.?m\.?)?
        \s*(?P<zone>[a-z]{1,5}|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)?
    )""",
    re.IGNORECASE | re.VERBOSE,
)


@dataclass(frozen=True)
class Stamp:
    day: date | None
    since_midnight: timedelta | None  # by the wall clock
    zone: str | None = None  # an offset or an abbreviation
    hour_ending: bool = False
    repeated: bool = False  # the second of an hour that occurs twice


def parse_stamp(text: str, day_first: bool) -> Stamp:
    """Raises ValueError with the reason."""
    if serial := re.fullmatch(rf"({SERIAL})[.,](\d+)", text):
        minutes = round(float(f"0.{serial[2]}") * 24 * 60)
        return Stamp(_day(serial[1], day_first), timedelta(minutes=minutes))
    if parts := _TIME.fullmatch(text):
        return _stamp(parts, _day(parts["date"], day_first) if parts["date"] else None)
    if re.fullmatch(r"\d{1,4}", text):
        raise ValueError("is a bare number; write a time, or name the column hour_ending")
    with suppress(ValueError):
        if "T" in text:  # ISO 8601's compact form
            return parse_stamp(datetime.fromisoformat(text).isoformat(" "), day_first)
    return Stamp(_day(text, day_first), None)


def _day(text: str, day_first: bool) -> date:
    if day := date_of(text, day_first):
        return day
    if date_of(text, not day_first):
        raise ValueError("has its day and month in another order than the column's other dates")
    raise ValueError("is not a time such as 2026-07-15 14:00, 14:00 or HE15")


def _stamp(parts: re.Match[str], day: date | None) -> Stamp:
    if parts["ending"]:
        hour = int(parts["ending"])
        if hour == 25:
            raise ValueError(
                "could be the last hour or the repeated one; number the hours by the clock, "
                "with 2* for the repeated hour"
            )
        if not 1 <= hour <= 24:
            raise ValueError("is not an hour ending, which runs from 1 to 24")
        return Stamp(day, timedelta(hours=hour), hour_ending=True, repeated=bool(parts["again"]))
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if (hour, minute, second) > (24, 0, 0) or (parts["half"] and not 1 <= hour <= 12):
        raise ValueError("is not a time of day")
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    return Stamp(day, timedelta(hours=hour, minutes=minute, seconds=second), parts["zone"])
