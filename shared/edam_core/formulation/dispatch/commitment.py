"""Which resources are online: the three-binary unit commitment and its costs."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.time.axes import Axis
from edam_core.formulation import Fleet, MarketModel, Offers
from edam_core.formulation.dispatch.run_times import RunTimes, Status, add_run_times
from edam_core.formulation.dispatch.start_tiers import StartTiers
from edam_core.formulation.windows import ROUNDING
from edam_core.solver.model import Linear


@dataclass(frozen=True)
class Plants:
    axis: Axis
    of_resource: Ints  # -1 for a resource that is no configuration
    times: RunTimes
    # By transition: its two configurations, its cost, and whether it is made into each interval.
    source: Ints
    target: Ints
    cost: Floats
    moves: Linear

    @property
    def entering(self) -> Linear:
        return self.moves.sum_by(self.target, len(self.of_resource))

    @property
    def leaving(self) -> Linear:
        return self.moves.sum_by(self.source, len(self.of_resource))

    def total(self, by_resource: Linear) -> Linear:
        return by_resource.sum_by(self.of_resource, len(self.axis))


@dataclass(frozen=True)
class UnitCommitment(Status):
    # Starts and stops that are not transitions between a plant's configurations.
    from_off: Linear
    to_off: Linear
    pumping: Linear
    plants: Plants
    times: RunTimes
    tiers: StartTiers


@dataclass(frozen=True)
class CommitmentCosts:
    start: Linear
    min_load: Linear


@dataclass(frozen=True)
class Committed:
    """What an earlier pass decided, and this one must keep."""

    online: Bools
    pumping: Bools
    offline: Bools | bool = False
    # Configurations of which their plant must be in one.
    one_of: Bools | bool = False


def add_status(
    model: MarketModel, fleet: Fleet, times: RunTimes, tiers: StartTiers, kept: Committed | None
) -> Status:
    horizon = model.horizon
    must = ~fleet.committable | fleet.self_committed | times.held_online(horizon)
    must |= False if kept is None else kept.online
    barred = fleet.on_outage | times.held_offline(horizon) | _too_slow(model, times, tiers)
    may = must | ~(barred | (False if kept is None else kept.offline))

    online = model.variables(lower=must, upper=may, integer=True)
    must_before, may_before = (np.hstack([times.initially_online, m[:, :-1]]) for m in (must, may))
    start = model.variables(lower=must & ~may_before, upper=may & ~must_before, integer=True)
    stop = model.variables(lower=must_before & ~may, upper=may_before & ~must, integer=True)
    change = online - online.previous(times.initially_online[:, 0])
    model.require("status_change", change.equals(start - stop))

    status = Status(online, start, stop)
    add_run_times(model, status, times)
    return status


def commitment_costs(
    model: MarketModel, fleet: Fleet, commitment: UnitCommitment, offers: Offers
) -> CommitmentCosts:
    plants = commitment.plants
    transitions = (plants.moves * plants.cost).sum_by(plants.target, len(fleet.axis))
    return CommitmentCosts(
        start=_start_costs(model, commitment, offers.start_scale) + transitions,
        min_load=commitment.online * offers.min_load_cost * model.horizon.hours,
    )


def _start_costs(model: MarketModel, commitment: UnitCommitment, scale: Floats) -> Linear:
    """Each start pays for the coldest tier possible, less a saving if paired with a recent stop.

    This is the matching formulation of Knueven, Ostrowski and Watson.
    """
    horizon, tiers, plants = model.horizon, commitment.tiers, commitment.plants
    resources = np.arange(len(plants.of_resource))
    coldest = tiers.cost(resources[:, None], _longest_offline(model, commitment))

    tiered = np.flatnonzero(tiers.coldest_hours[:, 0] > 0)
    offline = horizon.elapsed_hours[None, :] - horizon.elapsed_hours[:, None]
    shortest = np.maximum(commitment.times.min_down_hours[tiered], horizon.hours.min())
    paired = (offline >= shortest[:, :, None] - ROUNDING) & (
        offline < tiers.coldest_hours[tiered, :, None]
    )
    row, stopped, started = np.nonzero(paired)
    unit = tiered[row]
    saving = coldest[unit, started] - tiers.cost(unit, offline[stopped, started])
    pair = model.variables(upper=saving > 0)

    # A plant cools from when its last configuration stops, so its stops stand after the units'.
    shape = commitment.start.shape
    stops = Linear.concatenate([commitment.to_off, plants.total(commitment.to_off)])
    cools_as = np.where(plants.of_resource < 0, resources, shape[0] + plants.of_resource)
    by_start = pair.sum_into(shape, unit, started)
    by_stop = pair.sum_into(stops.shape, cools_as[unit], stopped)
    model.require("hot_start", by_start <= commitment.from_off, where=by_start.term_count > 0)
    model.require("hot_start", by_stop <= stops, where=by_stop.term_count > 0)
    return (commitment.from_off * coldest - (pair * saving).sum_into(shape, unit, started)) * scale


def _longest_offline(model: MarketModel, commitment: UnitCommitment) -> Floats:
    def before_horizon(times: RunTimes) -> Floats:
        return np.where(times.initially_online, 0.0, times.initial_hours)

    hours, plant = before_horizon(commitment.times), commitment.plants.of_resource
    hours[plant >= 0] = before_horizon(commitment.plants.times)[plant[plant >= 0]]
    return hours + model.horizon.elapsed_hours


def unit_run_times(fleet: Fleet, tiers: StartTiers) -> RunTimes:
    hot_start_hours = np.nan_to_num(tiers.minutes[:, :1]) / 60
    return RunTimes(
        min_up_hours=fleet.column("min_up_hours"),
        min_down_hours=np.maximum(fleet.column("min_down_hours"), hot_start_hours),
        max_daily_starts=fleet.column("max_daily_starts", np.inf),
        initially_online=fleet.initially_online,
        initial_hours=fleet.column("initial_hours", np.inf),
        on_outage=fleet.on_outage,
    )


def _too_slow(model: MarketModel, times: RunTimes, tiers: StartTiers) -> Bools:
    """Where a unit that is offline could not yet have finished a start begun at the notice."""
    resources = np.arange(len(times.initial_hours))[:, None]
    needed = tiers.hours_needed(resources, times.initial_hours)
    allowed = model.settings.commitment.notice_hours + model.horizon.elapsed_hours
    return ~times.initially_online & (allowed < needed - ROUNDING)
