"""Time the crr pass at two sizes, then an auction and the test of its awards.

python -m benchmarks.crr [--path CASE.m]
"""

from pathlib import Path

import numpy as np
import polars as pl
import typer

from benchmarks.network import day_on, timed
from benchmarks.processes import CALIFORNIA
from edam.crr.auction import auction
from edam.crr.feasibility import check
from edam.crr.service import run
from edam_core.case.model import Case
from edam_core.case.tables.rights import CRR_BIDS, CRRS, PERIODS
from edam_core.network.grid import Grid
from edam_core.network.rows import INTACT, Rows
from edam_core.results.crr_tables import CRR_OVERLOADS
from edam_core.results.market_tables import CONSTRAINTS, DC_FLOWS, SCHEDULES
from edam_core.results.passes import PassResult, Summary, quiet

HOLDERS = 200
BINDING_PER_HOUR = 50
OPTION_SHARE = 0.1


def random_rights(case: Case, count: int, random: np.random.Generator) -> pl.DataFrame:
    """Rights from generators to loads."""
    resources = case.tables["resources"]
    sources, sinks = (resources.filter(kind=kind)["node"] for kind in ("generator", "load"))
    columns = {
        "crr": [f"crr{n}" for n in range(count)],
        "holder": [f"holder{n}" for n in random.integers(HOLDERS, size=count)],
        "source": sources[random.integers(len(sources), size=count)],
        "sink": sinks[random.integers(len(sinks), size=count)],
        "mw": random.uniform(1, 20, count),
        "hedge": np.where(random.random(count) < OPTION_SHARE, "option", "obligation"),
        "time_of_use": random.choice(["all", *PERIODS], count),
    }
    return pl.DataFrame(columns).filter(pl.col("source") != pl.col("sink"))


def random_congestion(case: Case, random: np.random.Generator) -> PassResult:
    grid = Grid(case)
    interval = np.arange(len(case.horizon)).repeat(BINDING_PER_HOUR)
    count = len(interval)
    contingency = random.integers(INTACT, len(grid.contingencies), count)
    rows = Rows(random.integers(grid.monitors.height, size=count), contingency, interval)
    price = random.normal(0, 30, count)
    constraints = grid.describe(rows).with_columns(
        shadow_price=pl.Series(price), energy_flow_mw=pl.Series(100 * np.sign(price))
    )
    absent = {table: table.empty() for table in (DC_FLOWS, SCHEDULES)}
    return PassResult.of(Summary(), {CONSTRAINTS: constraints, **absent})


def main(
    path: Path = CALIFORNIA, rights: int = 20_000, bids: int = 5_000, contingencies: int = 200
) -> None:
    random = np.random.default_rng(1)
    case = day_on(path, contingencies)
    ifm = random_congestion(case, random)
    for count in (rights, 10 * rights):
        held = case.with_tables(crrs=random_rights(case, count, random))
        with timed(f"value and fund {count:,} rights"):
            run(held, {"ifm": ifm}, quiet)
    offered = random_rights(case, bids, random).rename({"crr": "bid", "holder": "bidder"})
    offered = offered.with_columns(price=pl.Series(random.uniform(0, 500, offered.height)))
    with timed(f"auction {bids:,} bids"):
        sold = auction(case, CRR_BIDS.conform(offered))
    with timed("test the awards"):
        overloads = check(case.with_tables(crrs=sold[CRRS]))[CRR_OVERLOADS]
    print(f"The auction ended with {sold.summary.rows} rows and {overloads.height} overloads.")


if __name__ == "__main__":
    typer.run(main)
