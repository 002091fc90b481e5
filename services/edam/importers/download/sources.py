"""Which files each source has for a run of days, where they are, and whose they are."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from importlib.resources import files
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from pydantic import HttpUrl

from edam.importers.oasis import TIME_ZONE
from edam_core.usage import UsageError

# The energy price is the same at every node, so one trading hub serves a backcast.
DEFAULT_NODE = "TH_SP15_GEN-APND"
# A query may span 31 days of 24 hours, which 31 days with a 25-hour one exceed.
_QUERY_DAYS = 30
# Until then, OASIS may complete or correct a day's figures.
_PROVISIONAL_DAYS = 14
_BID_DELAY_DAYS = 90
_DAY = timedelta(days=1)
_CAISO_CREDIT = (
    "The data is the California ISO's, from OASIS, under the terms of use at caiso.com. "
    "Read them before you pass it on."
)


@dataclass(frozen=True)
class RemoteFile:
    name: str
    """Its path in the user's folder."""
    url: str
    sha256: str | None = None
    from_oasis: bool = False
    provisional: bool = False
    """The source may still change it, so a cached copy is not used."""


@dataclass(frozen=True)
class Source:
    files: list[RemoteFile]
    credit: str


@dataclass(frozen=True)
class Days:
    """Trading days from `first` to `last`, both included."""

    first: date
    last: date

    def split(self, most: int) -> Iterator["Days"]:
        for offset in range(0, (self.last - self.first).days + 1, most):
            first = self.first + offset * _DAY
            yield Days(first, min(first + (most - 1) * _DAY, self.last))


def west(base: HttpUrl, days: Days | None) -> Source:
    found = _pinned(base, "west.csv")
    if days:
        _require_within(days, date(2019, 1, 1), date(2021, 12, 31), "the West's data")
        # The importer repairs a day's series from the days around it.
        years = range((days.first - 7 * _DAY).year, (days.last + 7 * _DAY).year + 1)
        found = [
            file
            for file in found
            if not (year := re.search(r"_(\d{4})\.csv", file.name)) or int(year[1]) in years
        ]
    return Source(
        found,
        "The series, prices and limits are from GO WEST (IM3), which draws on EIA data and states "
        "no licence. The fleet is from PyPSA-USA (MIT licence, copyright 2023 PyPSA-USA Authors), "
        "which draws on EIA and WECC data.",
    )


def rts_gmlc(base: HttpUrl, days: Days | None) -> Source:
    if days:
        _require_within(days, date(2020, 1, 1), date(2020, 12, 31), "RTS-GMLC")
    return Source(
        _pinned(base, "rts_gmlc.csv"),
        "RTS-GMLC is by DOE/NREL/Alliance. Credit them in what you publish, and keep the data use "
        "notice in README.md with every copy.",
    )


def caiso_bids(base: HttpUrl, days: Days) -> Source:
    _require_published(days, -_BID_DELAY_DAYS, f"bids appear {_BID_DELAY_DAYS} days after the day")
    return Source(
        [
            _report(base, "GroupZip", day, "PUB_DAM_GRP", groupid="PUB_DAM_GRP", version=3)
            for day in days.split(1)
        ],
        _CAISO_CREDIT,
    )


def caiso_prices(base: HttpUrl, days: Days, nodes: Sequence[str]) -> Source:
    _require_published(days, 1, "prices appear on the day before")
    if odd := [node for node in nodes if not re.fullmatch(r"[\w.-]{1,64}", node, re.ASCII)]:
        raise UsageError(f"--node {odd[0]!r} is not a node's name, such as {DEFAULT_NODE}")
    query = {"queryname": "PRC_LMP", "version": 12, "market_run_id": "DAM"}
    # A backcast is set beside the error of repeating the day before.
    days = Days(days.first - _DAY, days.last)
    return Source(
        [
            _report(base, "SingleZip", part, f"PRC_LMP_DAM_{node}", **query, node=node)
            for part in days.split(_QUERY_DAYS)
            for node in dict.fromkeys(nodes or [DEFAULT_NODE])
        ],
        _CAISO_CREDIT,
    )


def caiso_forecasts(base: HttpUrl, days: Days) -> Source:
    _require_published(days, -1, "actual output appears after the day")
    query = {"queryname": "SLD_REN_FCST", "version": 1}
    return Source(
        [
            _report(base, "SingleZip", part, f"SLD_REN_FCST_{run}", **query, market_run_id=run)
            for part in days.split(_QUERY_DAYS)
            for run in ("DAM", "ACTUAL")
        ],
        _CAISO_CREDIT,
    )


def _pinned(base: HttpUrl, registry: str) -> list[RemoteFile]:
    lines = (files(__package__) / registry).read_text(encoding="utf-8").splitlines()
    return [
        RemoteFile(row["name"], _under(base, row["path"]), row["sha256"] or None)
        for row in csv.DictReader(lines)
    ]


def _report(base: HttpUrl, service: str, days: Days, label: str, **query: object) -> RemoteFile:
    query |= {"resultformat": 6, "startdatetime": _midnight(days.first)}  # format 6 is CSV
    if service == "SingleZip":  # a group is always one day's
        query["enddatetime"] = _midnight(days.last + _DAY)
    return RemoteFile(
        f"{days.first:%Y%m%d}_{days.last:%Y%m%d}_{label}.zip",
        _under(base, f"{service}?{urlencode(query, safe=':')}"),
        from_oasis=True,
        provisional=(_today() - days.last).days < _PROVISIONAL_DAYS,
    )


def _under(base: HttpUrl, path: str) -> str:
    return f"{str(base).rstrip('/')}/{path}"


def _midnight(day: date) -> str:
    start = datetime.combine(day, time(), ZoneInfo(TIME_ZONE))
    return f"{start.astimezone(UTC):%Y%m%dT%H:%M}-0000"


def _today() -> date:
    return datetime.now(ZoneInfo(TIME_ZONE)).date()


def _require_within(days: Days, first: date, last: date, source: str) -> None:
    if days.first < first or days.last > last:
        outside = days.first if days.first < first else days.last
        raise UsageError(f"{source} covers {first} to {last}, not {outside}")


def _require_published(days: Days, days_ahead: int, rule: str) -> None:
    # The nodal market opened on this day.
    _require_within(days, date(2009, 4, 1), _today() + days_ahead * _DAY, f"OASIS, where {rule},")
