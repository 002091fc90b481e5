"""A market's problem, as its steps build it up, and what the solver asks of it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

import polars as pl

from edam_core.clearing.ghg_accounting import GhgAccounting
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation import Fleet, Locations, MarketModel, Offers
from edam_core.formulation.areas.balance_slack import NetExportLimit
from edam_core.formulation.areas.group_limits import GroupLimit
from edam_core.formulation.areas.transfers import TransferPaths, Transfers
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.dispatch.commitment import CommitmentCosts
from edam_core.formulation.reserves.imbalance import ImbalanceReserve
from edam_core.formulation.reserves.reliability import ReliabilityCapacity
from edam_core.formulation.reserves.services import Services
from edam_core.formulation.resources.limits import ResourceState
from edam_core.network.grid import Grid
from edam_core.products import Product
from edam_core.schema import Table
from edam_core.solver.model import Solution

Frames = Mapping[Table, pl.DataFrame]


@dataclass(frozen=True)
class Round:
    """One round of successive linearisation, at a schedule or at the LP relaxation."""

    solution: Solution
    relaxed: bool
    # Whether a linearisation earlier in the market's list has moved in this round.
    moved: bool


class Network(Protocol):
    def tighten(self, solution: Solution, *, relaxed: bool) -> bool:
        """Watch the flow limits that the solution breaks. True if there were any."""


class LazyRule(Protocol):
    def tighten(self, model: MarketModel, solution: Solution, *, relaxed: bool) -> bool:
        """Add the rows and integers that the solution turns out to need. True if there were any."""


class Market:
    """Each step adds its rows to `core`, and sets the part that later steps and tables read."""

    dispatch: ResourceDispatch
    state: ResourceState
    services: Services
    reliability: ReliabilityCapacity
    transfers: Transfers
    group_limits: list[GroupLimit]
    system: PowerSystem
    ghg: GhgAccounting
    net_export_limit: NetExportLimit
    costs: CommitmentCosts

    def __init__(self, fleet: Fleet, offers: Offers, paths: TransferPaths | None = None) -> None:
        self.fleet, self.offers, self.settings = fleet, offers, fleet.case.settings
        self.locations = Locations(fleet, Grid(fleet.case))
        self.paths = paths or TransferPaths(fleet.case, fleet.areas)
        self.core = MarketModel(fleet.horizon, self.settings)
        self.reserves: dict[Product, ImbalanceReserve] = {}
        # A second schedule's limits, by the energy or product whose price has their duals too.
        self.second_limits: dict[str, list[GroupLimit]] = {}

        # Rows that follow the solutions, and so are added to each model anew.
        self.rebuilt: list[Callable[[MarketModel], None]] = []
        self.networks: list[Network] = []
        self.lazy_rules: list[LazyRule] = []
        # Each returns whether it moved.
        self.linearisations: list[Callable[[Round], bool]] = []

        self.tables: list[Callable[[Solution], Frames]] = []
        self.notes: list[Callable[[], Iterable[str]]] = []

    def model(self) -> MarketModel:
        model = self.core.fork()
        for add_rows in self.rebuilt:
            add_rows(model)
        return model

    def tighten(self, solution: Solution, *, relaxed: bool) -> bool:
        if sum(network.tighten(solution, relaxed=relaxed) for network in self.networks):
            return True
        return sum(r.tighten(self.core, solution, relaxed=relaxed) for r in self.lazy_rules) > 0

    def relinearise(self, solution: Solution, *, relaxed: bool) -> bool:
        moved = False
        for linearise in self.linearisations:
            moved |= linearise(Round(solution, relaxed, moved))
        return moved

    def limits_on(self, quantity: str) -> list[list[GroupLimit]]:
        """Each schedule's shared limits whose duals may be in the price of energy or a product."""
        second = [self.second_limits[quantity]] if quantity in self.second_limits else []
        return [self.group_limits, *second]
