"""Prices and result tables of corrective contingencies (DAME 4.1)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from edam.designs.common import tables
from edam.designs.common.corrective.contingencies import CorrectedSystem
from edam_core.arrays import Floats
from edam_core.case.vocabulary import VIRTUAL_KINDS, Kind, Scenario
from edam_core.clearing import system_tables as shared
from edam_core.clearing.market import Market
from edam_core.clearing.power_system import SystemPrices
from edam_core.formulation import Fleet
from edam_core.formulation.network.scenarios import DEPLOYMENTS, deployed
from edam_core.products import IMBALANCE_RESERVES
from edam_core.schema import Table
from edam_core.solver.model import Solution

_TABLES = (tables.CORRECTIVE_SCHEDULES, tables.CORRECTIVE_PRICES, tables.CORRECTIVE_CONSTRAINTS)


class Corrections:
    """One schedule's corrective contingencies, priced."""

    def __init__(
        self, market: Market, schedule: str, systems: Sequence[CorrectedSystem], solution: Solution
    ) -> None:
        self._market, self._schedule, self._solution = market, schedule, solution
        self._priced = [(system, system.prices(solution)) for system in systems]

    def added_to(self, prices: SystemPrices) -> SystemPrices:
        """A scheduled MW is on the network after each contingency too, and pays its congestion."""
        congestion = {
            name: sum((own.congestion[name] for _, own in self._priced), start=part)
            for name, part in prices.congestion.items()
        }
        return replace(prices, congestion=congestion)

    @property
    def nodal_total(self) -> Floats:
        """[node, interval]: the sum of the contingencies' prices."""
        nothing = np.zeros(self._market.locations.grid.nodes.shape)
        return sum((self._nodal(own)["price"] for _, own in self._priced), start=nothing)

    @staticmethod
    def tables(*schedules: "Corrections") -> dict[Table, pl.DataFrame]:
        frames = [row for corrections in schedules for row in corrections._frames()]
        return {t: tables.stacked(t, (row[n] for row in frames)) for n, t in enumerate(_TABLES)}

    def _frames(self) -> Iterator[list[pl.DataFrame]]:
        for system, prices in self._priced:
            nodal, corrected = self._nodal(prices), system.scenarios[Scenario.BASE]
            frames = (
                self._moves(system, prices, nodal["price"]),
                system.grid.nodes.frame(**nodal),
                shared.constraints(prices, self._solution, corrected).drop("contingency"),
            )
            labels = {"corrective_contingency": system.contingency.name, "schedule": self._schedule}
            yield [f.with_columns(**{k: pl.lit(v) for k, v in labels.items()}) for f in frames]

    def _moves(self, system: CorrectedSystem, prices: SystemPrices, nodal: Floats) -> pl.DataFrame:
        market, nothing = self._market, np.zeros_like(prices.loss)
        locations = market.locations
        reserves = {
            f"{product}_price": deployed(market.settings, product)
            * (locations.weights @ prices.congestion.get(DEPLOYMENTS[product.way], nothing))
            for product in IMBALANCE_RESERVES
        }
        frame = market.fleet.axis.frame(
            move_mw=self._solution[system.move],
            corrected_mw=self._solution[system.scenarios[Scenario.BASE].by_resource],
            price=nodal[locations.node],
            **reserves,
        )
        return dispatchable_rows(market.fleet, frame)

    @staticmethod
    def _nodal(prices: SystemPrices) -> dict[str, Floats]:
        parts = shared.nodal_price_parts(prices)
        return {"price": np.sum(list(parts.values()), axis=0), **parts}


def dispatchable_rows(fleet: Fleet, frame: pl.DataFrame) -> pl.DataFrame:
    """A frame of the fleet's axis, without loads and virtual bids."""
    kept = np.broadcast_to(~fleet.is_a(Kind.LOAD, *VIRTUAL_KINDS), fleet.axis.shape)
    return frame.filter(kept.T.ravel())
