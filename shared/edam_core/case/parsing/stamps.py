"""One written time, taken apart."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from edam_core.case.parsing.dates import SERIAL, date_of

_TIME = re.compile(
    r"""(?:(?P<date>.*?\d)(?:(?P<iso>T)|,?\s+))??
    (?: (?:HE|hour\ ending)\s*(?P<ending>\d{1,2})(?::?00|\.0)?\s*(?P<again>[*x])?
      | (?P<hour>\d{1,2})(?=:|\s*[ap]\.?m)
        (?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?
        \s*(?:(?P<half>[ap])\.?m\.?)?
        \s*(?: (?P<zone>[a-z]{1,5}|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)
             | (?:[-\u2013]|to)\s*(?P<until>\d{1,2}:[0-5]\d) )?
    )""",
    re.IGNORECASE | re.VERBOSE,
)


_LONGEST = 100
_NOT_A_TIME = "is not a time such as 2026-07-15 14:00, 14:00 or HE15"


@dataclass(frozen=True)
class Stamp:
    day: date | None
    since_midnight: timedelta | None  # by the wall clock
    zone: str | None = None  # an offset or an abbreviation
    hour_ending: bool = False
    repeated: bool = False  # the second of an hour that occurs twice
    # The length of a range. 07:00-08:00 has this and a zone too, since it can be read as either.
    span: timedelta | None = None


def parse_stamp(text: str, day_first: bool) -> Stamp:
    """Raises ValueError with the reason."""
    if len(text) > _LONGEST:
        raise ValueError(_NOT_A_TIME)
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
    raise ValueError(_NOT_A_TIME)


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
    hour, minute = int(parts["hour"]), int(parts["minute"] or 0)
    # A spreadsheet's times are fractions of a day, and often some milliseconds off.
    second = round(float((parts["second"] or "0").replace(",", ".")))
    if (hour, minute, second) > (24, 0, 0) or (parts["half"] and not 1 <= hour <= 12):
        raise ValueError("is not a time of day")
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    since_midnight = timedelta(hours=hour, minutes=minute, seconds=second)
    return Stamp(day, since_midnight, parts["zone"], span=_span(parts, since_midnight))


def _span(parts: re.Match[str], start: timedelta) -> timedelta | None:
    until = parts["until"]
    dashed = re.fullmatch(r"-(\d\d:[0-5]\d)", parts["zone"] or "")
    if dashed and not (parts["iso"] or parts["second"]):
        until = dashed[1]
    if not until:
        return None
    hours, minutes = map(int, until.split(":"))
    span = (timedelta(hours=hours, minutes=minutes) or timedelta(days=1)) - start
    if span > timedelta():
        return span
    overnight = parts["until"] or not parts["date"]
    return span + timedelta(days=1) if overnight else None
