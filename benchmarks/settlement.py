"""Time the crr pass, settlement and a recalculation on made-up results, at two sizes.

python -m benchmarks.settlement
"""

import time
from datetime import date
from typing import Any

import numpy as np
import polars as pl
import typer

from benchmarks.crr import random_rights
from benchmarks.network import timed
from edam.crr import service as crr
from edam.settlement import service as settlement
from edam_core.arrays import Floats
from edam_core.case.model import Case, Header
from edam_core.case.time.axes import Axis
from edam_core.network.grid import Grid
from edam_core.network.rows import INTACT, Rows
from edam_core.products import FORWARD_PRODUCTS, IMBALANCE_RESERVES, MILEAGE
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassResult, Summary, quiet
from edam_core.results.settlement_tables import LINES

BUSES = 2000
AREAS = 4
BINDING_PER_HOUR = 20
KINDS = {"generator": 0.5, "wind": 0.1, "load": 0.3, "virtual_supply": 0.1}
# The part of the generators that holds each product, and that is derated.
AWARDED = 0.2
DERATED = 0.1


def named(prefix: str, numbers: np.ndarray) -> pl.Series:
    return prefix + pl.Series(numbers).cast(pl.String)


def made_up_case(resources: int, coordinators: int, rights: int, dice: np.random.Generator) -> Case:
    """A ring of buses with chords, cut into areas."""
    bus = np.arange(BUSES)
    ends = np.tile(bus, 2), np.concatenate([bus + 1, bus + dice.integers(2, 50, BUSES)]) % BUSES
    frames: dict[str, dict[str, Any]] = {
        "buses": {"bus": named("b", bus), "area": named("a", bus * AREAS // BUSES)},
        "branches": {
            "branch": named("l", np.arange(2 * BUSES)),
            "from_bus": named("b", ends[0]),
            "to_bus": named("b", ends[1]),
            "reactance_pu": dice.uniform(0.01, 0.1, 2 * BUSES),
        },
        "resources": {
            "resource": named("r", np.arange(resources)),
            "kind": dice.choice(list(KINDS), resources, p=list(KINDS.values())),
            "node": named("b", dice.integers(BUSES, size=resources)),
            "coordinator": named("c", dice.integers(coordinators, size=resources)),
            "max_mw": 150.0,
        },
    }
    header = Header(trading_date=date(2026, 7, 15))
    case = Case.of(header, {name: pl.DataFrame(columns) for name, columns in frames.items()})
    case = case.with_settings({"settlement.market_services_rate": 0.1})
    return case.with_tables(crrs=random_rights(case, rights, dice))


class MadeUpDay:
    """Random schedules and shadow prices, with the flows and LMPs that follow from them."""

    def __init__(self, case: Case, dice: np.random.Generator) -> None:
        self.case, self.dice, self.grid = case, dice, Grid(case)
        listed = case.tables["resources"]
        self.resources = Axis.of(listed["resource"], case.horizon)
        self.bus = self.grid.buses.positions(listed["node"])
        self.kind = listed["kind"].to_numpy()[:, None]
        self.area_price = dice.uniform(20, 60, self.grid.areas.shape)
        mw = dice.uniform(0, 100, self.resources.shape)
        supply, load = mw * (self.kind != "load"), mw * (self.kind == "load")
        self.energy_mw = supply - load * supply.sum(axis=0) / load.sum(axis=0)

    def ifm(self) -> PassResult:
        areas, (constraints, congestion) = self.grid.areas, self._congestion()
        lmp = self.area_price[self.grid.bus_area] + congestion
        products = (*FORWARD_PRODUCTS, *MILEAGE.values())
        found = {
            tables.SCHEDULES: self.resources.frame(
                online=1,
                self_committed=0,
                energy_mw=self.energy_mw,
                energy_price=lmp[self.bus],
                energy_cost=self.energy_mw * self.dice.uniform(0, 45, (len(self.bus), 1)),
                start_cost=0.0,
                min_load_cost=self._awards() * 50,
                **{f"{p}_mw": self._awards() for p in products},
                **{f"{p}_price": self._prices() for p in products},
            ),
            tables.BALANCES: areas.frame(price=self.area_price, loss_offset_mw=0, unassigned_mw=0),
            tables.TRANSFERS: self._transfers(),
            tables.CONSTRAINTS: constraints,
            tables.IMBALANCE: pl.concat(
                areas.frame(price=self.area_price / 10).with_columns(product=pl.lit(product.value))
                for product in IMBALANCE_RESERVES
            ),
        }
        return PassResult.of(Summary(), {t: found.get(t, t.empty()) for t in tables.FORWARD_TABLES})

    def ruc(self) -> PassResult:
        price, rcu = self._prices(), self._awards()
        schedules = self.resources.frame(
            rcu_mw=rcu, rcd_mw=self._awards(), rcu_price=price, rcd_price=-price, award_cost=5 * rcu
        )
        empty = {table: table.empty() for table in tables.RESIDUAL_TABLES}
        return PassResult.of(Summary(), {**empty, tables.RELIABILITY_SCHEDULES: schedules})

    def measured(self) -> Case:
        shape = self.resources.shape
        metered = np.isin(self.kind, ["load", "wind"])
        derated = (self.kind == "generator") & (self.dice.random(shape) < DERATED)
        mw = np.where(metered, abs(self.energy_mw) * self.dice.normal(1, 0.05, shape), np.nan)
        max_mw = np.where(derated, self.dice.uniform(0, 100, shape), np.nan)
        return self.case.with_tables(
            meters=self.resources.frame(mw=mw).drop_nulls(),
            derates=self.resources.frame(max_mw=max_mw).drop_nulls(),
        )

    def _awards(self) -> Floats:
        holds = (self.kind == "generator") & (self.dice.random(self.kind.shape) < AWARDED)
        return np.where(holds, self.dice.uniform(0, 10, self.resources.shape), 0.0)

    def _prices(self) -> Floats:
        return self.dice.uniform(1, 10, self.resources.shape)

    def _injections(self, places: np.ndarray, count: int) -> Floats:
        return np.array([np.bincount(places, mw, count) for mw in self.energy_mw.T], float).T

    def _congestion(self) -> tuple[pl.DataFrame, Floats]:
        hours = len(self.case.horizon)
        interval = np.arange(hours).repeat(BINDING_PER_HOUR)
        monitor = self.dice.permutation(2 * BUSES)[: len(interval)]
        rows = Rows(monitor, np.full(len(interval), INTACT), interval)
        factors = self.grid.shift_factors(rows)
        flow = (factors * self._injections(self.bus, BUSES).T[interval]).sum(axis=1)
        price = np.sign(flow) * self.dice.uniform(1, 30, len(interval))
        constraints = self.grid.describe(rows).with_columns(
            scenario=pl.lit("base"), shadow_price=price, energy_flow_mw=flow
        )
        congestion = -(factors * price[:, None]).reshape(hours, -1, BUSES).sum(axis=1).T
        return constraints, congestion

    def _transfers(self) -> pl.DataFrame:
        """Every area trades with the first."""
        areas = self.grid.areas
        export = self._injections(self.grid.bus_area[self.bus], AREAS)
        hub = pl.lit(areas.ids[0])
        products = {f"{product}_mw": 5.0 for product in FORWARD_PRODUCTS}
        both_ways = (
            areas.frame(energy_mw=np.maximum(sign * export, 0), **products)
            .filter(pl.col("area") != hub)
            .with_columns(from_area=ends[0], to_area=ends[1])
            for sign, ends in ((1, ("area", hub)), (-1, (hub, "area")))
        )
        name = pl.concat_str("from_area", "to_area", separator=">")
        return pl.concat(both_ways).with_columns(transfer=name).drop("area")


def settle_day(resources: int, coordinators: int, rights: int) -> float:
    """Seconds for the crr pass and the initial statement."""
    dice = np.random.default_rng(1)
    day = MadeUpDay(made_up_case(resources, coordinators, rights, dice), dice)
    earlier, measured = {"ifm": day.ifm(), "ruc": day.ruc()}, day.measured()
    print(f"{resources:,} resources, {coordinators:,} coordinators, {rights:,} CRRs")
    started = time.perf_counter()
    with timed("  crr"):
        earlier["crr"] = crr.run(day.case, earlier, quiet)
    with timed("  initial statement"):
        earlier["settlement"] = settlement.run(day.case, earlier, quiet)
    seconds = time.perf_counter() - started
    with timed("  recalculation with meters and derates"):
        lines = settlement.run(measured, earlier, quiet)[LINES]
    print(f"  {lines.height:,} lines, which sum to {lines['amount'].sum()}")
    return seconds


def main(resources: int = 5000, coordinators: int = 200, rights: int = 20_000) -> None:
    small, large = (settle_day(n * resources, n * coordinators, n * rights) for n in (1, 10))
    print(f"Ten times the size took {large / small:.1f} times as long.")


if __name__ == "__main__":
    typer.run(main)
