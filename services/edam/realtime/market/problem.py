"""The problem of one FMM or RTD run (FRP 4, EDAM 9 and 11)."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from edam.realtime.market import resource_rules
from edam.realtime.market.flexible_ramp import FlexibleRamp, LoadPoints, add_flexible_ramp
from edam.realtime.market.ghg import RealTimeGhg, ghg_references
from edam.realtime.market.network import RollingAc
from edam.realtime.market.sufficiency import WAYS
from edam.realtime.market.terms import Terms
from edam.realtime.market.transfers import RealTimePaths, add_failure_limits, add_realtime_transfers
from edam_core.case.vocabulary import Product, Scenario
from edam_core.clearing.forward import DEPLOYMENTS, ForwardMarket
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation.areas.balance_slack import OwnNeedsFirst, add_net_export_limit
from edam_core.formulation.areas.group_limits import GroupLimit, TransferUse, add_group_limits
from edam_core.formulation.dispatch.awards import add_awards
from edam_core.formulation.dispatch.commitment import add_commitment, commitment_costs
from edam_core.formulation.dispatch.energy import Segments, add_energy
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.locations import Locations
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.offers import Offers
from edam_core.formulation.reserves.services import Regions, add_service_requirements
from edam_core.formulation.resources.limits import add_resource_limits
from edam_core.network.grid import Grid
from edam_core.solver.model.builder import Solution
from edam_core.solver.model.expression import total


class RealTimeMarket(ForwardMarket):
    """Solved and read as the forward market is, with the rows of real time."""

    ghg: RealTimeGhg

    def __init__(self, terms: Terms, grid: Grid) -> None:
        self.terms, self.fleet = terms, (fleet := terms.fleet)
        self.locations = locations = Locations(fleet, grid)
        self.core = model = MarketModel(fleet.horizon, fleet.case.settings)
        self.paths = paths = RealTimePaths(terms)
        self.offers = Offers.submitted(fleet)

        self.dispatch = dispatch = self._add_dispatch()
        self.state = add_resource_limits(model, fleet, dispatch)
        resource_rules.add_held_schedules(model, terms, dispatch)
        resource_rules.add_way_to_stop(model, terms, dispatch)
        resource_rules.add_bid_cover(model, terms, dispatch)
        resource_rules.add_charge_rules(model, terms, dispatch, self.state.charge)
        regions = Regions.co_optimised(fleet, paths, locations)
        self.services = add_service_requirements(model, fleet, regions, dispatch.awards)

        self.transfers = add_realtime_transfers(model, locations, paths)
        use = TransferUse(paths, self.transfers.energy)
        self.group_limits = add_group_limits(model, fleet, dispatch, use)
        net_export = self.transfers.energy.mixed(paths.net)
        self.system = PowerSystem(model, locations, dispatch, net_export)
        self.system.ac = self.ac = RollingAc(locations, list(Scenario))
        self.points = LoadPoints(locations)
        self.ramp = {product: self._add_flexible_ramp(product) for product in WAYS}
        self.imbalance = dict(self.ramp)
        add_failure_limits(
            model, locations, net_export - paths.net @ terms.plan.reference, terms.passed
        )
        self._own_needs = self._own_needs_first(paths)
        unlimited = np.full(fleet.areas.shape, np.inf)
        self.net_export_limit = add_net_export_limit(model, fleet, net_export, unlimited)
        references = ghg_references(fleet, terms.plan.unattributed, terms.passed[Product.IRU])
        self.ghg = RealTimeGhg(model, self.system, dispatch.energy, paths, references, paths.base)
        self.ghg.exempt(self.transfers.energy.mixed(csr_array(paths.into_ghg_areas)))

        self.costs = commitment_costs(model, fleet, dispatch.commitment, self.offers)
        bids = dispatch.energy.supply_cost, dispatch.awards.cost, self.ghg.attributions.cost
        supply_cost = total(self.costs.start, self.costs.min_load, *bids)
        model.minimize(supply_cost - dispatch.energy.demand_value)
        model.measure_gap_against(supply_cost)

    def relinearise(self, solution: Solution, *, relaxed: bool) -> bool:
        """The last run's linearisation is near enough for choosing a commitment."""
        if relaxed and self.ac.warm:
            return self.ghg.keep_up(solution, relaxed=True)
        # There is no time to settle AC anew after each GHG round, so they share their rounds.
        ac_moved = self.system.relinearise(solution, relaxed=relaxed)
        step = self.ghg.keep_up if ac_moved else self.ghg.iterate
        if ghg_moved := step(solution, relaxed=relaxed):
            self.ac.allow_more_rounds()
        return ac_moved or ghg_moved

    def limits_on(self, quantity: str) -> list[list[GroupLimit]]:
        """Flexible ramp's price is paid on energy's movement too, so it has no intertie in it."""
        return [] if quantity in WAYS else super().limits_on(quantity)

    def _add_dispatch(self) -> ResourceDispatch:
        model, fleet = self.core, self.fleet
        commitment = add_commitment(model, fleet, self.terms.committed)
        energy = add_energy(model, fleet, commitment, Segments.of(fleet, self.offers.segments))
        awards = add_awards(model, fleet, commitment, self._deliverable(self.offers))
        return ResourceDispatch(commitment, energy, awards)

    def _add_flexible_ramp(self, product: Product) -> FlexibleRamp:
        awards, way = self.dispatch.awards.mw[product], WAYS[product]
        export = self.transfers.reserve[product].mixed(self.paths.net)
        ramp = add_flexible_ramp(
            self.core,
            self.locations,
            self.points,
            product,
            awards,
            export,
            self.terms.passed[product],
        )
        self.system.deploy(DEPLOYMENTS[product], awards * way, ramp.uncertainty * way)
        return ramp

    def _own_needs_first(self, paths: RealTimePaths) -> OwnNeedsFirst:
        """Balancing capacity counts as going short or long (EDAM 11)."""
        balancing = resource_rules.add_balancing_capacity(self.core, self.terms, self.dispatch)
        balance_slack = self.system.balance_slack
        counted = replace(
            balance_slack,
            shortfall=balance_slack.shortfall + balancing.up[balance_slack.zone_area],
            surplus=balance_slack.surplus + balancing.down[balance_slack.zone_area],
        )
        reference = paths.net @ (self.terms.plan.reference + paths.static)
        capacity = abs(paths.net) @ paths["limit_mw"]
        return OwnNeedsFirst(
            self.fleet, counted, self.system.net_export, (reference, reference), capacity
        )
