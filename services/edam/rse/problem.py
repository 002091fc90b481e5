"""Can each area meet its own forecast and requirements? (EDAM 8)"""

import numpy as np

from edam.rse.eligibility import eligible_case
from edam.rse.losses import area_losses
from edam_core.arrays import Floats
from edam_core.case.derived.views import demand_forecasts
from edam_core.case.model import Case
from edam_core.formulation import Fleet, MarketModel, Offers, Penalty
from edam_core.formulation.areas.group_limits import add_interconnection_limits
from edam_core.formulation.areas.transfers import TransferPaths
from edam_core.formulation.dispatch import ResourceDispatch, Segments
from edam_core.formulation.dispatch.awards import add_awards
from edam_core.formulation.locations import group_totals
from edam_core.formulation.reserves.imbalance import imbalance_requirement
from edam_core.formulation.reserves.services import Regions, add_service_requirements
from edam_core.formulation.resources.limits import add_resource_limits
from edam_core.formulation.resources.schedules import add_commitment, add_energy
from edam_core.products import IMBALANCE_RESERVES, Product
from edam_core.solver.model import Linear
from edam_core.solver.model.expression import widened

# In the tie-break, a MW of energy away from demand weighs as much as this much available capacity.
_IMBALANCE_WEIGHT = 100


class SufficiencyProblem:
    """No network and no prices: the objective is the weighted shortfall."""

    def __init__(self, case: Case) -> None:
        self.everyone, self.fleet = Fleet(case), Fleet(eligible_case(case))
        fleet, areas = self.fleet, self.everyone.areas
        self.model = model = MarketModel(case.horizon, case.settings)
        self.paths = paths = TransferPaths(case, areas)

        commitment = add_commitment(model, fleet)
        energy = add_energy(model, fleet, commitment, Segments.unpriced(fleet))
        awards = add_awards(model, fleet, commitment, Offers.submitted(fleet))
        self.dispatch = ResourceDispatch(commitment, energy, awards)
        self.state = add_resource_limits(model, fleet, self.dispatch, lazy=False)
        add_interconnection_limits(model, fleet, self.dispatch)
        regions = Regions.areas(fleet, paths)
        self.services = add_service_requirements(model, fleet, regions, awards, mileage=False)

        by_load = self.everyone.axis.series(demand_forecasts(case), "mw")
        self.forecast = group_totals(by_load, self.everyone.area[:, None], len(areas))
        self.uncertainty = {p: imbalance_requirement(fleet, p) for p in IMBALANCE_RESERVES}
        export = paths.net @ paths.committed_energy
        self.losses = area_losses(self.everyone, fleet, self.forecast, export)
        demand = self.forecast + self.losses + export
        self.target = {
            "up": demand + self.uncertainty[Product.IRU] + paths.net @ paths["rse_iru_mw"],
            "down": demand - self.uncertainty[Product.IRD] - paths.net @ paths["rse_ird_mw"],
        }
        highest = self.by_area(energy.injection + awards.mw[Product.IRU])
        lowest = self.by_area(energy.injection - awards.mw[Product.IRD])
        self.margin = {"up": highest - self.target["up"], "down": self.target["down"] - lowest}

        penalty = Penalty(case.settings.penalties.sufficiency, case.settings.pricing.shortage)
        self.shortfall = {}
        for way, margin in self.margin.items():
            self.shortfall[way] = model.relax(f"sufficiency_{way}", areas.ids, penalty, np.inf)
            model.priced(f"sufficiency_{way}", margin + self.shortfall[way] >= 0)

        # A pump could stop, so its draw is available too.
        room, pumped = self.state.headroom, energy.output - energy.injection
        self.headroom = room.capacity_up + pumped, room.economic_up + pumped
        self._prefer_balance(self.by_area(energy.injection) - demand)
        self._prefer_capacity()

    @property
    def demand_by_column(self) -> Floats:
        """The MWh tested in each area and interval, at the column of its upward shortfall."""
        mwh = np.abs(self.target["up"]) * self.model.horizon.hours
        return np.asarray(mwh.ravel() @ widened(self.shortfall["up"].terms, self.model.width))

    def by_area(self, by_resource: Linear) -> Linear:
        return by_resource.sum_by(self.fleet.area, len(self.fleet.areas))

    def _prefer_balance(self, excess: Linear) -> None:
        """Energy below demand would turn a lack of IRD into an upward failure, at the same cost."""
        model = self.model
        above, below = (model.variables(upper=np.full(excess.shape, np.inf)) for _ in range(2))
        model.priced("energy_balance", excess.equals(above - below))
        model.break_ties((above + below) * _IMBALANCE_WEIGHT * model.horizon.hours)

    def _prefer_capacity(self) -> None:
        model, (capacity, economic) = self.model, map(self._usable, self.headroom)
        limited = (capacity - economic).term_count > 0
        below_economic = model.variables(upper=np.where(limited, np.inf, 0.0))
        model.require("available_capacity", economic - below_economic <= capacity, where=limited)
        model.break_ties((below_economic - economic) * model.horizon.hours)

    def _usable(self, room: Linear) -> Linear:
        """A placeholder for "unlimited" would swamp every other weight."""
        terms = room.terms.copy()
        terms.data = self.fleet.usable_mw(terms.data)
        return Linear(terms, room.constant)
