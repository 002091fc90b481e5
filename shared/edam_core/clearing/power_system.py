"""The network side of a pass: balances and flow limits, and the prices that they give."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from edam_core.arrays import Bools, Floats
from edam_core.case.vocabulary import Kind, Scenario
from edam_core.formulation.ac_iteration import AcIteration
from edam_core.formulation.balance import Balance, Losses, add_balance
from edam_core.formulation.dc_lines import add_dc_lines
from edam_core.formulation.dispatch import Dispatch
from edam_core.formulation.generation_loss import GenerationLoss
from edam_core.formulation.loss_curvature import Bends
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.places import Places
from edam_core.formulation.relief import add_relief
from edam_core.formulation.scenarios import Injections
from edam_core.formulation.transmission import FlowLimits, Transmission
from edam_core.solver.expression import Linear
from edam_core.solver.model import Solution

# A balance's dual under this is the solver's rounding.
_WORTHLESS = 1e-4


@dataclass(frozen=True)
class SystemPrices:
    area: Floats
    island: Floats
    # By bus.
    energy: Floats
    loss: Floats
    congestion: Mapping[Scenario, Floats]
    # By resource: what the contingencies that trip it add to its node's congestion.
    tripped: Mapping[Scenario, Floats]
    # By flow limit.
    shadow: Mapping[Scenario, Floats]
    losses: Losses

    @property
    def all_congestion(self) -> Floats:
        return np.asarray(sum(self.congestion.values()))

    @property
    def all_tripped(self) -> Floats:
        return np.asarray(sum(self.tripped.values()))


class PowerSystem:
    """`balance` and `flow_limits` are the rows of the model last given to `add_to`."""

    balance: Balance
    flow_limits: Mapping[Scenario, FlowLimits]
    _bends: Bends
    # Whether another system's rows have this one's loss factors.
    lends_losses = False

    def __init__(
        self, model: MarketModel, places: Places, dispatch: Dispatch, net_export: Linear
    ) -> None:
        self.places, self.grid, self.net_export = places, places.grid, net_export
        self._online = dispatch.commitment.online
        self.relief = add_relief(model, places.fleet, places)
        self.dc_lines = add_dc_lines(model, self.grid)
        self.served = dispatch.energy.injection + self.relief.by_load
        self.load = -places.at_buses(self.served * places.fleet.is_a(Kind.LOAD))
        other = places.at_buses(self.relief.by_load) + self.relief.unassigned
        base = Injections.base(places, dispatch.energy.injection, other + self.dc_lines.injection)
        self.scenarios = {Scenario.BASE: base}
        self.trips = GenerationLoss(places.fleet, places)
        self.transmission = Transmission(places, self.scenarios, self.trips)
        self.ac = AcIteration(places, list(Scenario))
        # The commitment for which the AC iteration is under way.
        self._settling: Floats = np.zeros(0)
        self.expected_price = np.zeros(self.grid.areas.shape)

    def deploy(self, scenario: Scenario, awards: Linear, uncertainty: Linear) -> None:
        """Add a deployment scenario, in the intervals in which anything can be deployed."""
        active = (uncertainty.term_count + np.abs(uncertainty.constant)).sum(axis=0) > 0
        if active.any():
            base = self.scenarios[Scenario.BASE]
            self.scenarios[scenario] = base.deploying(self.places, awards, uncertainty, active)

    def add_to(self, model: MarketModel) -> None:
        injection = self.scenarios[Scenario.BASE].at_buses
        self._bends = self.ac.curvature.add_to(model, injection)
        flows = injection, self.dc_lines.injection, self.net_export
        self.balance = add_balance(model, self.places, *flows, self.ac.losses, self._bends.lost)
        model.expect(self.balance.areas, self.expected_price * model.horizon.hours)
        self.flow_limits = self.transmission.add_to(model, self.ac.terms)

    def tighten(self, solution: Solution, *, relaxed: bool) -> bool:
        return self.transmission.tighten(solution, self.ac.terms, relaxed=relaxed)

    def relinearise(self, solution: Solution, *, relaxed: bool) -> bool:
        online = solution[self._online]
        if not relaxed and not np.array_equal(online, self._settling):
            self.ac.restart()
        self._settling = np.zeros(0) if relaxed else online
        redistributed = self.trips.follow(online) and not relaxed
        if not self.ac.enabled:
            return redistributed
        injections = {name: solution[s.at_buses] for name, s in self.scenarios.items()}
        curved = injections[Scenario.BASE], solution[self._bends.lost]
        if not relaxed and self.ac.curvature.drop_wasteful(*curved):
            return True
        if not relaxed:
            self.ac.unpriced = self._unpriced(solution)
        moved = self.ac.step(
            injections,
            solution[self.load],
            {
                name: self.trips.pickups(solution[s.by_resource])
                for name, s in self.scenarios.items()
            },
            relaxed=relaxed,
        )
        return moved or redistributed

    def prices(self, solution: Solution) -> SystemPrices:
        hours = self.grid.case.horizon.hours
        area = solution.dual(self.balance.areas) / hours
        island = solution.dual(self.balance.islands) / hours
        energy = self._balance_duals(solution) / hours
        shadow, congestion, tripped = {}, {}, {}
        for scenario, flows in self.flow_limits.items():
            interval = flows.limits.interval
            shadow[scenario] = -solution.dual(flows.rows) * flows.side / hours[interval]
            in_interval = interval[:, None] == np.arange(len(hours))
            congestion[scenario] = -flows.shift_factors.T @ (
                shadow[scenario][:, None] * in_interval
            )
            tripped[scenario] = -(shadow[scenario] @ flows.trip_factors).reshape(-1, len(hours))
        losses = self._straight_losses(solution)
        loss = energy * (losses.delivery - 1)
        return SystemPrices(area, island, energy, loss, congestion, tripped, shadow, losses)

    def _balance_duals(self, solution: Solution) -> Floats:
        """By bus."""
        area, island = solution.dual(self.balance.areas), solution.dual(self.balance.islands)
        return area[self.grid.bus_area] + np.take_along_axis(island, self.grid.island, axis=0)

    def _unpriced(self, solution: Solution) -> Bools:
        """By bus, where energy is worth nothing, so that any loss factor supports the schedule."""
        return (np.abs(self._balance_duals(solution)) < _WORTHLESS) & (not self.lends_losses)

    def _straight_losses(self, solution: Solution) -> Losses:
        """The loss curves' tangents, at which the schedule and its prices are just as optimal."""
        losses = self.ac.losses
        chosen = self._bends.slopes(solution, self._balance_duals(solution))
        slopes = np.where(self._unpriced(solution), self.ac.true_slopes, chosen)
        injection = solution[self.scenarios[Scenario.BASE].at_buses]
        offset = losses.offset + solution[self._bends.lost] - slopes * injection
        return Losses(losses.delivery - slopes, offset)

    @property
    def notes(self) -> list[str]:
        horizon, settings = self.grid.case.horizon, self.grid.case.settings.network
        local = horizon.starts.dt.convert_time_zone(horizon.time_zone).dt.strftime("%H:%M")
        failed = np.any([~self.ac.terms[s].converged for s in self.scenarios], axis=0)
        apart = np.max([self.ac.mismatch[s] for s in self.scenarios], axis=0)
        findings = (
            (failed, "AC power flow did not converge, so DC was used"),
            (apart > settings.ac_tolerance_mw, f"AC iteration was still {apart.max():.2f} MW out"),
            (self.ac.lagging, "Loss factors were still behind the power flow's"),
        )
        return [
            *self.grid.notes,
            *(
                f"{text} at {', '.join(local.filter(pl.Series(at)))}"
                for at, text in findings
                if at.any()
            ),
        ]
