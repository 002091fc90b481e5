"""Base, static and dynamic transfers, in each scenario (FRP 4.5, 4.8 and 4.11)."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from edam.realtime.market.terms import Terms
from edam_core.arrays import Bools, Floats
from edam_core.case.tables.realtime import RTD, TransferKind
from edam_core.formulation import Locations, MarketModel
from edam_core.formulation.areas.balance_slack import transfer_rule_penalty
from edam_core.formulation.areas.transfers import TransferPaths, Transfers, add_transfers
from edam_core.products import FLEXIBLE_RAMP, Product
from edam_core.solver.model import Linear


class RealTimePaths(TransferPaths):
    """`base`, `static` and `agreed` (with non-members) are the MW that this run cannot move."""

    def __init__(self, terms: Terms) -> None:
        super().__init__(terms.fleet.case, terms.fleet.areas, terms.day.ghg_crossings)
        kinds = terms.day.transfer_kinds.with_columns(
            base=pl.col("kind") == TransferKind.BASE.value,
            static=(pl.col("kind") == TransferKind.STATIC.value) & (terms.day.market == RTD),
        )
        base, static, idle, agreed = (
            self.axis.values(kinds, c)[:, None] > 0 for c in ("base", "static", "idle", "bilateral")
        )
        self.base: Floats = terms.plan.transferred * base
        self.static: Floats = terms.plan.transferred * static
        self.agreed: Floats = terms.plan.transferred * agreed
        # Energy that must flow under a contract keeps a transfer in the FMM.
        self.fixed: Bools = (
            base | static | agreed | (idle & (self["self_schedule_mw"] + self["reg_down_mw"] == 0))
        )

    @property
    def eligible_energy(self) -> Floats:
        """The export transfer reference of EDAM 9.4."""
        return super().eligible_energy + self.static


def add_realtime_transfers(
    model: MarketModel, locations: Locations, paths: RealTimePaths
) -> Transfers:
    """Each `reserve` is the move of the transfers in a scenario, in that scenario's direction."""
    closed = dict.fromkeys(FLEXIBLE_RAMP, np.zeros(paths.axis.shape, dtype=bool))
    energy = add_transfers(model, paths, closed).energy
    held = paths.base + paths.static + paths.agreed
    model.require("fixed_transfer", energy.equals(held), where=paths.fixed)
    model.minimize(energy * paths.allowance_cost * model.horizon.hours)
    joined = locations.main_island[paths.exporter] == locations.main_island[paths.importer]
    free = joined & ~paths.fixed
    moves = {}
    for product in FLEXIBLE_RAMP:
        deployed = model.variables(upper=paths.room * free)
        moves[product] = (deployed - energy * free) * product.way
    return Transfers(energy, moves)


def add_failure_limits(
    model: MarketModel, locations: Locations, excess: Linear, passed: Mapping[Product, Bools]
) -> None:
    """An area that fails may not lean on the others. `excess` is its net export less its base."""
    fleet = locations.fleet
    for product in FLEXIBLE_RAMP:
        rule, failed = f"{product}_failure", ~passed[product]
        if failed.any():
            upper = np.where(failed, np.inf, 0)
            slack = model.relax(rule, fleet.areas.ids, transfer_rule_penalty(model, fleet), upper)
            model.require(rule, excess * product.way + slack >= 0, where=failed)
