"""Clear, settle and audit real western days, and set their prices beside CAISO's.

python -m benchmarks.west [--part CISO --part all --part testing --part tuning ...] [--out DIR]

`CISO` and `all` run the 15th of each month of 2019 with those members. `testing` and `tuning` are
backcasts of days from the months that the assumptions were not, and were, tuned on. `batteries`
times a day of each season with and without 250 more batteries.
"""

import random
import tempfile
from collections import defaultdict
from pathlib import Path

import polars as pl
import typer

from benchmarks.processes import DATA, edam, heading, passes_of, row

BACKCAST_MONTHS = {"tuning": (2, 4, 6, 8), "testing": (3, 5, 7, 9)}
NATS_MONTH = 7
BATTERIES = 250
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


def with_batteries(case, count):
    """About 11 GW of four-hour batteries, most in CISO, that bid energy and every reserve."""
    chance, rows = random.Random(0), defaultdict(list)
    for name in (f"battery_{number}" for number in range(count)):
        mw, buys = chance.choice((5, 10, 20, 50, 75, 100)), round(chance.uniform(0, 15), 2)
        node = chance.choices(("CISO", "AZPS", "NEVP"), (8, 1, 1))[0]
        place = {"kind": "storage", "node": node, "coordinator": f"owner_{chance.randrange(40)}"}
        charge = {"max_charge_mwh": 4 * mw, "initial_charge_mwh": mw, "final_charge_mwh": mw}
        own = {
            "resources": [place | {"min_mw": -mw, "max_mw": mw}],
            "storage": [charge | {"efficiency": round(chance.uniform(0.82, 0.9), 2)}],
            "energy_bids": [
                {"to_mw": 0, "price": buys},
                {"to_mw": mw, "price": buys + round(chance.uniform(5, 20), 2)},
            ],
            "capacity_bids": [
                {"product": product, "mw": mw, "price": round(chance.uniform(0, 12), 2)}
                for product in ("reg_up", "reg_down", "spin", "iru", "ird", "rcu", "rcd")
            ],
        }
        for table, added in own.items():
            rows[table] += [{"resource": name, **row} for row in added]
    for table, added in rows.items():
        path = case / f"{table}.csv"
        parts = pl.read_csv(path, infer_schema=False), pl.DataFrame(added).cast(pl.String)
        pl.concat(parts, how="diagonal").write_csv(path)
    return case


def batteries(numbers):
    heading("day", "s", f"with {BATTERIES} batteries", "ratio")
    for day in (f"2019-{number:02}-15" for number in numbers):
        with tempfile.TemporaryDirectory() as name:
            case = imported(day, "CISO", Path(name, "case"))
            plain = edam("run", case, "--out", Path(name, "plain"), "--local").seconds
            more = with_batteries(case, BATTERIES)
            full = edam("run", more, "--out", Path(name, "full"), "--local").seconds
        row(day, f"{plain:.0f}", f"{full:.0f}", f"{full / plain:.1f}")


def backcast(numbers, folder):
    days = [f"2019-{month:02}-{day:02}" for month in numbers for day in BACKCAST_DAYS]
    cases = [imported(day, "CISO", folder / "cases" / day) for day in days]
    edam("study", *cases, "--out", folder / "study", "--local")
    prices = sorted((DATA / "caiso" / "prices").glob("2019*"))
    page = folder / "backcast.html"
    print(edam("backcast", folder / "study", "--html", page, "--prices", *prices).output)


def main(part: list[str] | None = None, month: list[int] | None = None, out: Path | None = None):
    for name in part or ("CISO", "all", "batteries", "testing"):
        print(f"\n{name}\n", flush=True)
        if name == "batteries":
            batteries(month or (1, 4, 7, 10))
        elif name in BACKCAST_MONTHS:
            with tempfile.TemporaryDirectory() as folder:
                backcast(month or BACKCAST_MONTHS[name], (out or Path(folder)) / name)
        else:
            months(name, month or range(1, 13))


if __name__ == "__main__":
    typer.run(main)
