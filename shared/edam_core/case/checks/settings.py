"""Checks of the header that its field types cannot make."""

from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from zoneinfo import available_timezones

import polars as pl

from edam_core.case.model import FORMAT_VERSION, Header
from edam_core.case.parsing.dates import YEARS
from edam_core.case.settings import Settings
from edam_core.case.spelling import did_you_mean

# The values from which a case's intervals follow.
CLOCK_KEYS = ("trading_date", "time_zone", "interval_minutes", "intervals")
_MOST_DAYS = 366
_zones = cache(lambda: sorted(available_timezones()))


def version_problem(version: int) -> str | None:
    if version > FORMAT_VERSION:
        return f"{version} is newer than this program's {FORMAT_VERSION}; upgrade open-edam"
    return None if version >= 1 else "the first version is 1"


def clock_problems(header: Header) -> dict[str, str]:
    problems = {}
    if header.trading_date.year not in YEARS:
        problems["trading_date"] = f"{header.trading_date} is not in {YEARS[0]} to {YEARS[-1]}"
    if (zone := header.time_zone) not in _zones():
        hint = did_you_mean(zone, _zones()) or ", such as America/Los_Angeles"
        problems["time_zone"] = f"'{zone}' is not an IANA time zone{hint}"
    if 60 % header.interval_minutes:
        problems["interval_minutes"] = f"{header.interval_minutes} does not divide an hour"
    if (header.intervals or 0) * header.interval_minutes > _MOST_DAYS * 24 * 60:
        problems["intervals"] = f"{header.intervals} intervals are more than a year"
    return problems


def setting_problems(settings: Settings, ids: Mapping[str, pl.Series]) -> dict[str, str]:
    problems = {}
    bus = settings.mitigation.reference_bus
    if bus is not None and "bus" in ids and bus not in ids["bus"]:
        hint = did_you_mean(bus, ids["bus"].drop_nulls().to_list())
        problems["settings.mitigation.reference_bus"] = f"'{bus}' is not a known bus{hint}"
    steps = settings.pricing.non_spin
    if steps[0][0] != 0 or any(a[0] >= b[0] or a[1] > b[1] for a, b in pairwise(steps)):
        problems["settings.pricing.non_spin"] = (
            "its steps must begin at 0 MW and rise, and their prices may not fall"
        )
    return problems
