"""Networks for tests, and their flows according to PYPOWER."""

import warnings

import numpy as np
import polars as pl
from pypower.api import ppoption, rundcpf, runpf

from tests.helpers.markets import Market

BUS_TYPE, VOLTAGE, FROM_MW, FROM_MVAR, TO_MW, TO_MVAR = 1, 7, 13, 14, 15, 16


def meshed(intervals=1, settings=None):
    """Seven buses in two areas, with a tap, a phase shifter, a double circuit and a spur."""
    market = Market(intervals, settings=settings)
    market.bus("A", area="N", voltage_pu=1.04).bus("B", area="N", voltage_pu=1.02)
    market.bus("C", area="N", load_mvar_per_mw=0.3).bus("D", area="S", shunt_mvar=15.0)
    market.bus("E", area="S", load_mvar_per_mw=0.2).bus("F", area="S", voltage_pu=1.01)
    market.bus("G", area="S", fixed_mvar=-4.0)
    for ends, x, extra in (
        ("AB", 0.06, {}),
        ("AC", 0.12, {"charging_pu": 0.05}),
        ("BC", 0.09, {}),
        ("BD", 0.15, {"tap_ratio": 0.97}),
        ("CE", 0.11, {"phase_shift_degrees": -3.0, "tap_ratio": 1.02}),
        ("DE", 0.08, {"charging_pu": 0.03}),
        ("ED", 0.10, {}),
        ("DF", 0.07, {}),
        ("EF", 0.13, {}),
        ("FG", 0.05, {}),
    ):
        market.line(*ends, limit=100, x=x, resistance_pu=x / 5, **extra)
    return market.load(90, "C").load(120, "E").load(30, "G")


def at_buses(grid, **mw):
    """[bus, interval] values from MW by bus."""
    values = np.zeros(grid.buses.shape)
    for bus, value in mw.items():
        values[grid.buses.positions([bus])] = value
    return values


def pypower_flow(case, injection, load=None, out=(), slack=0):
    """PYPOWER's solved case for one interval's [bus] MW: AC if `load` is given, else DC."""
    buses, branches = case.tables["buses"], case.tables["branches"]
    number = {bus: position for position, bus in enumerate(buses["bus"])}
    voltage = buses["voltage_pu"].to_numpy()
    held = np.union1d(np.flatnonzero(np.isfinite(voltage)), [slack])
    bus = np.zeros((buses.height, 13))
    bus[:, 0], bus[:, 2], bus[:, 5] = np.arange(buses.height), -injection, buses["shunt_mvar"]
    if load is not None:
        bus[:, 3] = load * buses["load_mvar_per_mw"].to_numpy() - buses["fixed_mvar"].to_numpy()
    bus[:, [BUS_TYPE, 6, VOLTAGE]] = 1
    bus[held, BUS_TYPE] = 2
    bus[slack, BUS_TYPE] = 3
    gen = np.zeros((len(held), 21))
    gen[:, 0], gen[:, 5], gen[:, 7] = held, np.nan_to_num(voltage[held], nan=1.0), 1
    gen[:, 3], gen[:, 4] = 1e4, -1e4
    branch = np.zeros((branches.height, 13))
    branch[:, [0, 1, 2, 3, 4, 8, 9, 10]] = branches.select(
        pl.col("from_bus", "to_bus").replace_strict(number),
        "resistance_pu",
        "reactance_pu",
        "charging_pu",
        "tap_ratio",
        "phase_shift_degrees",
        ~pl.col("branch").is_in(list(out)),
    ).to_numpy()
    base = case.settings.network.base_mva
    data = {"version": "2", "baseMVA": base, "bus": bus, "gen": gen, "branch": branch}
    solver = rundcpf if load is None else runpf
    with warnings.catch_warnings(action="ignore", category=PendingDeprecationWarning):
        solved, success = solver(data, ppoption(VERBOSE=0, OUT_ALL=0))
    assert success
    return solved
