"""Successive linearisation of losses and flows at an AC power flow (DAME 3.5, 3.9.1).

Each round runs a power flow at the market's schedule, and takes a damped step toward its loss
factors, loss offsets and flow corrections. A loss factor's lag is its error against that power
flow.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.case.vocabulary import Scenario
from edam_core.formulation import Locations
from edam_core.formulation.network.balance import Losses
from edam_core.formulation.network.losses.curvature import LossCurvature
from edam_core.formulation.network.losses.step_size import StepSize
from edam_core.network.grid import Grid
from edam_core.network.linearisation import Linearisation, linearise, uses_ac
from edam_core.network.ratings import Ratings

# Step sizes for the loss factors, by round. Full steps make marginal units oscillate, so the steps
# shrink, and then the factors are frozen while the offsets converge.
_FACTOR_STEPS = (1.0, 1.0, 0.5, 0.5, 0.25, 0.125)
_FACTOR_TOLERANCE = 1e-3  # for each MW of the tolerance on flows
# A bus whose factor lags by more gets a loss curve, and its interval takes full steps.
_CURVED_LAG = 0.018
_NEAR_LIMIT = 0.02  # as a share of the limit
# Tolerances are this much looser at the LP relaxation, since rounding will move the schedule.
_RELAXED = 10


@dataclass(frozen=True)
class FlowTerms:
    """A scenario's flow offsets and ratings: all but shift factors times injections."""

    constant: Floats
    ratings: Ratings
    reactive: Floats
    converged: Bools

    @classmethod
    def of(cls, grid: Grid, correction: Floats, reactive: Floats, converged: Bools) -> "FlowTerms":
        ratings = grid.ratings(reactive, ~converged)
        return cls(grid.shifter_flows + correction, ratings, reactive, converged)


class AcIteration:
    def __init__(self, locations: Locations, scenarios: list[Scenario]) -> None:
        self._locations, self._grid = locations, locations.grid
        self._settings = self._grid.case.settings.network
        self.enabled = uses_ac(self._grid.case)
        dc = Linearisation.lossless(self._grid)
        self.losses = Losses(dc.delivery, dc.bus_losses)
        terms = FlowTerms.of(self._grid, dc.correction, dc.reactive, dc.converged)
        self.terms = dict.fromkeys(scenarios, terms)
        self.mismatch = {scenario: np.zeros(len(dc.converged)) for scenario in scenarios}
        self._latest: dict[Scenario, Linearisation] = {}
        self._factor_steps = list(_FACTOR_STEPS)
        self._rounds, self._step_size = 0, StepSize(len(dc.converged))
        has_resource = np.zeros(len(self._grid.buses), dtype=bool)
        has_resource[locations.weights.indices[locations.weights.data == 1]] = True
        self.curvature = LossCurvature(has_resource, len(dc.converged), self._grid.loss_bends)
        self._last_base = np.zeros_like(dc.delivery)
        # By bus, where the price is 0, so that the power flow's factor is published and none lags.
        self.unpriced: Bools = np.zeros(dc.delivery.shape, dtype=bool)
        # By interval, a multiplier on the tolerances, and a lag to allow in place of the usual.
        self.leniency = np.ones(len(dc.converged))
        self.allowed_lag: Floats | None = None

    def start_at(self, injection: Floats, load: Floats, bend: Floats) -> None:
        """Warm-start from the linearisation at an earlier schedule, and its loss curves."""
        if not self.enabled:
            return
        self._latest[Scenario.BASE] = fresh = linearise(self._grid, injection, load)
        self._last_base = self.curvature.centre = injection
        self.curvature.adopt(bend * fresh.converged)
        self.losses = Losses(fresh.delivery, fresh.bus_losses - injection * (1 - fresh.delivery))
        self.terms = dict.fromkeys(self.terms, self.latest_terms(Scenario.BASE))

    def restart(self) -> None:
        """For a new commitment: reset the round count, and unfreeze the loss factors."""
        self.allow_more_rounds()
        self._factor_steps = list(_FACTOR_STEPS[2:] if self._latest else _FACTOR_STEPS)

    def allow_more_rounds(self) -> None:
        self._rounds, self._step_size = 0, StepSize(self._grid.buses.shape[1])

    def step(
        self,
        injections: Mapping[Scenario, Floats],
        load: Floats,
        pickups: Mapping[Scenario, Mapping[int, Floats]],
        *,
        relaxed: bool,
    ) -> bool:
        """Update the intervals that differ from AC by more than the tolerance. True if any did."""
        if not self.enabled:
            return False
        last = self._latest.get(Scenario.BASE)
        for scenario, injection in injections.items():
            start = self._latest.get(scenario) or self._latest.get(Scenario.BASE)
            self._latest[scenario] = linearise(
                self._grid, injection, load, start, loss_factors=scenario is Scenario.BASE
            )
            self.mismatch[scenario] = self._flow_mismatch(scenario, injection, pickups[scenario])
        base = injections[Scenario.BASE]
        self.mismatch[Scenario.BASE] = np.maximum(
            self.mismatch[Scenario.BASE], self._loss_mismatch(base)
        )
        tolerance = self._settings.ac_tolerance_mw * self.leniency * (_RELAXED if relaxed else 1)
        moved_mw, self._last_base = base - self._last_base, base
        behind, lag = self._far_behind(relaxed), self.factor_lag
        moving = np.any([self._unconverged(s, tolerance) for s in injections], axis=0)
        if self._factor_steps:
            allowed = (
                _FACTOR_TOLERANCE * tolerance if self.allowed_lag is None else self.allowed_lag
            )
            moving |= ~self.curvature.in_use & (lag > allowed)
        # The last quarter of the rounds is kept for the MW mismatch to converge.
        behind &= self._rounds < 0.75 * self._settings.ac_max_rounds
        moving |= behind.any(axis=0)
        if not moving.any() or self._rounds >= self._settings.ac_max_rounds:
            return False
        # A lag in the first round is no sign of oscillation, so it adds no curve.
        behind &= self.curvature.in_use | (self._rounds > (1 if relaxed else 0))
        curving = np.asarray(behind.any(axis=0))
        self._rounds += 1
        fresh, modelled = self._latest[Scenario.BASE], self.modelled_losses(base)
        self.curvature.clear(~fresh.converged)
        if last is not None:
            change = (fresh.delivery - last.delivery) * last.converged
            self.curvature.learn(moved_mw, change, behind)
        mismatch = np.max([self.mismatch[s] for s in injections], axis=0) / tolerance
        residual = np.maximum(mismatch, curving * lag / _CURVED_LAG)
        step = np.ones(len(moving)) if relaxed else self._step_size.update(residual, moved_mw)
        self._move(base, modelled, moving, curving, step)
        return True

    def modelled_losses(self, base: Floats) -> Floats:
        return self.losses.offset + base * (1 - self.losses.delivery) + self.curvature.lost(base)

    def latest_terms(self, scenario: Scenario) -> FlowTerms:
        """The terms at the last power flow. Those in use may be stale on lightly loaded lines."""
        if (fresh := self._latest.get(scenario)) is None:
            return self.terms[scenario]
        return FlowTerms.of(self._grid, fresh.correction, fresh.reactive, fresh.converged)

    @property
    def factor_lag(self) -> Floats:
        """By interval, how far the loss factors in use are from those of the last schedule."""
        return np.asarray(self._lag.max(axis=0))

    @property
    def lagging(self) -> Bools:
        """By interval, where the rounds ran out before the loss factors caught up."""
        return np.asarray(self._far_behind(relaxed=False).any(axis=0))

    @property
    def true_slopes(self) -> Floats:
        """By bus, the slope of a loss curve that would give the last schedule's own factors."""
        return self.losses.delivery - self._latest.get(Scenario.BASE, self.losses).delivery

    @property
    def _lag(self) -> Floats:
        return self.curvature.lag(self._last_base, self.true_slopes) * ~self.unpriced

    def _far_behind(self, relaxed: bool) -> Bools:
        """By bus, where the lag calls for a loss curve, whatever the MW tolerance."""
        limit = _CURVED_LAG * self.leniency * (_RELAXED / 2 if relaxed else 1)
        converged = self._latest.get(Scenario.BASE, self.terms[Scenario.BASE]).converged
        return np.asarray((self._lag > limit) & converged)

    def _unconverged(self, scenario: Scenario, tolerance_mw: Floats) -> Bools:
        switched = self._latest[scenario].converged != self.terms[scenario].converged
        unconverged: Bools = switched | (self.mismatch[scenario] > tolerance_mw)
        return unconverged

    def _move(
        self, base: Floats, modelled: Floats, moving: Bools, curving: Bools, step: Floats
    ) -> None:
        fresh, held = self._latest[Scenario.BASE], self.losses
        switched = np.any(
            [n.converged != self.terms[s].converged for s, n in self._latest.items()], 0
        )
        step = np.where(switched, 1.0, step) * moving
        length = self._factor_steps.pop(0) if self._factor_steps else 0.0
        catching_up = np.where(self.curvature.possible, 1.0, 0.5)
        usual = length * ~self.curvature.in_use
        factor_step = step.clip(max=1) * np.select([switched, curving], [1.0, catching_up], usual)

        lost = _toward(modelled, fresh.bus_losses, step)
        delivery = _toward(held.delivery, fresh.delivery, factor_step)
        self.curvature.centre = _toward(self.curvature.centre, base, factor_step)
        offset = lost - base * (1 - delivery) - self.curvature.lost(base)
        self.losses = Losses(delivery, np.where(moving, offset, held.offset))
        for scenario, latest in self._latest.items():
            terms = self.terms[scenario]
            self.terms[scenario] = FlowTerms.of(
                self._grid,
                _toward(terms.constant - self._grid.shifter_flows, latest.correction, step),
                _toward(terms.reactive, latest.reactive, step),
                np.where(moving, latest.converged, terms.converged),
            )

    def _loss_mismatch(self, base: Floats) -> Floats:
        by_bus = self._latest[Scenario.BASE].bus_losses - self.modelled_losses(base)
        return np.asarray(np.abs(self._locations.by_area(by_bus)).max(axis=0))

    def _flow_mismatch(
        self, scenario: Scenario, injection: Floats, pickups: Mapping[int, Floats]
    ) -> Floats:
        """By interval, the largest error in headroom on a limit that is near in the model or AC."""
        grid, linear = self._grid, self._grid.flows(injection)
        held, fresh = self.terms[scenario], self.latest_terms(scenario)
        worst = np.zeros(linear.shape[1])
        for view in (held, fresh):
            rows, _ = grid.overloads(
                linear + view.constant, _tightened(view.ratings), pickups, _NEAR_LIMIT
            )
            lower, upper = view.ratings.of(rows)
            flow = grid.after_outage(rows, linear + view.constant)
            side = (upper - flow < flow - lower).astype(np.int64)
            limits = [np.choose(side, terms.ratings.of(rows)) for terms in (held, fresh)]
            moved = grid.after_outage(rows, fresh.constant - held.constant) - limits[1] + limits[0]
            np.maximum.at(worst, rows.interval, np.where(np.isfinite(moved), np.abs(moved), 0))
        return worst


def _toward(held: Floats, fresh: Floats, step: Floats) -> Floats:
    return np.where(step == 1, fresh, held + step * (fresh - held))


def _tightened(ratings: Ratings) -> Ratings:
    """Slightly tighter ratings, so that a flow can count as near a limit of 0 too."""
    margin = 0.01
    normal = ratings.lower + margin, ratings.upper - margin
    return Ratings(*normal, ratings.emergency_lower + margin, ratings.emergency_upper - margin)
