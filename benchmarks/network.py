"""Time the network algebra on a MATPOWER network, over a day with contingencies.

python -m benchmarks.network [--path CASE.m]
"""

import resource
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import typer

from benchmarks.processes import CALIFORNIA
from edam.importers.matpower.importer import import_matpower
from edam.importers.matpower.source import read_matpower
from edam_core.arrays import Floats
from edam_core.case.model import Case
from edam_core.network.grid import Grid
from edam_core.network.linearisation import linearise


def day_on(path: Path, contingencies: int) -> Case:
    """24 hours, with random branches as contingencies and every generator holding its voltage."""
    case = import_matpower(path).case
    case = replace(case, header=case.header.model_copy(update={"intervals": 24}))
    held = read_matpower(path).gen.group_by("gen_bus").agg(pl.col("vg").last())
    voltage = pl.col("bus").replace_strict(held["gen_bus"], held["vg"], default=None)
    lost = case.tables["branches"].sample(contingencies, seed=1)
    return case.with_tables(
        buses=case.tables["buses"].with_columns(voltage_pu=voltage),
        contingencies=lost.select("branch", contingency="branch"),
    ).with_settings({"network.contingencies": True})


@contextmanager
def timed(step: str) -> Iterator[None]:
    started = time.perf_counter()
    yield
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{step:<44}{time.perf_counter() - started:8.2f} s{peak_mb:8.0f} MB at peak")


def snapshot(path: Path, grid: Grid) -> tuple[Floats, Floats]:
    """The file's injections and loads, from 60% of them in the first hour to all in the last."""
    source = read_matpower(path)
    supply = source.gen.filter(pl.col("gen_status") > 0).group_by(bus="gen_bus").agg(pl.sum("pg"))
    generation = grid.buses.values(supply, "pg")
    load = grid.buses.values(source.bus.rename({"bus_i": "bus"}), "pd")
    shape = np.linspace(0.6, 1, 24)
    injection = generation * load.sum() / generation.sum() - load
    return np.outer(injection, shape), np.outer(load, shape)


def main(path: Path = CALIFORNIA, contingencies: int = 200) -> None:
    case = day_on(path, contingencies)
    with timed("factorise, and prepare the contingencies"):
        grid = Grid(case)
        grid.outages_in(0)
    injection, load = snapshot(path, grid)
    with timed("screen every contingency"):
        rows, _ = grid.overloads(grid.flows(injection), grid.ratings(), {})
    with timed(f"shift factors of {len(rows[:1000])} rows"):
        grid.shift_factors(rows[:1000])
    with timed("linearise from cold"):
        cold = linearise(grid, injection, load)
    with timed("linearise after a 2% change"):
        warm = linearise(grid, 1.02 * injection, 1.02 * load, cold)
    print(f"AC converged in {warm.converged.sum()} of 24 intervals.")


if __name__ == "__main__":
    typer.run(main)
