"""Time to validate, write and read a large case: `python -m benchmarks.reading [RESOURCES]`."""

import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import polars as pl

from edam_core.case.checks.validation import validate
from edam_core.case.model import Case, Header
from edam_core.case.reading.files import read_case, write_case


def large_case(resources: int) -> Case:
    """With 5,000 resources: 9,000 buses and 480,000 rows each of energy and capacity bids."""
    header = Header(trading_date=date(2026, 7, 15))
    number = pl.col("number")
    buses = pl.select(number=pl.int_range(resources * 9 // 5)).select(bus=pl.format("B{}", number))
    units = pl.select(number=pl.int_range(resources)).with_columns(
        resource=pl.format("G{}", number)
    )
    hours = units.join(Case(header, {}).horizon.starts.to_frame(), how="cross")
    steps = hours.join(pl.DataFrame({"step": [1, 2, 3, 4]}), how="cross")
    products = hours.join(pl.DataFrame({"product": ["spin", "iru", "ird", "rcu"]}), how="cross")
    tables = {
        "buses": buses,
        "branches": buses.select(
            branch="bus", from_bus="bus", to_bus=pl.col("bus").shift(), reactance_pu=0.1
        ).drop_nulls(),
        "resources": units.select(
            "resource",
            node=pl.format("B{}", number),
            max_mw=100,
            min_down_hours=2,
            must_run=number % 10 == 0,
        ),
        "energy_bids": steps.select(
            "resource",
            "interval_start",
            to_mw=25 * pl.col("step"),
            price=number / 7 + pl.col("step"),
        ),
        "capacity_bids": products.select("resource", "product", "interval_start", mw=10, price=2.5),
    }
    return Case.of(header, tables).with_settings({"bids.energy_cap": float("inf")})


@contextmanager
def timed(label: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    print(f"{label:16}{time.perf_counter() - start:8.2f} s")


def main(resources: int = 5000) -> None:
    case = large_case(resources)
    with timed("validate"):
        validate(case)
    for form in ("csv", "parquet"):
        with tempfile.TemporaryDirectory() as scratch:
            with timed(f"write {form}"):
                write_case(case, Path(scratch, "case"), parquet=form == "parquet")
            with timed(f"read {form}"):
                read_case(Path(scratch, "case"))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
