from pathlib import Path
from typing import Annotated

from typer import Option

from edam.cli.cases.new_case import Force, require_unused
from edam.cli.files import replacing_file, require_suffix
from edam.cli.options import ResultsPath
from edam.cli.terminal import say
from edam_core.usage import UsageError


def oasis(
    folder: ResultsPath,
    out: Annotated[Path, Option("--out", metavar="FILE", help="A new .csv file.")],
    force: Force = False,
) -> None:
    """Write the day-ahead prices in the layout of CAISO's OASIS report PRC_LMP."""
    from edam.analysis.report.oasis import oasis_prices
    from edam.analysis.view import RunView
    from edam.runs import read_run

    require_suffix(out, ".csv")
    require_unused(out, force)
    run = read_run(folder)
    if "ifm" not in run.passes:
        raise UsageError(f"{folder} has no ifm pass, and so no day-ahead prices")
    prices = oasis_prices(RunView(run))
    with replacing_file(out) as file:
        prices.write_csv(file, float_scientific=False)
    say(f"Wrote {prices.height:,} rows to {out}.")
