"""The residual unit commitment's problem (EDAM 6)."""

import numpy as np

from edam_core.arrays import Floats
from edam_core.case.vocabulary import FORWARD_PRODUCTS, Kind
from edam_core.clearing.inheritance import binding_constraints, net_export_limits
from edam_core.clearing.power_system import PowerSystem
from edam_core.clearing.warm_start import Trial
from edam_core.formulation.areas.balance_slack import OwnNeedsFirst, add_net_export_limit
from edam_core.formulation.areas.group_limits import TransferUse, add_group_limits
from edam_core.formulation.areas.transfers import TransferPaths, add_reliability_transfers
from edam_core.formulation.dispatch.awards import held_awards
from edam_core.formulation.dispatch.commitment import Committed, add_commitment, commitment_costs
from edam_core.formulation.dispatch.energy import Segments, add_energy
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.locations import Locations
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.offers import Offers
from edam_core.formulation.reserves.reliability import add_reliability_capacity
from edam_core.formulation.resources.limits import add_resource_limits
from edam_core.network.grid import Grid
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier
from edam_core.solver.model.builder import Solution


class ResidualMarket:
    """`fleet` is that of `residual_case`."""

    def __init__(self, fleet: Fleet, offers: Offers, earlier: Earlier) -> None:
        case = fleet.case
        fleet = fleet.reaching(fleet.axis.series(earlier["ifm"][tables.SCHEDULES], "energy_mw"))
        self.fleet, self.locations = fleet, Locations(fleet, Grid(case))
        self.core = model = MarketModel(case.horizon, case.settings)
        self.paths = paths = TransferPaths(case, fleet.areas)

        def ifm(column: str) -> Floats:
            return fleet.axis.series(earlier["ifm"][tables.SCHEDULES], column)

        schedule = np.where(fleet.is_a(Kind.LOAD), fleet.base, ifm("energy_mw"))
        online = ifm("online")
        pumping = fleet.is_a(Kind.PUMPED_HYDRO) & (schedule < 0)
        commitment = add_commitment(model, fleet, Committed(online > 0, pumping))
        energy = add_energy(model, fleet, commitment, Segments.unpriced(fleet), ifm("curtailed_mw"))
        awards = held_awards(model, commitment, {p: ifm(f"{p}_mw") for p in FORWARD_PRODUCTS})
        self.dispatch = ResourceDispatch(commitment, energy, awards)
        self.state = add_resource_limits(model, fleet, self.dispatch)
        self.capacity = add_reliability_capacity(
            model, fleet, self.state.rates, self.dispatch, offers, schedule, online
        )

        transferred, iru, ird = (
            paths.axis.series(earlier["ifm"][tables.TRANSFERS], f"{product}_mw")
            for product in ("energy", "iru", "ird")
        )
        self.transfers = add_reliability_transfers(model, paths, transferred, iru, ird)
        use = TransferUse(paths, self.transfers + transferred, iru, ird)
        self.group_limits = add_group_limits(model, fleet, self.dispatch, use)
        self.net_export = self.transfers.mixed(paths.net)
        all_energy, reserve = self.net_export + paths.net @ transferred, paths.net @ (iru - ird)
        self.system = PowerSystem(model, self.locations, self.dispatch, all_energy)
        self.system.transmission.watch(binding_constraints(earlier))
        trial = Trial(earlier, "mpm_ruc")
        trial.suggest_commitment(model, fleet.axis, commitment.online)
        trial.lend_prices(self.system)

        reference = np.maximum(reserve, 0), np.minimum(reserve, 0)
        self._own_needs = OwnNeedsFirst(
            fleet,
            self.system.balance_slack,
            self.net_export,
            reference,
            abs(paths.net) @ paths["limit_mw"],
        )
        self.net_export_limit = add_net_export_limit(
            model, fleet, all_energy + reserve, net_export_limits(fleet, earlier)
        )

        costs = commitment_costs(model, fleet, commitment, offers)
        self.start_cost = costs.start - ifm("start_cost")
        self.min_load_cost = costs.min_load - ifm("min_load_cost")
        extra_cost = self.start_cost + self.min_load_cost + self.capacity.cost
        model.minimize(extra_cost)
        model.measure_gap_against(costs.start + costs.min_load + self.capacity.cost)

    def model(self) -> MarketModel:
        model = self.core.fork()
        self.system.add_to(model)
        return model

    def tighten(self, solution: Solution, *, relaxed: bool) -> bool:
        if self.system.tighten(solution, relaxed=relaxed):
            return True
        return not relaxed and self._own_needs.tighten(self.core, solution)

    def relinearise(self, solution: Solution, *, relaxed: bool) -> bool:
        return self.system.relinearise(solution, relaxed=relaxed)
