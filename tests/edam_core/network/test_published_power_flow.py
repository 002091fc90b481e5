import numpy as np
import polars as pl
import pytest

from edam.importers.matpower.importer import import_matpower
from edam.importers.matpower.source import read_matpower
from edam_core.network.grid import Grid
from edam_core.network.power_flow import power_flow
from tests.helpers.grids import at_buses


def test_example_2_rts_gmlc_loses_what_matpower_publishes(public_data):
    path = public_data / "rts-gmlc" / "RTS_GMLC.m"
    source, grid = read_matpower(path), Grid(import_matpower(path).case)
    running = source.gen.filter(pl.col("gen_status") > 0).group_by("gen_bus").agg(pl.sum("pg"))
    supply = at_buses(grid, **dict(running.rows()))
    load = at_buses(grid, **dict(source.bus.select("bus_i", "pd").rows()))
    flow = power_flow(grid, supply - load, load, slack=at_buses(grid, **{"113": 1}))
    assert np.round(flow.losses_mw.sum(), 2) == pytest.approx(153.97)
