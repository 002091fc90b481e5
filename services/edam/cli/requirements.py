from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from edam.cli.new_case import NEW_CASE_HELP, Force, require_unused, save_case
from edam.cli.terminal import say, show_table
from edam.designs import UsageError


def requirements(
    history: Annotated[Path, Argument(metavar="HISTORY", help="Past forecasts and outcomes.")],
    case: Annotated[
        Path, Option("--case", metavar="CASE", help="The case whose forecasts and clock to use.")
    ],
    out: Annotated[Path | None, Option("--out", metavar="CASE2", help=NEW_CASE_HELP)] = None,
    backtest: Annotated[
        bool, Option("--backtest", help="Show the coverage on weeks left out of training.")
    ] = False,
    market_name: Annotated[
        Literal["fmm", "rtd"] | None,
        Option("--market", help="Set this market's flexible ramp requirements, from its history."),
    ] = None,
    force: Force = False,
) -> None:
    """Set a case's imbalance reserve requirements from forecast history."""
    from edam.requirements import flexible_ramp, service
    from edam.requirements.backtest import held_out_coverage
    from edam.requirements.history import read_history
    from edam_core.case.files import read_case

    if not (out or backtest):
        raise UsageError("pass --out to write the case with its requirements, or --backtest")
    if out:
        require_unused(out, force)
    market = read_case(case)
    past = read_history(history, market.header.time_zone)
    if backtest:
        scores = held_out_coverage(past, market.header.time_zone).iter_rows()
        rows = ((area, how, f"{share:.1%}", f"{mw:,.0f}") for area, how, share, mw in scores)
        show_table(("area", "method", "coverage", "mean width, MW"), rows, labels=2)
        say("Coverage is the share of net load errors between -IRD and IRU; width is IRU + IRD.")
    if out:
        result = (
            flexible_ramp.run(market, past, market_name)
            if market_name
            else service.run(market, past)
        )
        save_case(market.with_tables(**result.tables), out, result.summary.notes)
