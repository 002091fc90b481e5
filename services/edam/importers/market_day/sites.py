"""The part of a network that is used, with its places, fuels and areas."""

from dataclasses import replace

import numpy as np
import polars as pl

from edam.importers.graph import Graph
from edam.importers.matpower.grid import DEMAND_MW, grid_tables
from edam.importers.matpower.source import MatpowerFile
from edam_core.arrays import Bools, Floats
from edam_core.case.faults import file_error
from edam_core.case.reading.table_file import read_columns
from edam_core.schema import number, text

AREAS = 4
# The network is cut again into this many parts, of which two price GHG.
_GHG_CUTS = 5
# Firm capacity for each MW of load with which a part can serve itself, as the GHG reference asks.
_SELF_SUFFICIENT = 1.3
_GHG_AREAS = ("GHG_1", "GHG_2")


def with_side_files(source: MatpowerFile) -> MatpowerFile:
    """Fuels from `CATS_gens.csv` and coordinates from `CATS_buses.csv`, if they lie beside it."""
    gen, bus = source.gen, source.bus
    if (path := source.path.with_name("CATS_gens.csv")).is_file():
        fuels = read_columns(path, [text(name, "", required=True) for name in ("bus", "FuelType")])
        if not fuels["bus"].equals(gen["gen_bus"]):
            raise file_error(path.name, f"does not list the generators of {source.path.name}")
        gen = gen.with_columns(fuel=fuels["FuelType"])
    places = pl.DataFrame(schema={"bus_i": pl.String, "Lat": pl.Float64, "Lon": pl.Float64})
    if (path := source.path.with_name("CATS_buses.csv")).is_file():
        columns = [text("bus_i", "", required=True), number("Lat", ""), number("Lon", "")]
        places = read_columns(path, columns).drop("row").unique("bus_i", keep="first")
    bus = bus.join(places, on="bus_i", how="left", maintain_order="left")
    return replace(source, gen=gen, bus=bus)


def main_part(source: MatpowerFile, fraction: float) -> MatpowerFile:
    """The largest island, or a connected piece with about this fraction of what it holds."""
    island = _graph(source).island
    source = _restricted(source, island == np.bincount(island).argmax())
    if fraction < 1:
        weight = _weight(source) + 1 / source.bus.height
        source = _restricted(source, _graph(source).parts(weight, [fraction]) == 0)
    has_load = source.bus.select((DEMAND_MW > 0).any()).item()
    if not (has_load and (source.gen["pmax"] > 0).any() and source.branch.height):
        raise file_error(source.path.name, "a market day needs a network with load and generators")
    return source


def market_buses(source: MatpowerFile) -> pl.DataFrame:
    """The `buses` table, and the source's load as `mw`."""
    graph, weight = _graph(source), _weight(source)
    buses = grid_tables(source)["buses"].with_columns(
        latitude=source.bus["Lat"],
        longitude=source.bus["Lon"],
        mw=source.bus.select(DEMAND_MW.clip(0)).to_series(),
        area=graph.parts(weight, [1 / AREAS] * (AREAS - 1)),
        cut=graph.parts(weight, [1 / _GHG_CUTS] * (_GHG_CUTS - 1)),
    )
    ghg_areas = dict(zip(_self_sufficient_first(source, buses), _GHG_AREAS, strict=False))
    return buses.with_columns(
        area=pl.format("AREA_{}", pl.col("area").rank("dense")),
        ghg_area=pl.col("cut").replace_strict(ghg_areas, default=None, return_dtype=pl.String),
    ).drop("cut")


def _self_sufficient_first(source: MatpowerFile, buses: pl.DataFrame) -> pl.Series:
    """The cuts that can serve themselves, tightest first since those import; then the others."""
    variable = pl.col("fuel").str.contains("(?i)solar|wind").fill_null(False)
    firm = source.gen.filter(~variable).group_by(bus="gen_bus").agg(pl.col("pmax").sum())
    margin = (pl.col("pmax").sum() / pl.col("mw").sum() - _SELF_SUFFICIENT).round(6)
    cuts = buses.join(firm, on="bus", how="left").group_by("cut").agg(margin=margin)
    return cuts.sort(pl.col("margin") < 0, pl.col("margin").abs(), "cut")["cut"]


def _graph(source: MatpowerFile) -> Graph:
    tables = grid_tables(source)
    return Graph(tables["buses"], tables["branches"])


def _weight(source: MatpowerFile) -> Floats:
    """Each bus's share of the load, plus its share of the capacity."""
    capacity = source.gen.group_by(bus_i="gen_bus").agg(pl.col("pmax").clip(0).sum())
    parts = (DEMAND_MW.clip(0), pl.col("pmax").fill_null(0.0))
    shares = pl.sum_horizontal((part / part.sum()).fill_nan(0.0) for part in parts)
    buses = source.bus.join(capacity, on="bus_i", how="left", maintain_order="left")
    return buses.select(shares).to_series().to_numpy()


def _restricted(source: MatpowerFile, kept: Bools) -> MatpowerFile:
    bus = source.bus.filter(kept)
    ids = bus["bus_i"].implode()
    inside = pl.col("f_bus").is_in(ids) & pl.col("t_bus").is_in(ids)
    return replace(
        source,
        bus=bus,
        gen=source.gen.filter(pl.col("gen_bus").is_in(ids)),
        branch=source.branch.filter(inside),
        dcline=source.dcline.filter(inside),
    )
