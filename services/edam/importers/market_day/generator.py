"""Puts the market day together."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl

from edam.importers import invented_market
from edam.importers.imported import UNDATED, Imported, Tables, merged
from edam.importers.market_day import sites, weather
from edam.importers.market_day.demand import demand_tables
from edam.importers.market_day.fleet import fleet, fleet_tables
from edam.importers.market_day.reference import Reference, dispatch
from edam.importers.matpower.grid import grid_tables, in_service
from edam.importers.matpower.importer import left_out
from edam.importers.matpower.source import read_matpower
from edam_core.arrays import Floats, Ints
from edam_core.case.faults import file_error
from edam_core.case.model import Case, Header
from edam_core.case.settings import Settings
from edam_core.case.time.axes import Axis
from edam_core.network.grid import Grid

# Capacity beyond the load in the tightest hour, for losses and reserves.
RESERVE_MARGIN = 0.25
# Shares of the intended load to try, until the AC power flow converges in every hour.
_LOAD_LEVELS = (1.0, 0.85, 0.7, 0.55, 0.4)
_CRR_SOURCES = 10
GAP = 0.005


def generate_market_day(
    path: Path | str, day: date | None = None, seed: int = 0, fraction: float = 1.0
) -> Imported:
    """The same file, day, seed and fraction of the network always give the same case."""
    whole = read_matpower(path)
    live = in_service(sites.with_side_files(whole))
    source = sites.main_part(live, fraction)
    header = Header(
        name=f"{whole.path.stem}, made-up market day {seed}",
        trading_date=day or UNDATED,
        settings=Settings().changed({"network.base_mva": source.base_mva, "solver.gap": GAP}),
    )
    random = np.random.default_rng(seed)
    buses = sites.market_buses(source)
    network = {**grid_tables(source), "buses": buses.drop("mw")}
    plan = _Plan(Case.of(header, network), buses, fleet(source, buses, random), random)
    if plan.peak_mw == 0:
        raise file_error(whole.path.name, "its generators give no supply in some hours of a day")
    peak_mw, flows = plan.carried_load()
    tables = merged(plan.secured_network(flows), plan.market(peak_mw))
    branches = network["branches"]
    raised = (tables["branches"]["limit_mw"] > branches["limit_mw"]).sum()
    notes = (
        *left_out(whole, live),
        f"Made up from seed {seed}: all but the network, the units' sizes and fuels, and where the "
        "load lies. The source's costs, minimum outputs and negative loads are not used.",
        f"The day has {buses.height:,} of the {live.bus.height:,} buses. Its load peaks at "
        f"{peak_mw:,.0f} MW, where the source has {buses['mw'].sum():,.0f} MW.",
        f"{raised:,} of {branches.height:,} normal ratings were raised to keep the day feasible.",
        *(() if flows.ac else ("AC is off, since it does not converge even at light load.",)),
    )
    settings = header.settings.changed({"network.ac": flows.ac})
    return Imported.of(header.model_copy(update={"settings": settings}), tables, notes)


@dataclass(frozen=True)
class _Plan:
    network: Case
    buses: pl.DataFrame
    units: pl.DataFrame
    random: np.random.Generator

    @cached_property
    def peak_mw(self) -> float:
        """The source's load, unless the fleet cannot serve that with a margin."""
        firm = self.units.filter(role="dispatchable")["max_mw"].sum() + self._given.sum(axis=0)
        servable = (firm / self._shape).min() / (1 + RESERVE_MARGIN)
        return float(min(self.buses["mw"].sum(), servable))

    def carried_load(self) -> tuple[float, Reference]:
        """The highest peak at which AC converges; if there is none, the full one without AC."""
        for level in _LOAD_LEVELS:
            if (flows := self._reference(level * self.peak_mw)).ac:
                return level * self.peak_mw, flows
        return self.peak_mw, self._reference(self.peak_mw)

    def _reference(self, peak_mw: float) -> Reference:
        load = self._bus_load(peak_mw)

        def flows(losses_mw: Floats | float) -> Reference:
            output = dispatch(self.units, self._given, load.sum(axis=0) + losses_mw)
            injection = -load
            np.add.at(injection, self._grid.buses.positions(self.units["node"]), output)
            return Reference.of(self._grid, injection, load)

        first = flows(losses_mw=0.0)
        return flows(first.losses_mw) if first.ac else first

    def secured_network(self, flows: Reference) -> Tables:
        branches = self.network.tables["branches"]
        outages = flows.contingencies(self.buses, branches, self.random)
        secured = Grid(self.network.with_tables(contingencies=outages))
        return {
            **self.network.tables,
            "branches": flows.rated(branches, secured),
            "contingencies": outages,
            "transfers": flows.transfers(self.buses, branches),
        }

    def market(self, peak_mw: float) -> Tables:
        horizon, units = self.network.horizon, self.units
        given = Axis(units["resource"], horizon).frame(mw=self._given)
        variable = given.join(units.filter(role="variable"), on="resource", maintain_order="left")
        forecasts = self._area_forecasts(peak_mw, variable)
        # One merit order for the whole footprint, as the reference has.
        first_net_load = peak_mw * self._shape[0] - self._given[:, 0].sum()
        initial = invented_market.initial_conditions(
            units.filter(role="dispatchable").with_columns(
                area=pl.lit(""), must_run=False, average_cost=pl.col("cost") * pl.col("markup")
            ),
            pl.DataFrame({"area": "", "net_load_mw": first_net_load}),
        )
        loaded = units.filter(
            pl.col("area").is_in(self.buses.filter(pl.col("mw") > 0)["area"].implode())
        )
        return merged(
            fleet_tables(units, self.buses, initial),
            demand_tables(self.buses, forecasts),
            {
                "resource_limits": variable.select("resource", "interval_start", max_mw="mw"),
                "crrs": invented_market.crrs(loaded, _CRR_SOURCES),
            },
        )

    def _area_forecasts(self, peak_mw: float, variable: pl.DataFrame) -> pl.DataFrame:
        grid, keys = self._grid, ["area", "interval_start"]
        load = np.zeros(grid.areas.shape)
        np.add.at(load, grid.bus_area, self._bus_load(peak_mw))
        supply = variable.group_by(keys).agg(
            pl.col("mw").filter(kind=kind).sum().round(3).alias(f"{kind}_mw")
            for kind in ("solar", "wind")
        )
        forecasts = grid.areas.frame(load_mw=load.round(3))
        return forecasts.join(supply, on=keys, how="left").fill_null(0.0).sort(keys)

    def _bus_load(self, peak_mw: float) -> Floats:
        source = self.buses["mw"].to_numpy()
        return np.outer(source / source.sum(), peak_mw * self._shape)

    @cached_property
    def _grid(self) -> Grid:
        return Grid(self.network)

    @cached_property
    def _hours(self) -> Ints:
        horizon = self.network.horizon
        local = horizon.starts.dt.convert_time_zone(horizon.time_zone)
        return local.dt.hour().cast(pl.Int64).to_numpy()

    @cached_property
    def _shape(self) -> Floats:
        return weather.load_shape(self._hours)

    @cached_property
    def _given(self) -> Floats:
        return weather.output(self.units, self._hours, self.random)
