"""The losses that each area must cover on top of its forecast."""

import numpy as np

from edam_core.arrays import Floats
from edam_core.case.tables.areas import AREAS
from edam_core.formulation import Fleet, Locations
from edam_core.formulation.locations import group_totals, shares
from edam_core.network.grid import Grid
from edam_core.network.linearisation import uses_ac


def area_losses(everyone: Fleet, eligible: Fleet, forecast: Floats, export: Floats) -> Floats:
    """[area, interval]: by the area's `loss_factor`, or else from the network, if that is AC."""
    factor = everyone.areas.values(everyone.case[AREAS], "loss_factor", np.nan)[:, None]
    if not (np.isnan(factor).any() and uses_ac(everyone.case)):
        return np.nan_to_num(factor) * forecast
    supply = np.zeros(everyone.axis.shape)
    supply[everyone.axis.positions(eligible.ids)] = _pro_rata(eligible, forecast + export)
    estimate = _resistive_losses(Locations(everyone, Grid(everyone.case)), supply)
    return np.where(np.isnan(factor), estimate, factor * forecast)


def _pro_rata(fleet: Fleet, demand: Floats) -> Floats:
    """The RSE has no prices to dispatch by, so supply shares its area's demand by capacity."""
    area, demand = fleet.area[:, None], np.maximum(demand, 0)
    # Capacity beyond the demand, such as a placeholder for "unlimited", earns no larger share.
    capacity = fleet.largest_of_plant(fleet.economic.ceiling.clip(0, demand[fleet.area]))
    served = np.minimum(demand, group_totals(capacity, area, len(demand)))
    return shares(capacity, area) * served[fleet.area]


def _resistive_losses(locations: Locations, supply: Floats) -> Floats:
    """Resistance times the square of each branch's DC flow, half in the area at each end."""
    grid, branches = locations.grid, locations.grid.branches
    injection = locations.weights.T @ supply - locations.forecast
    flows = (grid.flows(injection) + grid.shifter_flows)[: len(branches)]
    lost = branches.resistance[:, None] * flows**2 / grid.case.settings.network.base_mva
    return np.maximum(locations.by_area(abs(branches.incidence).T @ lost / 2), 0)
