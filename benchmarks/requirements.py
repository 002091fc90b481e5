"""How often the requirements are exceeded on CAISO's real wind and solar forecasts.

python -m benchmarks.requirements [--folder DIR]
"""

from collections.abc import Iterable
from pathlib import Path

import polars as pl
import typer

from benchmarks.processes import DATA
from edam.importers.oasis import TIME_ZONE
from edam.requirements.backtest import judged, scores
from edam.requirements.files import HistoryFiles
from edam.requirements.history import local_time

TIME = local_time(TIME_ZONE).dt
YEAR, MONTH, DAY = TIME.year(), TIME.month(), TIME.ordinal_day()


def report(label: str, history: pl.DataFrame, splits: Iterable[tuple[pl.Expr, pl.Expr]]) -> None:
    """Each split picks the rows to train on, and those to test on."""
    rows = (judged(history.filter(past), history.filter(new), TIME_ZONE) for past, new in splits)
    for score in scores(pl.concat(rows)).iter_rows(named=True):
        cells = [
            f"{score[way]:.1%} | {max(hour[way] for hour in score['hours']):.1%}"
            for way in ("up_exceeded", "down_exceeded")
        ]
        print(f"| {label} | {score['method']} | {' | '.join(cells)} | {score['width_mw']:,.0f} |")


def main(folder: Path = DATA / "caiso" / "forecasts") -> None:
    history, _ = HistoryFiles.at([folder]).read(TIME_ZONE)
    print("| test | method | IRU exceeded | worst hour | IRD exceeded | worst hour | width, MW |")
    print("|---|---|---|---|---|---|---|")
    report("2023, trained on 2022", history, [(YEAR == 2022, YEAR == 2023)])
    months = 12 * (YEAR - 2023) + MONTH
    monthly = ((months.is_between(m - 12, m - 1), months == m) for m in range(1, 13))
    report("each month of 2023, on the 12 before", history, monthly)
    december = (YEAR == 2022) & (DAY > 365 - 28)
    report("2023, on the last 28 days of 2022", history, [(december, YEAR == 2023)])
    for days in (28, 90):
        starts = range(days + 1, 360, 7)
        weekly = ((DAY.is_between(d - days, d - 1), DAY.is_between(d, d + 6)) for d in starts)
        report(
            f"each week of 2022, on the {days} days before", history.filter(YEAR == 2022), weekly
        )


if __name__ == "__main__":
    typer.run(main)
