"""`edam download`, with a command for each source."""

import shlex
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option, Typer

from edam.cli.options import given_date
from edam.cli.terminal import complain, say
from edam_core.usage import UsageError

if TYPE_CHECKING:
    from edam.importers.download.settings import DownloadSettings
    from edam.importers.download.sources import Days, Source

app = Typer(no_args_is_help=True, help="Fetch public data for the importers and the backcast.")

_DATE = Option("--date", metavar="YYYY-MM-DD", help="The first trading date.")
Folder = Annotated[Path, Option("--out", metavar="DIR", help="The folder to put the files in.")]
Count = Annotated[int, Option("--days", min=1, max=10_000, metavar="N", help="How many days.")]
Force = Annotated[bool, Option("--force", help="Fetch afresh, and replace files that differ.")]


@app.command()
def west(
    out: Folder, day: Annotated[str | None, _DATE] = None, days: Count = 1, force: Force = False
) -> None:
    """The West's 28 balancing areas and fleet: 2019 to 2021, or the years that --date needs."""
    from edam.importers.download import sources

    _save(lambda s: sources.west(s.github_url, _optional_days(day, days)), out, force)
    first = given_date(day) if day else "2019-07-24"
    say(f"Import a day with: edam import west {_quoted(out)} --date {first} --out west")


@app.command()
def rts_gmlc(out: Folder, day: Annotated[str | None, _DATE] = None, force: Force = False) -> None:
    """The RTS-GMLC test system. Each of its files holds all of 2020."""
    from edam.importers.download import sources

    _save(lambda s: sources.rts_gmlc(s.github_url, _optional_days(day, 1)), out, force)
    first = given_date(day) if day else "2020-07-15"
    say(f"Import a day with: edam import rts-gmlc {_quoted(out)} --date {first} --out rts")


@app.command()
def caiso_bids(
    out: Folder, day: Annotated[str, _DATE], days: Count = 1, force: Force = False
) -> None:
    """CAISO's public day-ahead bids, a file for each day."""
    from edam.importers.download import sources

    first, *_ = _save(lambda s: sources.caiso_bids(s.oasis_url, _days(day, days)), out, force)
    say(f"Import a day with: edam import caiso-bids {_quoted(first)} --out bids")


@app.command()
def caiso_prices(
    out: Folder,
    day: Annotated[str, _DATE],
    days: Count = 1,
    node: Annotated[
        list[str] | None, Option(metavar="A,B", help="Pricing nodes. [default: the SP15 hub]")
    ] = None,
    force: Force = False,
) -> None:
    """CAISO's day-ahead prices, from the day before --date, which a backcast also needs."""
    from edam.importers.download import sources

    asked = _days(day, days)
    nodes = [name.strip().upper() for names in node or () for name in names.split(",")]
    _save(lambda s: sources.caiso_prices(s.oasis_url, asked, nodes), out, force)
    say(f"Measure a run with: edam backcast RESULTS --prices {_quoted(out)}/*PRC_LMP*.zip")


@app.command()
def caiso_forecasts(
    out: Folder, day: Annotated[str, _DATE], days: Count = 1, force: Force = False
) -> None:
    """CAISO's day-ahead forecasts of wind and solar, and their actual output."""
    from edam.importers.download import sources

    _save(lambda s: sources.caiso_forecasts(s.oasis_url, _days(day, days)), out, force)
    say(f"Test requirements on them with: edam requirements {_quoted(out)} --backtest")


def _save(find: Callable[["DownloadSettings"], "Source"], out: Path, force: bool) -> list[Path]:
    from edam.cli.cases.download_progress import watching
    from edam.importers.download.fetching import download

    settings = _settings()
    source = find(settings)
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise UsageError(f"{nearest} is a file, not a folder")
    written = []
    with watching(len(source.files)) as watcher:
        for outcome in download(source.files, out, settings, watcher, force):
            watcher.finished(outcome)
            if not outcome.absent:
                written.append(out / outcome.name)
    if written:
        say(source.credit)
        say(f"Wrote {len(written)} file{'s' * (len(written) > 1)} to {out}.")
    if absent := len(source.files) - len(written):
        complain(f"Error: the source lacks {absent} of the {len(source.files)} asked for")
        raise Exit(1)
    return written


def _settings() -> "DownloadSettings":
    from pydantic import ValidationError

    from edam.importers.download.settings import DownloadSettings

    try:
        return DownloadSettings()
    except ValidationError as error:
        found = (f"EDAM_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors())
        raise UsageError("; ".join(found)) from None


def _days(text: str, count: int) -> "Days":
    from edam.importers.download.sources import Days

    first = given_date(text)
    return Days(first, first + min(timedelta(days=count - 1), date.max - first))


def _optional_days(text: str | None, count: int) -> "Days | None":
    if text is None and count > 1:
        raise UsageError("--days needs --date")
    return None if text is None else _days(text, count)


def _quoted(path: Path) -> str:
    return shlex.quote(str(path))
