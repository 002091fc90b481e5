"""Clear, settle and audit real western days, and set their prices beside CAISO's.

python -m benchmarks.west [--part CISO --part all --part testing --part tuning] [--out DIR]

`CISO` and `all` run the 15th of each month of 2019 with those members. `testing` and `tuning` are
backcasts of days from the months that the assumptions were not, and were, tuned on.
"""

import tempfile
from pathlib import Path

import polars as pl
import typer

from benchmarks.processes import DATA, edam, heading, passes_of, row

BACKCAST_MONTHS = {"tuning": (2, 4, 6, 8), "testing": (3, 5, 7, 9)}
NATS_MONTH = 7
# Every fourth day, which covers every day of the week.
BACKCAST_DAYS = range(2, 29, 4)


def imported(day, members, case):
    edam("import", "west", DATA / "west", "--date", day, "--members", members, "--out", case)
    return case


def months(members, numbers):
    heading("day", "s", "slowest pass", "largest gap", "not proven", "unserved MWh", "sum, $")
    for number in numbers:
        day = f"2019-{number:02}-15"
        with tempfile.TemporaryDirectory() as folder:
            case, results = imported(day, members, Path(folder, "case")), Path(folder, "results")
            where = () if number == NATS_MONTH else ("--local",)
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


def backcast(numbers, folder):
    days = [f"2019-{month:02}-{day:02}" for month in numbers for day in BACKCAST_DAYS]
    cases = [imported(day, "CISO", folder / "cases" / day) for day in days]
    edam("study", *cases, "--out", folder / "study", "--local")
    prices = sorted((DATA / "caiso" / "prices").glob("2019*"))
    page = folder / "backcast.html"
    print(edam("backcast", folder / "study", "--html", page, "--prices", *prices).output)


def main(part: list[str] | None = None, month: list[int] | None = None, out: Path | None = None):
    for name in part or ("CISO", "all", "testing"):
        print(f"\n{name}\n", flush=True)
        if name not in BACKCAST_MONTHS:
            months(name, month or range(1, 13))
            continue
        with tempfile.TemporaryDirectory() as folder:
            backcast(month or BACKCAST_MONTHS[name], (out or Path(folder)) / name)


if __name__ == "__main__":
    typer.run(main)
