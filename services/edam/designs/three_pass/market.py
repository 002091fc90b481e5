"""Reliability capacity against the net load forecast, counted as reserve too (Straw appendix B)."""

from dataclasses import replace

import numpy as np
import polars as pl

from edam.designs.common.joint import JointMarket
from edam.designs.common.reliability_energy import add_one_direction
from edam.designs.common.standby import add_standby
from edam.designs.common.tables import OFFER_CAP, SURPLUS, stacked
from edam.designs.three_pass.offer_cap import offer_cap
from edam.designs.three_pass.surplus import Surplus, add_surplus
from edam_core.arrays import Floats
from edam_core.case.designs import THREE_PASS
from edam_core.case.model import Case
from edam_core.case.vocabulary import VARIABLE_KINDS, VIRTUAL_KINDS, Kind, Product, Scenario
from edam_core.clearing.forward import DEPLOYMENTS
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.locations import Locations
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.network.transmission import Transmission
from edam_core.formulation.offers import Offers
from edam_core.formulation.reserves.imbalance import (
    ImbalanceReserve,
    add_imbalance_requirement,
    uncertainty_shares,
)
from edam_core.formulation.resources.capacity import Headroom
from edam_core.results.market_tables import SCHEDULES
from edam_core.results.passes import Earlier
from edam_core.schema import Table
from edam_core.solver.model.builder import Solution
from edam_core.solver.model.expression import Linear, total


class FirstMarket(JointMarket):
    """The mitigation pass and the first market pass."""

    design = THREE_PASS

    def __init__(self, case: Case, earlier: Earlier) -> None:
        self._surplus: dict[Product, Surplus] = {}
        super().__init__(case, earlier)
        self._watch_forecast()
        standby = self.corrective.standby
        offline = total(self._standby, standby, *self.dispatch.awards.offline.values())
        both = (self._standby.term_count > 0) & (standby.term_count > 0)
        self.core.require("standby", offline <= self.fleet.operating.ceiling, where=both)

    @property
    def _counted_energy(self) -> Linear:
        """The energy that the forecast is measured against."""
        return self.dispatch.energy.injection

    def _add_imbalance_reserves(self) -> dict[Product, ImbalanceReserve]:
        fleet, locations = self.fleet, self._add_reliability_energy()
        self._add_eligibility()
        counted = total(
            self._counted_energy * ~fleet.is_a(Kind.LOAD, *VIRTUAL_KINDS, *VARIABLE_KINDS),
            fleet.operating.ceiling * fleet.is_a(*VARIABLE_KINDS),
            locations.fleet.base * fleet.is_a(Kind.LOAD),
            self.rcu - self.rcd,
        )
        self._add_forecast(_DeployedOnly, locations, counted)
        return {
            Product.IRU: self._add_reserve(Product.IRU, undeployed=self.rcd),
            Product.IRD: self._add_reserve(Product.IRD, undeployed=self.rcu),
        }

    def _add_eligibility(self) -> None:
        """Straw appendix A: IRU needs the unit online, and RCU does not if it starts quickly."""
        model, fleet, offered = self.core, self.fleet, self.offers.capacity[Product.RCU].mw
        model.require("online_iru", self.dispatch.awards.offline[Product.IRU] <= 0)
        add_one_direction(model, fleet, self.reliability, self.state.headroom)
        minutes = model.settings.reserves.reliability_minutes
        self._standby = add_standby(model, fleet, self.state.rates, self.dispatch, minutes, offered)
        self.rcu += self._standby

    def _add_reserve(self, product: Product, undeployed: Linear) -> ImbalanceReserve:
        """Reliability capacity in the other direction is reserve when it is not deployed."""
        model, fleet, locations = self.core, self.fleet, self.locations
        awards = self.dispatch.awards.mw[product]
        held = undeployed * locations.bus_on_main_island[locations.bus]
        spare = model.variables(upper=np.full(fleet.areas.shape, np.inf))
        # A free award that is not needed would still put its holder under the offer cap.
        model.break_ties(awards * fleet.horizon.hours * model.settings.penalties.tie_break)
        beyond = spare - held.sum_by(fleet.area, len(fleet.areas))
        reserve = add_imbalance_requirement(model, fleet, product, awards, beyond)
        surplus = self._surplus[product] = add_surplus(model, locations, reserve)

        uncertainty = (
            reserve.requirement * uncertainty_shares(fleet, locations, product) - surplus.at_buses
        )
        way = self.deployed(product)
        self.forecast.deploy(DEPLOYMENTS[product], (awards + held) * way, uncertainty * way)
        return replace(reserve, net_export=self.system.net_export)

    def _reliability_offers(self, fleet: Fleet) -> Offers:
        return self.offers

    @property
    def _rooms(self) -> list[Headroom]:
        return [self.state.headroom, self.reliability.state.headroom]

    def _capacity_prices(
        self, reliability: Floats, iru: Floats, ird: Floats
    ) -> tuple[Floats, Floats]:
        return reliability + ird, iru - reliability

    def _tables(self, solution: Solution) -> dict[Table, pl.DataFrame]:
        surpluses = (
            surplus.points.frame(limit_mw=surplus.limit, surplus_mw=solution[surplus.mw])
            .with_columns(product=pl.lit(product.value))
            .filter(pl.col("limit_mw") > 0)
            for product, surplus in self._surplus.items()
        )
        own = {SURPLUS: stacked(SURPLUS, surpluses), OFFER_CAP: offer_cap(self.locations)}
        return super()._tables(solution) | own


class LastMarket(FirstMarket):
    """With the first pass's commitment and physical supply fixed, energy has one price."""

    def __init__(self, case: Case, earlier: Earlier) -> None:
        super().__init__(case, earlier)
        status, energy = self.dispatch.commitment, self._counted_energy.constant
        pumping = self.fleet.is_a(Kind.PUMPED_HYDRO) & (energy < 0)
        self.core.require("first_commitment", status.online.equals(self._first("online")))
        self.core.require("first_commitment", status.pumping.equals(pumping))

    @property
    def _counted_energy(self) -> Linear:
        return Linear.of(self._first("energy_mw"))

    def _first(self, column: str) -> Floats:
        return self.fleet.axis.series(self.earlier["first_market"][SCHEDULES], column)


class _DeployedOnly(PowerSystem):
    """The flow limits hold in both deployment scenarios, always, and not between them."""

    def __init__(
        self,
        model: MarketModel,
        locations: Locations,
        dispatch: ResourceDispatch,
        net_export: Linear,
    ) -> None:
        super().__init__(model, locations, dispatch, net_export)
        self._limited = dict(self.scenarios)
        self._base = self._limited.pop(Scenario.BASE)
        self.transmission = Transmission(locations, self._limited, self.trips)

    def deploy(self, scenario: Scenario, awards: Linear, uncertainty: Linear) -> None:
        deployed = self._base.deploying(self.locations, awards, uncertainty, self._base.active)
        self.scenarios[scenario] = self._limited[scenario] = deployed
