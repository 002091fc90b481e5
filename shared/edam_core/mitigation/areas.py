"""The pivotal supplier test of areas that are priced above their neighbours (EDAM 7)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from edam_core.arrays import Bools, Floats
from edam_core.case.tables.areas import AREAS
from edam_core.case.vocabulary import Scenario
from edam_core.formulation import Fleet
from edam_core.formulation.areas.transfers import TransferPaths
from edam_core.mitigation.assessment import Supply, pivotal_test
from edam_core.results.market_tables import AREA_PATH, COMPETITIVE_PATHS

# Prices are compared in cents, so a gap of one may be rounding.
_LEAST_GAP = 0.015


@dataclass(frozen=True)
class Trade:
    """One product between areas in a trial. All but the price are by transfer."""

    price: Floats
    flows: Floats
    carries: Bools
    # What the importer pays for a MW besides the exporter's price.
    cost: Floats

    @classmethod
    def of_energy(cls, paths: TransferPaths, price: Floats, flows: Floats) -> "Trade":
        cost = paths["hurdle_price"] * paths.bilateral + paths.allowance_cost
        return cls(price, flows, np.ones(len(paths.axis), dtype=bool), cost)

    @classmethod
    def of_capacity(cls, paths: TransferPaths, price: Floats, flows: Floats) -> "Trade":
        return cls(price, flows, ~paths.bilateral.ravel(), np.zeros(flows.shape))


def assess_areas(
    fleet: Fleet, paths: TransferPaths, trade: Trade, supply: Supply, scenario: Scenario
) -> tuple[pl.DataFrame, Floats]:
    """Rows of `paths`, and the [resource, interval] price that uncompetitive groups add."""
    is_member = fleet.areas.values(fleet.case[AREAS], "member") > 0
    tested = range(len(fleet.horizon) * fleet.case.settings.mitigation.areas)
    found = [(t, *each) for t in tested for each in _groups(paths, trade, t)]
    found = [each for each in found if (each[1] & is_member).any()]
    if not found:
        return COMPETITIVE_PATHS.empty(), np.zeros(fleet.axis.shape)
    interval, group, gap = (np.array(column).T for column in zip(*found, strict=True))
    inward = group[paths.importer] * 1.0 - group[paths.exporter]
    imports = np.maximum(inward * trade.flows[:, interval], 0).sum(axis=0)
    inside, scheduled = group[fleet.area], supply.scheduled[Scenario.BASE][:, interval]
    verdicts = pivotal_test(fleet, supply, inside * 1.0, scheduled, interval, imports)
    rows = verdicts.with_columns(
        fleet.horizon.starts[interval],
        constraint=pl.Series("; ".join(fleet.areas.ids.filter(own).sort()) for own in group.T),
        kind=pl.lit(AREA_PATH),
        scenario=pl.lit(scenario.value),
        shadow_price=gap,
    )
    premium = inside * is_member[fleet.area, None] * gap * ~verdicts["competitive"].to_numpy()
    return COMPETITIVE_PATHS.conform(rows), premium @ np.eye(len(fleet.horizon))[interval]


def _groups(paths: TransferPaths, trade: Trade, interval: int) -> Iterator[tuple[Bools, float]]:
    """Each set of linked areas at or above some price, and its gap to the dearest way in.

    The sets nest, and their gaps add up to an area's distance from the competitive price.
    """
    price, cost = trade.price[:, interval].round(2), trade.cost[trade.carries, interval]
    exporter, importer = paths.exporter[trade.carries], paths.importer[trade.carries]
    for level in np.unique(price)[1:]:
        within = (price[exporter] >= level) & (price[importer] >= level)
        links = np.ones(within.sum()), (exporter[within], importer[within])
        _, component = connected_components(coo_array(links, (len(price),) * 2), directed=False)
        for label in np.unique(component[price == level]):
            group = component == label
            outside = np.where(group[importer], price[exporter] + cost, price[importer])
            neighbours = outside[group[exporter] != group[importer]]
            if len(neighbours) and (gap := level - neighbours.max()) > _LEAST_GAP:
                yield group, gap
