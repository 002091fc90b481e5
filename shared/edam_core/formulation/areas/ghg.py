"""GHG attribution and import allocation (EDAM 9.1 to 9.3)."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from edam_core.arrays import Floats, Ints
from edam_core.case.derived.membership import closed_ghg_areas
from edam_core.case.tables.areas import GHG_AREAS
from edam_core.case.tables.bids import GHG_BIDS
from edam_core.case.tables.network import BUSES
from edam_core.case.time.axes import Axis
from edam_core.formulation import Fleet, MarketModel, Penalty
from edam_core.solver.model import Linear, Rows


class GhgAreas:
    def __init__(self, fleet: Fleet) -> None:
        case = fleet.case
        self.axis = Axis(case[GHG_AREAS]["ghg_area"], case.horizon)
        self.of_bus: Ints = self.axis.positions(case[BUSES]["ghg_area"])  # -1 outside them all
        self.loss_factor = self.axis.values(case[GHG_AREAS], "loss_factor")[:, None]
        self.closed = self.axis.ids.is_in(closed_ghg_areas(case).implode()).to_numpy()[:, None]

    def total(self, by_bus: Linear) -> Linear:
        return by_bus.sum_by(self.of_bus, len(self.axis))


@dataclass(frozen=True)
class Attributions:
    """Flat, with an element for each GHG bid in each interval."""

    bids: pl.DataFrame
    mw: Linear
    by_resource: Linear
    by_ghg_area: Linear
    cost: Linear


def add_attributions(
    model: MarketModel, fleet: Fleet, areas: GhgAreas, generation: Linear, limit: Floats
) -> Attributions:
    """`limit` is the capacity that the reference pass left, and infinite without that pass."""
    bids = fleet.case.by_interval(GHG_BIDS)
    resource, interval = fleet.axis.positions(bids["resource"]), bids["interval"].to_numpy()
    mw = model.variables(upper=np.minimum(bids["mw"].to_numpy(), limit[resource, interval]))
    hours = model.horizon.hours[interval]
    by_resource = mw.sum_into(fleet.axis.shape, resource, interval)
    model.require("ghg_generation", by_resource <= generation, where=by_resource.term_count > 0)
    model.require("ghg_reference", by_resource <= limit, where=by_resource.term_count > 1)
    # Without this, attributions with no adder could exceed the import.
    model.break_ties(mw * hours * model.settings.penalties.tie_break)
    return Attributions(
        bids=bids,
        mw=mw,
        by_resource=by_resource,
        by_ghg_area=mw.sum_into(areas.axis.shape, areas.axis.positions(bids["ghg_area"]), interval),
        cost=(mw * hours * bids["price"].to_numpy()).sum_into(fleet.axis.shape, resource, interval),
    )


def add_import_allocation(
    model: MarketModel, areas: GhgAreas, net_import: Linear, attributed: Linear
) -> Rows:
    penalty = Penalty(model.settings.penalties.ghg, model.settings.pricing.shortage)
    unattributed = model.relax("ghg_import", areas.axis.ids, penalty, np.inf)
    # A closed area's row would repeat the balances, and so have an arbitrary dual.
    return model.priced("ghg_import", attributed + unattributed >= net_import, where=~areas.closed)


def obligations(fleet: Fleet) -> Floats:
    """[resource, interval] capacity under contract to GHG areas."""
    rows = fleet.case.by_interval(GHG_BIDS).group_by("resource", "interval_start")
    return fleet.axis.series(rows.agg(pl.col("obligation_mw").sum()), "obligation_mw")
