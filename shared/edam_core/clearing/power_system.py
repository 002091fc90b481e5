"""The network side of a pass: balances and flow limits, and the prices that they give."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from edam_core.arrays import Bools, Floats
from edam_core.case.vocabulary import Kind, Scenario
from edam_core.formulation import Locations, MarketModel
from edam_core.formulation.areas.balance_slack import add_balance_slack
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.network.balance import Balance, Losses, add_balance
from edam_core.formulation.network.dc_lines import add_dc_lines
from edam_core.formulation.network.generation_loss import GenerationLoss
from edam_core.formulation.network.losses.ac_iteration import AcIteration
from edam_core.formulation.network.losses.curvature import LossCurves
from edam_core.formulation.network.scenarios import Injections
from edam_core.formulation.network.transmission import FlowLimits, Transmission
from edam_core.network.grid import Grid
from edam_core.solver.model import Linear, Solution

# A balance's dual under this is the solver's rounding.
_WORTHLESS = 1e-4


@dataclass(frozen=True)
class SystemPrices:
    grid: Grid
    flow_limits: Mapping[Scenario, FlowLimits]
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

    @classmethod
    def of(
        cls,
        grid: Grid,
        balance: Balance,
        flow_limits: Mapping[Scenario, FlowLimits],
        losses: Losses,
        solution: Solution,
    ) -> "SystemPrices":
        hours = grid.case.horizon.hours
        area, island = (solution.dual(rows) / hours for rows in (balance.areas, balance.islands))
        energy = balance.bus_duals(grid, solution) / hours
        shadow, congestion, tripped = {}, {}, {}
        for scenario, flows in flow_limits.items():
            interval = flows.limits.interval
            shadow[scenario] = -solution.dual(flows.rows) * flows.side / hours[interval]
            in_interval = interval[:, None] == np.arange(len(hours))
            congestion[scenario] = -flows.shift_factors.T @ (
                shadow[scenario][:, None] * in_interval
            )
            tripped[scenario] = -(shadow[scenario] @ flows.trip_factors).reshape(-1, len(hours))
        loss = energy * (losses.delivery - 1)
        return cls(
            grid, flow_limits, area, island, energy, loss, congestion, tripped, shadow, losses
        )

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
    _loss_curves: LossCurves
    # Whether another system's rows have this one's loss factors.
    shares_losses = False

    def __init__(
        self,
        model: MarketModel,
        locations: Locations,
        dispatch: ResourceDispatch,
        net_export: Linear,
        *,
        deployed_only: bool = False,
    ) -> None:
        """With `deployed_only`, flows are limited in the deployment scenarios alone, always."""
        self.locations, self.grid, self.net_export = locations, locations.grid, net_export
        self._online = dispatch.commitment.online
        self.balance_slack = add_balance_slack(model, locations.fleet, locations)
        self.dc_lines = add_dc_lines(model, self.grid)
        self.served = dispatch.energy.injection + self.balance_slack.by_load
        self.load = -locations.at_buses(self.served * locations.fleet.is_a(Kind.LOAD))
        other = locations.at_buses(self.balance_slack.by_load) + self.balance_slack.unassigned
        base = Injections.base(
            locations, dispatch.energy.injection, other + self.dc_lines.injection
        )
        self.scenarios = {Scenario.BASE: base}
        self._deployed_only = deployed_only
        self._limited = {} if deployed_only else self.scenarios
        self.trips = GenerationLoss(locations.fleet, locations)
        self.transmission = Transmission(locations, self._limited, self.trips)
        self.ac = AcIteration(locations, list(Scenario))
        # The commitment for which the AC iteration is under way.
        self._settling: Floats = np.zeros(0)
        self.expected_price = np.zeros(self.grid.areas.shape)

    def deploy(self, scenario: Scenario, awards: Linear, uncertainty: Linear) -> None:
        """Add a deployment scenario, in the intervals in which anything can be deployed."""
        active = (uncertainty.term_count + np.abs(uncertainty.constant)).sum(axis=0) > 0
        if (active := active | self._deployed_only).any():
            after = self.scenarios[Scenario.BASE].deploying(
                self.locations, awards, uncertainty, active
            )
            self.scenarios[scenario] = self._limited[scenario] = after

    def add_to(self, model: MarketModel) -> None:
        injection = self.scenarios[Scenario.BASE].at_buses
        self._loss_curves = self.ac.curvature.add_to(model, injection)
        flows = injection, self.dc_lines.injection, self.net_export
        self.balance = add_balance(
            model, self.locations, *flows, self.ac.losses, self._loss_curves.lost
        )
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
        curved = injections[Scenario.BASE], solution[self._loss_curves.lost]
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
        losses = self._straight_losses(solution)
        return SystemPrices.of(self.grid, self.balance, self.flow_limits, losses, solution)

    def _unpriced(self, solution: Solution) -> Bools:
        """By bus, where energy is worth nothing, so that any loss factor supports the schedule."""
        return (np.abs(self.balance.bus_duals(self.grid, solution)) < _WORTHLESS) & (
            not self.shares_losses
        )

    def _straight_losses(self, solution: Solution) -> Losses:
        """The loss curves' tangents, at which the schedule and its prices are just as optimal."""
        losses = self.ac.losses
        chosen = self._loss_curves.slopes(solution, self.balance.bus_duals(self.grid, solution))
        slopes = np.where(self._unpriced(solution), self.ac.true_slopes, chosen)
        injection = solution[self.scenarios[Scenario.BASE].at_buses]
        offset = losses.offset + solution[self._loss_curves.lost] - slopes * injection
        return Losses(losses.delivery - slopes, offset)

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
