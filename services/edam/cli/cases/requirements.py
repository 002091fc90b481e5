from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from edam.cli.cases.new_case import NEW_CASE_HELP, Force, require_unused, save_case
from edam.cli.options import given_date
from edam.cli.terminal import say, show_table
from edam_core.usage import UsageError

if TYPE_CHECKING:
    import polars as pl

    from edam_core.case.model import Case


def requirements(
    history: Annotated[
        list[Path],
        Argument(
            metavar="HISTORY...",
            help="Past forecasts and outcomes: tables, OASIS SLD_REN_FCST reports, or folders.",
        ),
    ],
    case: Annotated[
        Path | None,
        Option("--case", metavar="CASE", help="The case whose forecasts and clock to use."),
    ] = None,
    out: Annotated[Path | None, Option("--out", metavar="CASE2", help=NEW_CASE_HELP)] = None,
    backtest: Annotated[
        bool, Option("--backtest", help="Show the coverage on weeks left out of training.")
    ] = False,
    test_from: Annotated[
        str | None,
        Option(metavar="YYYY-MM-DD", help="Backtest from this day on, trained on those before."),
    ] = None,
    area: Annotated[
        str | None,
        Option(help="The area of the OASIS reports. [default: the case's only area, or CISO]"),
    ] = None,
    market_name: Annotated[
        Literal["fmm", "rtd"] | None,
        Option("--market", help="Set this market's flexible ramp requirements, from its history."),
    ] = None,
    force: Force = False,
) -> None:
    """Set a case's imbalance reserve requirements from forecast history."""
    from edam.importers.oasis import TIME_ZONE
    from edam.requirements import flexible_ramp, service
    from edam.requirements.backtest import held_out_coverage
    from edam.requirements.files import HistoryFiles
    from edam_core.case.parsing.dialect import UNSTATED
    from edam_core.case.reading.files import read_case

    if not (out or backtest or test_from):
        raise UsageError("pass --out to write the case with its requirements, or --backtest")
    if out and not case:
        raise UsageError("--out needs --case, whose forecasts the requirements are to cover")
    if out:
        require_unused(out, force)
    first_tested = given_date(test_from, "--test-from") if test_from else None
    files = HistoryFiles.at(history)
    if area and not files.oasis_reports:
        raise UsageError("--area is for OASIS reports; a table has its own area column")
    if market_name and files.oasis_reports:
        raise UsageError("--market needs that market's forecasts, and OASIS's are day-ahead")
    market = read_case(case) if case else None
    time_zone = market.header.time_zone if market else TIME_ZONE
    dialect = market.header.files if market else UNSTATED
    past, notes = files.read(time_zone, area or _oasis_area(market), dialect)
    for note in notes:
        say(f"- {note}")
    if backtest or test_from:
        _show_backtest(held_out_coverage(past, time_zone, first_tested))
    if out and market:
        result = (
            flexible_ramp.run(market, past, market_name)
            if market_name
            else service.run(market, past)
        )
        save_case(market.with_tables(**result.tables), out, result.summary.notes)


def _oasis_area(case: "Case | None") -> str:
    from edam.requirements.files import CAISO
    from edam_core.case.tables.areas import AREAS

    areas = case[AREAS]["area"].to_list() if case else []
    return str(areas[0]) if len(areas) == 1 else CAISO


def _show_backtest(scores: "pl.DataFrame") -> None:
    exceeded = "IRU exceeded", "IRD exceeded"
    for area, hours in scores.filter(method="regression").select("area", "hours").iter_rows():
        show_table(
            ("area", "hour from", *exceeded, "mean IRU, MW", "mean IRD, MW"),
            (
                (area, f"{h['hour']:02}:00", *_exceeded(h), *_mw(h["up_mw"], h["down_mw"]))
                for h in hours
            ),
            labels=2,
        )
        say()
    show_table(
        ("area", "method", "coverage", *exceeded, "mean width, MW"),
        (
            (s["area"], s["method"], f"{s['coverage']:.1%}", *_exceeded(s), *_mw(s["width_mw"]))
            for s in scores.iter_rows(named=True)
        ),
        labels=2,
    )
    say("Coverage is the share of net load errors between -IRD and IRU; width is IRU + IRD.")
    say("Each requirement should be exceeded 2.5% of the time, in every hour of the day.")


def _exceeded(score: dict[str, float]) -> list[str]:
    return [f"{score[f'{way}_exceeded']:.1%}" for way in ("up", "down")]


def _mw(*figures: float) -> list[str]:
    return [f"{mw:,.0f}" for mw in figures]
