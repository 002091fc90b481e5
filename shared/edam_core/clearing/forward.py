"""The integrated forward market's problem (EDAM 5, 9 and 10)."""

import numpy as np
from scipy.sparse import csr_array

from edam_core.arrays import Bools
from edam_core.case.vocabulary import IMBALANCE_RESERVES, SERVICES, Product, Scenario
from edam_core.clearing.ghg_accounting import GhgAccounting
from edam_core.clearing.inheritance import binding_constraints, net_export_limits
from edam_core.clearing.power_system import PowerSystem
from edam_core.clearing.warm_start import Trial
from edam_core.formulation.areas.balance_slack import OwnNeedsFirst, add_net_export_limit
from edam_core.formulation.areas.group_limits import GroupLimit, TransferUse, add_group_limits
from edam_core.formulation.areas.transfers import TransferPaths, add_bilateral_costs, add_transfers
from edam_core.formulation.dispatch.awards import add_awards
from edam_core.formulation.dispatch.commitment import add_commitment, commitment_costs
from edam_core.formulation.dispatch.energy import Segments, add_energy
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.locations import Locations
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.offers import Offers
from edam_core.formulation.reserves.imbalance import (
    ImbalanceReserve,
    add_imbalance_requirement,
    imbalance_requirement,
    uncertainty_shares,
)
from edam_core.formulation.reserves.services import Regions, add_service_requirements
from edam_core.formulation.resources.limits import add_resource_limits
from edam_core.network.grid import Grid
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier
from edam_core.solver.model.builder import Solution
from edam_core.solver.model.expression import total

DEPLOYMENTS = {Product.IRU: Scenario.UP, Product.IRD: Scenario.DOWN}
# The passes whose solutions make a good start, the nearest first.
_TRIALS = ("mpm_ifm", "ghg_reference")


class ForwardMarket:
    """`core` has the rows that never change; `model` adds those that follow the solutions."""

    def __init__(self, fleet: Fleet, offers: Offers, earlier: Earlier) -> None:
        case = fleet.case
        self.fleet, self.locations = fleet, Locations(fleet, Grid(case))
        self.core = model = MarketModel(case.horizon, case.settings)
        self.paths = paths = TransferPaths(case, fleet.areas)
        self.offers = offers

        self.dispatch = dispatch = self._add_dispatch()
        commitment, energy, awards = dispatch.commitment, dispatch.energy, dispatch.awards
        self.state = add_resource_limits(model, fleet, self.dispatch)

        regions = Regions.co_optimised(fleet, paths, self.locations)
        self.services = add_service_requirements(model, fleet, regions, awards)
        # A service that is offered for nothing could otherwise be bought past its requirement.
        tie_break = case.settings.penalties.tie_break * case.horizon.hours
        model.break_ties(total(*(awards.mw[service] for service in SERVICES)) * tie_break)
        crossing = {product: self._reserve_can_cross(product) for product in IMBALANCE_RESERVES}
        self.transfers = add_transfers(model, paths, crossing)
        reserve = (self.transfers.reserve[product] for product in IMBALANCE_RESERVES)
        use = TransferUse(paths, self.transfers.energy, *reserve)
        self.group_limits = add_group_limits(model, fleet, dispatch, use)

        net_export = self.transfers.energy.mixed(paths.net)
        self.system = PowerSystem(model, self.locations, self.dispatch, net_export)
        self.imbalance = self._add_imbalance_reserves()
        self.system.transmission.watch(binding_constraints(earlier))
        self.ghg = GhgAccounting(model, self.system, energy, paths, earlier)
        self.ghg.exempt(self.transfers.energy.mixed(csr_array(paths.into_ghg_areas)))
        self._start_from(Trial(earlier, *_TRIALS))

        eligible, capacity = paths.net @ paths.committed_energy, abs(paths.net) @ paths["limit_mw"]
        self._own_needs = OwnNeedsFirst(
            fleet, self.system.balance_slack, net_export, (eligible, eligible), capacity
        )
        iru, ird = (self.imbalance[product].net_export for product in IMBALANCE_RESERVES)
        self.net_export_limit = add_net_export_limit(
            model, fleet, net_export + iru - ird, net_export_limits(fleet, earlier)
        )

        self.costs = commitment_costs(model, fleet, commitment, offers)
        commitments, attributions = self.costs.start + self.costs.min_load, self.ghg.attributions
        supply_cost = total(commitments, energy.supply_cost, awards.cost, attributions.cost)
        model.minimize(supply_cost - energy.demand_value)
        model.minimize(add_bilateral_costs(model, paths, self.transfers.energy))
        model.measure_gap_against(supply_cost)

    def model(self) -> MarketModel:
        model = self.core.fork()
        self.system.add_to(model)
        self.ghg.add_to(model)
        return model

    def tighten(self, solution: Solution, *, relaxed: bool) -> bool:
        if self.system.tighten(solution, relaxed=relaxed):
            return True
        return not relaxed and self._own_needs.tighten(self.core, solution)

    def relinearise(self, solution: Solution, *, relaxed: bool) -> bool:
        if self.system.relinearise(solution, relaxed=relaxed):
            return True
        if moved := self.ghg.iterate(solution, relaxed=relaxed):
            self.system.ac.allow_more_rounds()
        return moved

    def deployed(self, product: Product) -> float:
        """The change in injection that a scenario makes of each MW awarded."""
        reserves = self.fleet.case.settings.reserves
        return reserves.deployment_up if product is Product.IRU else -reserves.deployment_down

    def limits_on(self, quantity: str) -> list[list[GroupLimit]]:
        """Each schedule's shared limits whose duals may be in the price of energy or a product."""
        return [self.group_limits]

    def _start_from(self, trial: Trial) -> None:
        model, regions = self.core, self.services.regions.axis
        trial.suggest_commitment(model, self.fleet.axis, self.dispatch.commitment.online)
        trial.lend_losses(self.system)
        trial.lend_prices(self.system)
        for rows in self.services.rows.values():
            trial.lend_reserve_price(model, rows, regions, tables.SERVICE_RESULTS, "shadow_price")
        for rows in (reserve.rows for reserve in self.imbalance.values()):
            trial.lend_reserve_price(model, rows, self.fleet.areas, tables.IMBALANCE, "price")
        self.ghg.expected_price = self.ghg.areas.axis.series(trial[tables.GHG_BALANCES], "price")

    def _add_dispatch(self) -> ResourceDispatch:
        model, fleet, offers = self.core, self.fleet, self.offers
        commitment = add_commitment(model, fleet)
        energy = add_energy(model, fleet, commitment, Segments.of(fleet, offers.segments))
        awards = add_awards(model, fleet, commitment, self._deliverable(offers))
        return ResourceDispatch(commitment, energy, awards)

    def _add_imbalance_reserves(self) -> dict[Product, ImbalanceReserve]:
        """The requirements and their deployment, which is where the designs differ most."""
        reserves = {}
        for product, transfer in self.transfers.reserve.items():
            awards, export = self.dispatch.awards.mw[product], transfer.mixed(self.paths.net)
            reserve = add_imbalance_requirement(self.core, self.fleet, product, awards, export)
            self._deploy(product, reserve)
            reserves[product] = reserve
        return reserves

    @property
    def _deployed_from(self) -> PowerSystem:
        return self.system

    def _deploy(self, product: Product, reserve: ImbalanceReserve) -> None:
        factor = self.deployed(product)
        met = (reserve.requirement - reserve.shortfall)[self.locations.grid.bus_area]
        uncertainty = met * uncertainty_shares(self.fleet, self.locations, product) * factor
        awards = self.dispatch.awards.mw[product] * factor
        self._deployed_from.deploy(DEPLOYMENTS[product], awards, uncertainty)

    def _deliverable(self, offers: Offers) -> Offers:
        """Imbalance reserve counts only on its area's main island, and only when it is needed."""
        on_main = self.locations.bus_on_main_island[self.locations.bus]
        for product in IMBALANCE_RESERVES:
            usable = on_main & self._needed(product)
            offers = offers.limited(product, offers.capacity[product].mw * usable)
        return offers

    def _reserve_can_cross(self, product: Product) -> Bools:
        island = self.locations.main_island
        joined: Bools = island[self.paths.exporter] == island[self.paths.importer]
        return joined & self._needed(product)

    def _needed(self, product: Product) -> Bools:
        return np.asarray(imbalance_requirement(self.fleet, product).any(axis=0))
