"""Areas outside EDAM, and how their transfers count in the GHG areas."""

import numpy as np

from edam.audit.arrays import membership, ratio
from edam.audit.network.model import Network
from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.tables.areas import AREAS, GHG_AREAS


def members(network: Network) -> Bools:
    """[area, 1]"""
    return network.areas.values(network.case[AREAS], "member")[:, None] > 0


def ghg_entries(network: Network, exporter: Ints, importer: Ints) -> Floats:
    """[GHG area, transfer]: MW that enter from a non-member, or leave for one, per MW of flow."""
    load = network.forecast.sum(axis=1, keepdims=True)
    weight = np.where(network.by_area(load)[network.bus_area] > 0, load, 1.0)
    inside = membership(network.bus_ghg_area, len(network.ghg_areas)).toarray().T
    share = ratio(network.by_area(inside * weight), network.by_area(weight)).T
    entering, outsider = share[:, importer] - share[:, exporter], ~members(network)[:, 0]
    return np.asarray(entering * np.where(entering > 0, outsider[exporter], outsider[importer]))


def allowance_costs(network: Network, entries: Floats) -> Floats:
    """[transfer, 1]: $/MWh for the allowances of what enters."""
    prices = network.ghg_areas.values(network.case[GHG_AREAS], "allowance_price")
    tonnes = entries.clip(0) * network.case.settings.ghg.default_emission_rate
    return np.asarray(prices @ tonnes)[:, None]


def closed_ghg_areas(network: Network) -> Bools:
    """[GHG area, 1]: those outside which there are only non-members, none of which overlaps it."""
    inside = membership(network.bus_ghg_area, len(network.ghg_areas)).toarray().T > 0
    attributable = members(network) | (network.by_area(inside.astype(float)) > 0)
    open_to = attributable[network.bus_area] & ~inside
    return np.asarray(~open_to.any(axis=0) & ~inside.all(axis=0))[:, None]
