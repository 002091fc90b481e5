"""`edam import`, with a command for each kind of source."""

from enum import StrEnum
from importlib.resources import files
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from edam.cli.cases.new_case import Force, NewCase, require_unused, save_case, save_days
from edam.cli.files import replacing_file, require_suffix
from edam.cli.options import given_date
from edam.cli.terminal import say
from edam_core.usage import UsageError

app = Typer(no_args_is_help=True, help="Turn a real market or a test system into a case.")

Source = Annotated[Path, Argument(metavar="SOURCE", help="The file or folder to read.")]
_DATE = Option("--date", metavar="YYYY-MM-DD", help="The trading date.")
Assumptions = Annotated[
    Path | None,
    Option(metavar="FILE", help="Values to replace those that `edam import assumptions` shows."),
]


class RealMarket(StrEnum):
    CAISO_BIDS = "caiso-bids"
    WEST = "west"


@app.command()
def west(
    source: Source,
    out: NewCase,
    day: Annotated[str, _DATE],
    days: Annotated[
        int | None, Option(min=1, metavar="N", help="Write N days, each a case inside CASE.")
    ] = None,
    members: Annotated[
        str, Option(metavar="A,B|all", help="The areas in EDAM, by their EIA codes.")
    ] = "CISO",
    assumptions: Assumptions = None,
    force: Force = False,
) -> None:
    """A day of 2019 to 2021 in the West's 28 balancing areas, with the real fleet."""
    from edam.importers.west.importer import import_west

    if days and out.suffix.lower() == ".xlsx":
        raise UsageError("with --days, --out must be a folder")
    require_unused(out, force)
    imported = import_west(source, given_date(day), days or 1, members, assumptions)
    if days:
        save_days(imported, out)
    else:
        save_case(imported[0].case, out, imported[0].notes)


@app.command()
def caiso_bids(
    file: Annotated[Path, Argument(metavar="FILE", help="OASIS's PUB_DAM_GRP, as CSV or zip.")],
    out: NewCase,
    assumptions: Assumptions = None,
    force: Force = False,
) -> None:
    """A day of CAISO's public day-ahead bids, as a market with one node."""
    from edam.importers.caiso_bids.importer import import_caiso_bids

    require_unused(out, force)
    case, notes = import_caiso_bids(file, assumptions)
    save_case(case, out, notes)


@app.command()
def assumptions(
    source: Annotated[RealMarket, Argument(metavar="SOURCE", help="caiso-bids or west.")],
    out: Annotated[Path, Option("--out", metavar="FILE", help="A new .csv file.")],
    force: Force = False,
) -> None:
    """Write the table of what an import assumes, to edit and pass back with --assumptions."""
    require_suffix(out, ".csv")
    require_unused(out, force)
    table = files("edam.importers") / source.name.lower() / "assumptions.csv"
    with replacing_file(out) as file:
        file.write_bytes(table.read_bytes())
    say(f"Wrote {out}. Edit its values, and pass it to `edam import {source}` as --assumptions.")


@app.command()
def matpower(
    source: Source,
    out: NewCase,
    day: Annotated[str | None, _DATE] = None,
    market_day: Annotated[
        bool, Option("--market-day", help="Make up a whole market day on the network.")
    ] = False,
    seed: Annotated[int | None, Option(min=0, help="Which made-up day. [default: 0]")] = None,
    fraction: Annotated[
        float | None, Option(help="Make up the day on this part of the network. [default: 1]")
    ] = None,
    force: Force = False,
) -> None:
    """A MATPOWER .m file, as one hour that clears to its DC optimal power flow."""
    from edam.importers.market_day.generator import generate_market_day
    from edam.importers.matpower.importer import import_matpower

    if not market_day and (seed, fraction) != (None, None):
        raise UsageError("--seed and --fraction need --market-day")
    if fraction is not None and not 0 < fraction <= 1:
        raise UsageError("--fraction must be above 0 and at most 1")
    require_unused(out, force)
    trading_date = given_date(day) if day else None
    if market_day:
        case, notes = generate_market_day(source, trading_date, seed or 0, fraction or 1.0)
    else:
        case, notes = import_matpower(source, trading_date)
    save_case(case, out, notes)


@app.command()
def pglib_uc(
    source: Source, out: NewCase, day: Annotated[str | None, _DATE] = None, force: Force = False
) -> None:
    """A pglib-uc .json benchmark, with the same optimum."""
    from edam.importers.pglib_uc.importer import import_pglib_uc

    require_unused(out, force)
    case, notes = import_pglib_uc(source, given_date(day) if day else None)
    save_case(case, out, notes)


@app.command()
def rts_gmlc(
    source: Source, out: NewCase, day: Annotated[str, _DATE] = "2020-07-15", force: Force = False
) -> None:
    """A day of 2020 from the RTS-GMLC folder, as a market of three areas."""
    from edam.importers.rts_gmlc.importer import import_rts_gmlc

    require_unused(out, force)
    case, notes = import_rts_gmlc(source, given_date(day))
    save_case(case, out, notes)


@app.command()
def rts_gmlc_history(
    source: Source,
    out: Annotated[Path, Option("--out", metavar="FILE", help="A new .csv or .parquet file.")],
    force: Force = False,
) -> None:
    """RTS-GMLC's load and wind forecasts and outcomes, for `edam requirements`."""
    import polars as pl

    from edam.importers.rts_gmlc.history import import_rts_gmlc_history
    from edam.importers.rts_gmlc.series import TIME_ZONE

    if out.suffix.lower() not in (".csv", ".parquet"):
        raise UsageError(f"{out} must end in .csv or .parquet")
    require_unused(out, force)
    history = import_rts_gmlc_history(source)
    out.parent.mkdir(parents=True, exist_ok=True)
    if out.suffix.lower() == ".parquet":
        history.write_parquet(out)
    else:
        local = history.with_columns(pl.col("interval_start").dt.convert_time_zone(TIME_ZONE))
        local.write_csv(out, datetime_format="%Y-%m-%dT%H:%M:%S%:z")
    say("- The source has no real-time solar, so the history has none.")
    say(f"Wrote {history.height:,} rows to {out}.")
