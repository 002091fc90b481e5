"""The network after a corrective contingency and its redispatch (DAME 3.9.3, 3.9.4)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from edam_core.case.model import Case
from edam_core.case.tables.before_edam import CORRECTIVE_CONTINGENCIES, CORRECTIVE_LIMITS
from edam_core.case.vocabulary import Scenario
from edam_core.clearing.power_system import PowerSystem, SystemPrices
from edam_core.formulation import Fleet, Locations, MarketModel
from edam_core.formulation.network.balance import Balance, Losses, add_balance
from edam_core.formulation.network.generation_loss import GenerationLoss
from edam_core.formulation.network.losses.ac_iteration import FlowTerms
from edam_core.formulation.network.transmission import FlowLimits, Transmission
from edam_core.network.grid import Grid
from edam_core.network.ratings import Ratings
from edam_core.solver.model import Linear, Solution


class CorrectiveContingency:
    """`locations` stand on a grid that has this as its only contingency."""

    def __init__(self, fleet: Fleet, name: str, lost: pl.DataFrame) -> None:
        self.name, case = name, fleet.case
        outage = lost.rename({"corrective_contingency": "contingency"})
        self.locations = Locations(fleet, grid := Grid(case.with_tables(contingencies=outage)))
        limits = (
            case.by_interval(CORRECTIVE_LIMITS)
            .filter(corrective_contingency=name)
            .with_columns(
                constraint=pl.coalesce("branch", "flowgate"),
                kind=pl.when(pl.col("branch").is_null())
                .then(pl.lit("flowgate"))
                .otherwise(pl.lit("branch")),
                contingency="corrective_contingency",
            )
        )
        rows = grid.rows_of(limits)
        self._stated = np.full((2, grid.monitors.height, len(case.horizon)), np.nan)
        self._stated[:, rows.monitor, rows.interval] = limits["min_mw", "max_mw"].to_numpy().T

    def ratings(self, usual: Ratings) -> Ratings:
        """Its own limits, and elsewhere the normal ones, all as limits after the outage."""
        lower, upper = np.where(np.isnan(self._stated), [usual.lower, usual.upper], self._stated)
        return Ratings(np.full_like(lower, -np.inf), np.full_like(upper, np.inf), lower, upper)


def corrective_contingencies(fleet: Fleet) -> Iterator[CorrectiveContingency]:
    case: Case = fleet.case
    if case.settings.network.contingencies:
        for lost in case[CORRECTIVE_CONTINGENCIES].partition_by("corrective_contingency"):
            yield CorrectiveContingency(fleet, lost["corrective_contingency"][0], lost)


class CorrectedSystem:
    """A system's scenarios with the moves added. It shares that system's linearisation."""

    balance: Balance
    flow_limits: Mapping[Scenario, FlowLimits]

    def __init__(
        self, before: PowerSystem, contingency: CorrectiveContingency, move: Linear
    ) -> None:
        self.contingency, self.move, self.ac = contingency, move, before.ac
        # The moves are balanced at the loss factors that are published, which must be fixed.
        self.ac.curvature.forbid(slice(None))
        before.shares_losses = True
        self.locations = locations = contingency.locations
        self.grid = locations.grid
        self._moved, unchanged = (
            locations.at_buses(move),
            Linear.of(np.zeros(self.grid.buses.shape)),
        )
        self.scenarios = {
            name: injections.deploying(locations, move, unchanged, injections.active)
            for name, injections in before.scenarios.items()
        }
        self.transmission = Transmission(
            locations, self.scenarios, GenerationLoss(locations.fleet, locations)
        )

    def add_to(self, model: MarketModel) -> None:
        nothing = np.zeros(self.grid.buses.shape)
        no_export = Linear.of(np.zeros(self.grid.areas.shape))
        self.balance = add_balance(
            model, self.locations, self._moved, Linear.of(nothing), no_export, self._marginal
        )
        self.flow_limits = self.transmission.add_to(model, self._terms)

    def tighten(self, solution: Solution, *, relaxed: bool) -> bool:
        return self.transmission.tighten(solution, self._terms, relaxed=relaxed)

    def prices(self, solution: Solution) -> SystemPrices:
        return SystemPrices.of(self.grid, self.balance, self.flow_limits, self._marginal, solution)

    @property
    def _marginal(self) -> Losses:
        return Losses(self.ac.losses.delivery, offset=np.zeros(self.grid.buses.shape))

    @property
    def _terms(self) -> dict[Scenario, FlowTerms]:
        return {
            name: replace(terms, ratings=self.contingency.ratings(terms.ratings))
            for name, terms in self.ac.terms.items()
        }
