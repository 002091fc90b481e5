"""From written times to the intervals that they mean."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from enum import Enum
from functools import cached_property
from zoneinfo import ZoneInfo

from edam_core.case.parsing.dates import AMBIGUOUS
from edam_core.case.parsing.stamps import Stamp, parse_stamp
from edam_core.case.time.horizon import Horizon

_HOUR = timedelta(hours=1)
_SECOND = timedelta(seconds=1)
_OFFSET = re.compile(r"(?:UTC|GMT|Z)?(?:([+-])(0\d|1[0-4]):?([0-5]\d)?)?")

# For each written time, the starts of its intervals, or why it has none.
Readings = dict[str, list[datetime] | str]


class Edge(Enum):
    """What a column's times mark, and the headers that say so."""

    START = ("interval_start",)
    END = ("interval_end", "interval_ending")
    HOUR_END = ("hour_ending", "he", "opr_hr")


@dataclass(frozen=True)
class Clock:
    """A time zone, and the horizon if the times belong to one."""

    zone: ZoneInfo
    horizon: Horizon | None = None

    @classmethod
    def of(cls, horizon: Horizon | str) -> "Clock":
        if isinstance(horizon, str):
            return cls(ZoneInfo(horizon))
        return cls(ZoneInfo(horizon.time_zone), horizon)

    @cached_property
    def start_by_end(self) -> dict[datetime, datetime]:
        if self.horizon is None:
            return {}
        spans = zip(self.horizon.starts, self.horizon.lengths_minutes, strict=True)
        return {start + timedelta(minutes=minutes): start for start, minutes in spans}

    @cached_property
    def starts(self) -> list[datetime]:
        return list(self.start_by_end.values())

    def only_day(self) -> date:
        if self.horizon is None or self.horizon.day[-1] > 0:
            raise ValueError("needs its date, since the times span more than one day")
        return self.horizon.start.astimezone(self.zone).date()

    def instants(self, wall: datetime) -> list[datetime]:
        """When the local clock shows this time: never, once or twice."""
        first, second = (wall.replace(tzinfo=self.zone, fold=n).astimezone(UTC) for n in (0, 1))
        return [] if first > second else sorted({first, second})


def read_times(texts: Sequence[str], edge: Edge, clock: Clock) -> Readings:
    """Read a column's distinct times together, since one date may show the order of all."""
    month_first = _read_in_order(texts, edge, clock, day_first=False)
    if not any(re.search(r"(?<![\d/-])\d\d?[/ -]\d\d?[/ -]\d\d", text) for text in texts):
        return month_first
    day_first = _read_in_order(texts, edge, clock, day_first=True)
    fits = [_fitting(readings, clock) for readings in (month_first, day_first)]
    if fits[0] != fits[1] or not any(fits):
        return day_first if fits[1] > fits[0] else month_first
    return {text: day if day == month_first[text] else AMBIGUOUS for text, day in day_first.items()}


def names_skipped_hour(text: str, edge: Edge, clock: Clock) -> bool:
    """Whether a time may stand for an interval in the hour that the clocks skip."""
    for day_first in (False, True):
        with suppress(ValueError):
            stamp = parse_stamp(text, day_first)
            wall = _wall(stamp, edge, clock)
            if not clock.instants(wall):
                return True
            if (stamp.hour_ending or edge is not Edge.START) and not clock.instants(wall - _SECOND):
                return True
    return False


def _fitting(readings: Readings, clock: Clock) -> int:
    starts = set(clock.starts)
    read = (reading[0] for reading in readings.values() if isinstance(reading, list))
    return sum(clock.horizon is None or start in starts for start in read)


def _read_in_order(texts: Sequence[str], edge: Edge, clock: Clock, day_first: bool) -> Readings:
    readings: Readings = {}
    stamps = {}
    for text in texts:
        try:
            stamps[text] = parse_stamp(text, day_first)
        except ValueError as error:
            readings[text] = str(error)
    column = set(stamps.values())
    offsets = _offsets(column, clock)
    timed = any(stamp.since_midnight is not None for stamp in column)
    for text, stamp in stamps.items():
        try:
            if not timed:
                raise ValueError("has no time of day; leave it blank to mean every interval")
            if stamp.span and stamp.zone not in offsets:
                readings[text] = _starts_in_range(stamp, stamp.span, clock)
            else:
                marked = replace(stamp, repeated=True) in column
                readings[text] = _starts(stamp, edge, clock, marked)
        except ValueError as error:
            readings[text] = str(error)
    return readings


def _offsets(column: set[Stamp], clock: Clock) -> set[str]:
    """The endings such as -08:00 that are offsets here. Ranges seldom end at one time."""
    times = Counter(zone for zone, _ in {(stamp.zone, stamp.since_midnight) for stamp in column})
    return {s.zone for s in column if s.zone and (times[s.zone] > 2 or _shows_offset(s, clock))}


def _shows_offset(stamp: Stamp, clock: Clock) -> bool:
    """Whether what follows the time is no range's end: 09:00-07:00, or 01:00-07:00 in summer."""
    if stamp.span is None:
        return True
    with suppress(ValueError):
        wall = _wall(stamp, Edge.START, clock)
        return stamp.span > _HOUR and _instant(wall, stamp.zone, clock) in clock.instants(wall)
    return False


def _starts_in_range(stamp: Stamp, span: timedelta, clock: Clock) -> list[datetime]:
    """A range says for itself where it starts, whatever the header."""
    wall = _wall(stamp, Edge.START, clock)
    if span <= _HOUR:
        start = _instant(wall, None, clock)
        if span == _HOUR and not wall.minute:
            return _starts_in_hour(start, clock)
        if clock.horizon is None or clock.start_by_end.get(start + span) == start:
            return [start]
    offset = ", or for a UTC offset write the date, T and the time" if stamp.zone else ""
    raise ValueError(f"is a range that is not one hour or one interval; give each a row{offset}")


def _wall(stamp: Stamp, edge: Edge, clock: Clock) -> datetime:
    since_midnight = stamp.since_midnight or timedelta()
    if edge is not Edge.START and stamp.day is None and not since_midnight:
        since_midnight = 24 * _HOUR
    return datetime.combine(stamp.day or clock.only_day(), time()) + since_midnight


def _starts(stamp: Stamp, edge: Edge, clock: Clock, repeat_is_marked: bool) -> list[datetime]:
    edge = Edge.HOUR_END if stamp.hour_ending else edge
    wall = _wall(stamp, edge, clock)
    if edge is Edge.START:
        return [_instant(wall, stamp.zone, clock)]
    if edge is Edge.END:
        return [_start_before(_end(wall, stamp.zone, clock), clock)]
    if wall.minute or wall.second:
        raise ValueError("is not the end of an hour")
    if stamp.zone:
        return _starts_in_hour(_end(wall, stamp.zone, clock) - _HOUR, clock)
    return _starts_in_hour(_hour_from(wall - _HOUR, stamp.repeated, repeat_is_marked, clock), clock)


def _starts_in_hour(hour: datetime, clock: Clock) -> list[datetime]:
    starts = clock.starts
    return starts[bisect_left(starts, hour) : bisect_left(starts, hour + _HOUR)] or [hour]


def _end(wall: datetime, zone: str | None, clock: Clock) -> datetime:
    """An interval that ends as the clocks change may be timed by the old clock."""
    try:
        return _instant(wall, zone, clock)
    except ValueError:
        if zone or not clock.instants(wall):
            with suppress(ValueError):
                return _instant(wall - _SECOND, zone, clock) + _SECOND
        raise


def _start_before(end: datetime, clock: Clock) -> datetime:
    if clock.horizon is None:
        raise ValueError("ends an interval of unknown length; give interval_start")
    if end not in clock.start_by_end:
        raise ValueError("is not the end of one of the case's intervals")
    return clock.start_by_end[end]


def _hour_from(wall: datetime, repeated: bool, repeat_is_marked: bool, clock: Clock) -> datetime:
    instants = clock.instants(wall)
    if not instants:
        raise ValueError("is the hour that the clocks skip; number the hours by the clock")
    if repeated and len(instants) == 1:
        raise ValueError("is marked as repeated, but that hour occurs once")
    if len(instants) == 2 and not repeat_is_marked:
        raise ValueError("occurs twice that day; give the second a row too, marked as in 2*")
    return instants[repeated]


def _instant(wall: datetime, zone: str | None, clock: Clock) -> datetime:
    if zone and (offset := _OFFSET.fullmatch(zone.upper())):
        sign, hours, minutes = offset.groups("0")
        ahead = timedelta(hours=int(hours), minutes=int(minutes))
        return wall.replace(tzinfo=UTC) + (ahead if sign == "-" else -ahead)
    local = [instant.astimezone(clock.zone) for instant in clock.instants(wall)]
    if not local:
        raise ValueError(f"does not occur in {clock.zone}, where the clocks skip it")
    named = [instant for instant in local if not zone or instant.tzname() == zone.upper()]
    if len(named) == 1:
        return named[0].astimezone(UTC)
    spellings = " or ".join(instant.isoformat(timespec="minutes") for instant in local)
    problem = "occurs twice" if named else "does not name the time in force"
    raise ValueError(f"{problem} in {clock.zone}; write it with its offset, as {spellings}")
