"""Clear, settle and audit real western days, and set their prices beside CAISO's.

python -m benchmarks.west months [--members all]   the 15th of each month of 2019, through every pass
python -m benchmarks.west backcast [--tuning]      days from the months that were not tuned on
"""

import tempfile
from pathlib import Path

import polars as pl
import typer

from benchmarks.processes import DATA, edam, heading, passes_of, row

TUNING_MONTHS, TESTING_MONTHS = (2, 4, 6, 8), (3, 5, 7, 9)
# Every fourth day, which covers every day of the week.
BACKCAST_DAYS = range(2, 29, 4)

app = typer.Typer()


def imported(day, members, case):
    edam("import", "west", DATA / "west", "--date", day, "--members", members, "--out", case)
    return case


@app.command()
def months(members: str = "CISO", month: list[int] | None = None, nats_month: int = 7):
    heading("day", "s", "slowest pass", "largest gap", "not proven", "unserved MWh", "sum, $")
    for number in month or range(1, 13):
        day = f"2019-{number:02}-15"
        with tempfile.TemporaryDirectory() as folder:
            case, results = imported(day, members, Path(folder, "case")), Path(folder, "results")
            where = () if number == nats_month else ("--local",)
            timing = edam("run", case, "--out", results, *where)
            passes = passes_of(results)
            short = (pl.read_csv(results / name / "balances.csv") for name in ("ifm", "ruc"))
            unserved = sum(balances["shortfall_mw"].sum() for balances in short)
            lines = pl.read_csv(results / "settlement" / "lines.csv", infer_schema=False)
        slowest = max(passes, key=lambda name: passes[name]["seconds"])
        row(
            day if where else f"{day}, over NATS",
            f"{timing.seconds:.0f}",
            f"{slowest}, {passes[slowest]['seconds']:.0f} s",
            f"{max(summary['gap'] for summary in passes.values()):.2%}",
            ", ".join(name for name in passes if passes[name]["status"] != "optimal") or "none",
            f"{unserved:.0f}",
            lines["amount"].cast(pl.Decimal(18, 2)).sum(),
        )


@app.command()
def backcast(tuning: bool = False, out: Path | None = None):
    with tempfile.TemporaryDirectory() as folder:
        out = out or Path(folder)
        for month in TUNING_MONTHS if tuning else TESTING_MONTHS:
            for day in (f"2019-{month:02}-{number:02}" for number in BACKCAST_DAYS):
                imported(day, "CISO", out / "cases" / day)
        cases = sorted((out / "cases").iterdir())
        edam("study", *cases, "--out", out / "study", "--local")
        prices = sorted((DATA / "caiso" / "prices").glob("2019*"))
        page = out / "backcast.html"
        print(edam("backcast", out / "study", "--html", page, "--prices", *prices).output)


if __name__ == "__main__":
    app()
