from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from edam.cli.files import replacing_file, require_suffix
from edam.cli.terminal import complain, say, show_table

_PRICES = "--prices"


class Command(TyperCommand):
    """Lets one `--prices` take all the files that a shell's glob puts after it."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        in_prices = False
        for word in args:
            if word.startswith("-"):
                in_prices = word.partition("=")[0] == _PRICES
            elif in_prices and spread[-1] != _PRICES and not Path(word).is_dir():
                spread.append(_PRICES)
            spread.append(word)
        return super().parse_args(ctx, spread)


def backcast(
    results: Annotated[
        list[Path], Argument(metavar="RESULTS...", help="Results folders, or folders of them.")
    ],
    prices: Annotated[
        list[Path],
        Option(
            _PRICES,
            metavar="FILE...",
            help="OASIS PRC_LMP files, gridstatus's LMPs as CSV, or a folder of either.",
        ),
    ],
    node: Annotated[str, Option("--node", metavar="NODE", help="The runs' node.")] = "CISO",
    real_node: Annotated[
        str | None,
        Option(metavar="NODE", help="Measure against its LMP, and not the energy price."),
    ] = None,
    energy: Annotated[
        bool, Option("--energy", help="Take the energy price at --real-node, and not its LMP.")
    ] = False,
    html: Annotated[Path | None, Option(metavar="FILE", help="Also write a page.")] = None,
) -> None:
    """Measure the day-ahead prices of runs against CAISO's real ones."""
    from edam.analysis.backcast import accuracy, listings
    from edam.analysis.backcast.page import render
    from edam.analysis.backcast.real_prices import RealPrice

    if html:
        require_suffix(html, ".html")
    against = RealPrice(real_node, energy)
    backcasts = accuracy.backcast(results, prices, node, against)
    subject = f"The IFM's LMP at {node} against {against}"
    if html:
        with replacing_file(html) as file:
            file.write_text(render(backcasts, subject), encoding="utf-8")
    say(f"{subject}. {listings.LEGEND}")
    for each in backcasts:
        periods = (listings.by_period(each, period) for period in ("Month", "Hour"))
        for table in (listings.overall(each), *periods):
            say()
            show_table(table.headings, table.rows, table.labels)
        for note in each.notes:
            complain(note)
    if html:
        say(f"Page: {html.resolve()}")
