"""`edam explain`: why a price, a schedule or a settlement line is what it is."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from edam.cli.options import ResultsPath
from edam.cli.terminal import complain, say, show_table

if TYPE_CHECKING:
    from edam.analysis.explain.asking import Part
    from edam.analysis.view import RunView

app = Typer(help="Ask why, of a results folder.", no_args_is_help=True, rich_markup_mode=None)

At = Annotated[str | None, Option(metavar="TIME", help="A local time such as 18:00, or HE19.")]


@app.command()
def price(
    folder: ResultsPath,
    node: Annotated[str, Argument(metavar="NODE", help="A bus or an aggregation point.")],
    at: At = None,
    market: Annotated[str, Option(metavar="NAME", help="ifm, fmm or rtd.")] = "ifm",
) -> None:
    """Show an LMP's parts, binding limits and marginal resources; by default the highest LMP."""
    from edam.analysis.explain.market import Market
    from edam.analysis.explain.price import explain_price

    _show(explain_price(Market(_view(folder), market), node, at))


@app.command()
def unit(
    folder: ResultsPath,
    resource: Annotated[str, Argument(metavar="RESOURCE", help="A resource or a plant.")],
    at: At = None,
) -> None:
    """Show why a resource did or did not run day-ahead, interval by interval."""
    from edam.analysis.explain.market import Market
    from edam.analysis.explain.unit import explain_unit

    _show(explain_unit(Market(_view(folder), "ifm"), resource, at))


@app.command()
def line(
    folder: ResultsPath,
    account: Annotated[str, Argument(metavar="ACCOUNT", help="Who is charged or paid.")],
    charge: Annotated[str, Argument(metavar="CHARGE", help="Such as energy or iru_tier_1.")],
    at: At = None,
    about: Annotated[str | None, Option(metavar="ID", help="Its resource or reference.")] = None,
) -> None:
    """Show how a settlement line came about; of several that match, the largest."""
    from edam.analysis.explain.line import explain_line

    _show(explain_line(_view(folder), account, charge, at, about))


def _view(folder: Path) -> "RunView":
    from edam.analysis.view import RunView
    from edam.runs import read_run

    run = read_run(folder)
    if run.audit and not run.audit.passed:
        complain("These results failed their audit.")
    return RunView(run)


def _show(parts: "Iterable[Part]") -> None:
    for part in list(parts):
        if isinstance(part, str):
            say(part)
        else:
            show_table(part.headings, part.rows, part.labels)
            say()
