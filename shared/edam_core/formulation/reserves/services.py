"""Cascaded ancillary service requirements by region, and mileage (DAME 3.6, EDAM 5.3)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam_core.arrays import Bools, Floats
from edam_core.case.tables.areas import AREAS, SERVICE_REGIONS, SERVICE_REQUIREMENTS
from edam_core.case.time.axes import Axis
from edam_core.formulation import Fleet, Locations, MarketModel, Penalty
from edam_core.formulation.areas.transfers import TransferPaths
from edam_core.formulation.dispatch import Awards
from edam_core.formulation.dispatch.awards import scarcity_steps, service_penalty
from edam_core.products import MILEAGE, SERVICES, UPWARD_SERVICES, Product, cascade
from edam_core.solver.model import TOLERANCE, Linear, Rows, Solution, total


@dataclass(frozen=True)
class Regions:
    axis: Axis
    members: csr_array  # [region, resource]
    requirement: Mapping[str, Floats]

    @classmethod
    def areas(cls, fleet: Fleet, paths: TransferPaths) -> "Regions":
        """Each whole area, with the requirements that it takes on for others."""
        axis = Axis(fleet.areas.ids.alias("region"), fleet.horizon)
        cells = fleet.area, np.arange(len(fleet.axis))
        members = csr_array((np.ones(len(fleet.axis)), cells), shape=(len(axis), len(fleet.axis)))
        requirement = _stated(fleet, axis)
        for service in SERVICES:
            requirement[service] += paths.net @ paths[f"{service}_mw"]
        return cls(axis, members, requirement)

    @classmethod
    def co_optimised(cls, fleet: Fleet, paths: TransferPaths, locations: Locations) -> "Regions":
        """Areas and the regions inside them. Those that self-provide have nothing to buy."""
        areas, table, grid = cls.areas(fleet, paths), fleet.case[SERVICE_REGIONS], locations.grid
        axis = Axis.of(pl.concat([areas.axis.ids, table["region"]]), fleet.horizon)
        region = np.append(grid.bus_area, axis.positions(table["region"]))
        bus = np.append(np.arange(len(grid.buses)), grid.buses.positions(table["bus"]))
        buses = csr_array((np.ones(len(bus)), (region, bus)), shape=(len(axis), len(grid.buses)))
        buys = fleet.areas.values(fleet.case[AREAS], "co_optimize_services")[grid.bus_area]
        requirement = _stated(fleet, axis)
        for product, mw in requirement.items():
            mw[: len(areas.axis)] = areas.requirement[product]
            mw *= np.asarray(buses @ buys)[:, None] > 0
        return cls(axis, buses[:, locations.bus], requirement)


@dataclass(frozen=True)
class Services:
    regions: Regions
    awarded: Mapping[str, Linear]
    shortfall: Mapping[str, Linear]
    # What each product's cascaded row has in hand.
    margin: Mapping[str, Linear]
    rows: Mapping[str, Rows]

    def price(self, product: str, solution: Solution) -> Floats:
        """[region, interval]: the sum of the duals of the rows that the product counts in."""
        duals = sum(solution.dual(self.rows[row]) for row in cascade(product))
        return np.asarray(duals / self.regions.axis.horizon.hours)

    def enforced(self, product: str) -> Bools:
        return np.asarray(sum(self.rows[row].positions >= 0 for row in cascade(product))) > 0


def add_service_requirements(
    model: MarketModel, fleet: Fleet, regions: Regions, awards: Awards, *, mileage: bool = True
) -> Services:
    awarded: dict[str, Linear] = {s: awards.mw[s].mixed(regions.members) for s in SERVICES}
    penalties: dict[str, Penalty] = {s: service_penalty(model.settings, s) for s in SERVICES}
    for service, product in MILEAGE.items() if mileage else ():
        miles = awards.mw[service] * fleet.column("mileage_multiplier")
        awarded[product], penalties[product] = miles.mixed(regions.members), penalties[service]

    shortfall: dict[str, Linear] = {}
    for service in UPWARD_SERVICES:
        scarcity = _Scarcity(model, service, shortfall)
        penalties[service] = replace(penalties[service], pricing=scarcity)
    for product, penalty in penalties.items():
        most = np.maximum(regions.requirement[product], 0)
        shortfall[product] = model.relax(str(product), regions.axis.ids, penalty, most)

    own = {p: awarded[p] + shortfall[p] - regions.requirement[p] for p in awarded}
    margin = {p: total(*(own[q] for q in own if p in cascade(q))) for p in own}
    # With no requirement of its own, a row only repeats the one above it.
    rows = {p: model.priced(str(p), margin[p] >= 0, regions.requirement[p] > 0) for p in own}
    return Services(regions, awarded, shortfall, margin, rows)


@dataclass(frozen=True)
class _Scarcity:
    """A service's scarcity price, on top of those of the lower services that are short too."""

    model: MarketModel
    service: Product
    shortfall: Mapping[str, Linear]

    def __call__(self, solution: Solution) -> Floats:
        return np.asarray(sum(self._own(Product(row), solution) for row in cascade(self.service)))

    def _own(self, service: Product, solution: Solution) -> Floats:
        past_mw, prices = scarcity_steps(self.model.settings, service).T
        step = np.searchsorted(past_mw, solution[self.shortfall[service]] - TOLERANCE)
        return np.append(0.0, prices)[step]


def _stated(fleet: Fleet, axis: Axis) -> dict[str, Floats]:
    rows = fleet.case.by_interval(SERVICE_REQUIREMENTS)
    products = (*SERVICES, *MILEAGE.values())
    return {product: axis.series(rows.filter(product=str(product)), "mw") for product in products}
