"""One problem that meets both the bid-in demand and the demand forecast (DAME 3.3)."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import polars as pl

from edam.designs.common import tables as own
from edam.designs.common.contingencies import CorrectedSystem
from edam.designs.common.corrective_tables import Corrections, dispatchable_rows
from edam.designs.common.market import FootprintMarket
from edam.designs.common.reliability_energy import ReliabilityEnergy, add_reliability_energy
from edam.designs.common.tables import PREFIX, of_reliability
from edam_core.arrays import Floats
from edam_core.case.model import Case
from edam_core.case.tables.areas import AREAS
from edam_core.case.tables.bids import ENERGY_BIDS
from edam_core.case.tables.resources import RESOURCES
from edam_core.case.vocabulary import VIRTUAL_KINDS, Kind, Product
from edam_core.clearing import system_tables as shared
from edam_core.clearing.forward_tables import forward_frames
from edam_core.clearing.obligations import bidding_obligations
from edam_core.clearing.power_system import PowerSystem, SystemPrices
from edam_core.clearing.residual_case import residual_case
from edam_core.formulation.areas.group_limits import ENERGY, GroupLimit, intertie_price
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.locations import Locations
from edam_core.formulation.network.scenarios import Injections
from edam_core.formulation.offers import Offers
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassResult, Progress
from edam_core.schema import Table
from edam_core.solver.model.builder import Solution
from edam_core.solver.model.expression import Linear


class JointMarket(FootprintMarket, ABC):
    """`forecast` is the power system in which physical supply meets the forecast."""

    reliability: ReliabilityEnergy
    rcu: Linear
    rcd: Linear
    forecast: PowerSystem
    corrected_forecast: tuple[CorrectedSystem, ...] = ()
    # Whether energy is paid the reliability price too. If not, its own has the interties of both.
    settles_reliability_energy = False

    def clear(self, progress: Progress) -> PassResult:
        result = super().clear(progress)
        obligations = bidding_obligations(result, own.reliability_half(result))
        return result.adding({tables.OBLIGATIONS: obligations})

    def relinearise(self, solution: Solution, *, relaxed: bool) -> bool:
        moved = self.forecast.relinearise(solution, relaxed=relaxed)
        return super().relinearise(solution, relaxed=relaxed) or moved

    def limits_on(self, quantity: str) -> list[list[GroupLimit]]:
        apart = quantity == ENERGY and self.settles_reliability_energy
        return [self.group_limits, *([] if apart else [self.reliability.group_limits])]

    @abstractmethod
    def _capacity_prices(
        self, reliability: Floats, iru: Floats, ird: Floats
    ) -> tuple[Floats, Floats]:
        """The prices of RCU and RCD, from those of reliability energy, IRU and IRD."""

    def _add_reliability_energy(self) -> Locations:
        """Gives the locations of a fleet whose loads are firm at their forecasts."""
        usable = self.fleet.usable.operating.ceiling * self.fleet.committable
        fleet = Fleet(_forecast_case(self.fleet.case)).reaching(usable)
        with self.core.prefixing(PREFIX):
            self.reliability = add_reliability_energy(
                self.core, fleet, self.dispatch, self._reliability_offers(fleet)
            )
        self.rcu, self.rcd = self.reliability.up, self.reliability.down
        return Locations(fleet, self.locations.grid)

    def _reliability_offers(self, fleet: Fleet) -> Offers:
        """As in RUC, wind and solar reach their forecast without a bid."""
        return self.offers.limited(Product.RCU, Offers.submitted(fleet).capacity[Product.RCU].mw)

    def _add_forecast(self, kind: type[PowerSystem], locations: Locations, counted: Linear) -> None:
        dispatch: ResourceDispatch = self.reliability.dispatch
        dispatch = replace(dispatch, energy=replace(dispatch.energy, injection=counted))
        with self.core.prefixing(PREFIX):
            self.forecast = kind(self.core, locations, dispatch, self.system.net_export)
        self._others.append((PREFIX, self.forecast))
        self._add_cost(self._capacity_cost)

    def _watch_forecast(self) -> None:
        for result in self.earlier.values():
            self.forecast.transmission.watch(result[own.RELIABILITY_CONSTRAINTS])

    @property
    def _capacity_cost(self) -> Linear:
        rcu, rcd = self.offers.capacity[Product.RCU], self.offers.capacity[Product.RCD]
        return (self.rcu * rcu.price + self.rcd * rcd.price) * self.core.horizon.hours

    def _tables(self, solution: Solution) -> dict[Table, pl.DataFrame]:
        of_energy = Corrections(self, own.ENERGY, self.corrected, solution)
        of_forecast = Corrections(self, own.RELIABILITY, self.corrected_forecast, solution)
        preventive = self.forecast.prices(solution)
        prices = of_forecast.added_to(preventive)
        found = forward_frames(
            self, solution, of_energy.added_to(self.system.prices(solution)), prices
        )
        nodes, corrective = self.locations.grid.nodes, of_forecast.nodal_total
        lmp, iru, ird = (nodes.series(found[tables.PRICES], c) for c in ("lmp", "iru", "ird"))
        parts = shared.nodal_price_parts(self.forecast, prices)
        marginal = np.sum(list(parts.values()), axis=0)
        rcu, rcd = self._capacity_prices(marginal - corrective, iru, ird)
        found[own.RELIABILITY_NODES] = nodes.frame(
            rcu=rcu,
            rcd=rcd,
            physical_energy=lmp - of_energy.nodal_total,
            marginal=marginal,
            loss_penalty_factor=shared.loss_penalty_factors(self.forecast, prices),
            **parts,
        )
        found[own.RELIABILITY_AWARDS] = self._awards(
            found[tables.SCHEDULES], preventive, marginal, corrective, solution
        )
        network = dict(self._network_tables(prices, solution))
        return found | network | Corrections.tables(of_energy, of_forecast)

    def _awards(
        self,
        schedules: pl.DataFrame,
        preventive: SystemPrices,
        nodal: Floats,
        corrective: Floats,
        solution: Solution,
    ) -> pl.DataFrame:
        fleet, node, tripped = self.fleet, self.locations.node, preventive.all_tripped
        # Reliability capacity crosses an intertie as reliability energy, and not as reserve.
        iru, ird = (
            fleet.axis.series(schedules, f"{p}_price")
            - intertie_price(p, chain(*self.limits_on(p)), solution)
            for p in ("iru", "ird")
        )
        rcu, rcd = self._capacity_prices((nodal - corrective)[node] + tripped, iru, ird)
        behind = intertie_price(ENERGY, self.reliability.group_limits, solution)
        charge = solution[self.reliability.state.charge]
        frame = fleet.axis.frame(
            reliability_energy_mw=solution[self.dispatch.energy.injection + self.rcu - self.rcd],
            counted_mw=solution[self.forecast.served],
            rcu_mw=solution[self.rcu],
            rcd_mw=solution[self.rcd],
            charge_mwh=np.where(fleet.is_a(Kind.STORAGE), charge, np.nan),
            rcu_price=rcu + behind,
            rcd_price=rcd - behind,
            congestion=self.locations.weights @ preventive.all_congestion + tripped + behind,
            marginal=nodal[node] + tripped + behind * self.settles_reliability_energy,
            award_cost=solution[self._capacity_cost],
        )
        return dispatchable_rows(fleet, frame)

    def _network_tables(
        self, prices: SystemPrices, solution: Solution
    ) -> Iterator[tuple[Table, pl.DataFrame]]:
        system, locations = self.forecast, self.locations
        found = shared.system_tables(system, prices, solution)
        limits, energy = self.reliability.group_limits, solution[self.dispatch.energy.injection]
        rents = [limits] if self.settles_reliability_energy else []
        found[tables.SHARED_LIMITS] = shared.shared_limits(limits, solution, energy, rents)
        found[tables.RELIABILITY_BALANCES] = self.fleet.areas.frame(
            forecast_mw=locations.by_area(locations.forecast),
            net_export_mw=0.0,
            **shared.balance_columns(system, prices, solution, self.net_export_limit),
        )
        physical = self.dispatch.energy.injection * ~self.fleet.is_a(Kind.LOAD, *VIRTUAL_KINDS)
        alone = Injections.base(
            locations, physical, Linear.of(np.zeros(locations.grid.buses.shape))
        )
        flows = shared.constraints(system, prices, solution, alone)["energy_flow_mw"]
        constraints = found.pop(tables.CONSTRAINTS).with_columns(physical_flow_mw=flows)
        yield own.RELIABILITY_CONSTRAINTS, constraints
        yield from ((of_reliability(table), frame) for table, frame in found.items())

    def _all_notes(self) -> Iterator[str]:
        yield from super()._all_notes()
        general = self.locations.grid.notes
        yield from (f"Against the forecast: {n}" for n in self.forecast.notes if n not in general)


def _forecast_case(case: Case) -> Case:
    """RUC's case, but the virtual resources keep their places, without their bids."""
    residual, resources = residual_case(case), case[RESOURCES]
    virtual = resources.filter(pl.col("kind").is_in(VIRTUAL_KINDS))
    kept = pl.concat([residual[RESOURCES], virtual])
    return residual.with_tables(
        resources=resources.select("resource").join(kept, on="resource", maintain_order="left"),
        energy_bids=residual[ENERGY_BIDS].join(virtual, on="resource", how="anti"),
        areas=case[AREAS].with_columns(balance_penalty=case.settings.designs.forecast_penalty),
    )
