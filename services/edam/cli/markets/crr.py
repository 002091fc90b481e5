"""`edam crr`: the month's close, the feasibility test and the auction."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edam.cli import options
from edam.cli.terminal import complain, say, show_table
from edam.designs.registry import EDAM
from edam_core.usage import UsageError

if TYPE_CHECKING:
    from edam_core.results.run import Run

AUCTION, CHECK, CLOSE = "crr_auction", "crr_check", "crr_close"
_ROWS_SHOWN = 20

app = typer.Typer(help="Congestion revenue rights.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def close(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="The days' results.")],
    out: options.Out,
    auction: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Add the revenue of this month's auction.")
    ] = None,
    parquet: options.Parquet = False,
) -> None:
    """Close a month: repay shortfalls, and share what remains among metered demand."""
    from edam.crr.close import close as close_month
    from edam.runs import read_run
    from edam_core.results.crr_tables import MONTH_FUNDING
    from edam_core.results.run import Run

    _check_out(out, [*folders, *filter(None, [auction])])
    sold = read_run(auction).passes.get(AUCTION) if auction else None
    if auction and not sold:
        raise UsageError(f"{auction} does not hold the results of `edam crr auction`")
    first = read_run(folders[0])

    def days() -> Iterator[Run]:
        yield first
        yield from map(read_run, folders[1:])

    result = close_month(days(), sold)
    money = ("balance", "shortfall", "repaid", "remainder")
    areas = result[MONTH_FUNDING].select("area", *money).group_by("area").sum().sort("area")
    rows = ((area, *(f"{amount:,}" for amount in amounts)) for area, *amounts in areas.rows())
    show_table(("area", *(f"{name}, $" for name in money)), rows)
    _save(Run(first.case, first.design, {CLOSE: result}), out, parquet)


@app.command()
def check(
    path: options.CasePath,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write every overload.")] = None,
    assignments: options.Set = None,
    parquet: options.Parquet = False,
) -> None:
    """Test whether a case's rights are simultaneously feasible. Exits with 1 if they are not."""
    from edam.crr.feasibility import check as check_rights
    from edam_core.case.reading.files import read_case
    from edam_core.case.tables.rights import CRRS
    from edam_core.results.crr_tables import CRR_OVERLOADS
    from edam_core.results.run import Run

    if out:
        _check_out(out, [path])
    elif parquet:
        raise UsageError("--parquet needs --out")
    case = options.with_settings(read_case(path), assignments)
    result = check_rights(case)
    _save(Run(case, EDAM, {CHECK: result}), out, parquet)
    overloads = result[CRR_OVERLOADS]
    released = f"{100 * case.settings.crr.released_share:g}% of the network's limits"
    if overloads.is_empty():
        say(f"The rights ({case[CRRS].height:,}) fit within {released}.", "green")
        return
    largest = overloads.sort(
        -(overloads["flow_mw"] - overloads["limit_mw"]).abs(), maintain_order=True
    )
    names = largest.select("time_of_use", "constraint", "contingency", "flow_mw", "limit_mw")
    show_table(
        ("period", "constraint", "contingency", "flow, MW", "limit, MW"),
        (
            (p, c, k or "", f"{flow:,.3f}", f"{limit:,.3f}")
            for p, c, k, flow, limit in names.head(_ROWS_SHOWN).rows()
        ),
        labels=3,
    )
    complain(f"The rights do not fit within {released}. Overloads: {overloads.height:,}.")
    raise typer.Exit(1)


@app.command()
def auction(
    path: options.CasePath,
    bids: Annotated[Path, typer.Argument(metavar="BIDS", help="A table of bids.")],
    out: options.Out,
    assignments: options.Set = None,
    parquet: options.Parquet = False,
) -> None:
    """Auction the capacity that a case's rights leave."""
    from functools import partial

    from edam.cli.progress import watching
    from edam.crr.auction import auction as clear_auction
    from edam.crr.bids import read_bids
    from edam.runs import timed
    from edam_core.case.reading.files import read_case
    from edam_core.results.crr_tables import AUCTION_AWARDS, AUCTION_LIMITS
    from edam_core.results.run import Run

    _check_out(out, [path, bids])
    case = options.with_settings(read_case(path), assignments)
    offered = read_bids(bids, case)
    with watching() as watcher:
        result = timed(partial(clear_auction, case, offered, partial(watcher.progressed, AUCTION)))
    awards, limits = result[AUCTION_AWARDS], result[AUCTION_LIMITS]
    say(f"Awarded {awards['awarded_mw'].sum():,.3f} of {awards['bid_mw'].sum():,.3f} MW bid.")
    say(f"Revenue: ${limits['revenue'].sum():,.2f}. Binding limits: {limits.height:,}.")
    _save(Run(case, EDAM, {AUCTION: result}), out, parquet)


def _check_out(out: Path, inputs: Iterable[Path]) -> None:
    from edam_core.results.folder import check_destination

    for path in inputs:
        if path.resolve().is_relative_to(out.resolve()):
            raise UsageError(f"--out {out} would replace the input {path}")
    check_destination(out)


def _save(run: "Run", out: Path | None, parquet: bool) -> None:
    from edam_core.results.folder import write_run

    for result in run.passes.values():
        for note in result.summary.notes:
            say(note)
    if out:
        write_run(run, out, parquet=parquet)
        say(f"Results: {out}")
