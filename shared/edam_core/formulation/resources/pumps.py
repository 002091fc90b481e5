"""Pumped hydro: it generates, or pumps at one fixed level, or stands still (DAME 3.12)."""

from dataclasses import replace

from edam_core.case.tables.resources import PUMPS
from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.dispatch import Committed, Energy
from edam_core.solver.model import Linear


def add_pumping(model: MarketModel, fleet: Fleet, online: Linear, kept: Committed | None) -> Linear:
    can_pump = fleet.listed_in(fleet.case[PUMPS]["resource"]) & ~fleet.on_outage
    pumping = model.binaries(can_pump) if kept is None else Linear.of(kept.pumping)
    model.require("pump_or_generate", online + pumping <= 1, where=can_pump)
    return pumping


def with_pumped_energy(fleet: Fleet, energy: Energy, pumping: Linear) -> Energy:
    drawn = pumping * fleet.detail(fleet.case[PUMPS], "pump_mw")
    value = drawn * fleet.detail(fleet.case[PUMPS], "pump_price") * fleet.horizon.hours
    return replace(
        energy, injection=energy.output - drawn, demand_value=energy.demand_value + value
    )


def stored_mw(fleet: Fleet, energy: Energy) -> Linear:
    """What pumping gives back to the daily energy limit."""
    return (energy.output - energy.injection) * fleet.detail(fleet.case[PUMPS], "efficiency")
