"""Which resources are online: the three-binary unit commitment and its costs."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.case.tables.resources import PUMPS
from edam_core.formulation.dispatch.plants import Plants, add_plants
from edam_core.formulation.dispatch.run_times import RunTimes, Status, add_run_times
from edam_core.formulation.dispatch.start_tiers import StartTiers
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel
from edam_core.formulation.offers import Offers
from edam_core.formulation.windows import ROUNDING
from edam_core.solver.model.expression import Linear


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


def add_commitment(
    model: MarketModel, fleet: Fleet, kept: Committed | None = None
) -> UnitCommitment:
    horizon, tiers = model.horizon, StartTiers.of(fleet)
    times = _run_times(fleet, tiers)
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
    plants = add_plants(model, fleet, status)

    can_pump = fleet.listed_in(fleet.case[PUMPS]["resource"]) & ~fleet.on_outage
    pumping = model.binaries(can_pump) if kept is None else Linear.of(kept.pumping)
    model.require("pump_or_generate", online + pumping <= 1, where=can_pump)

    from_off, to_off = start - plants.entering, stop - plants.leaving
    return UnitCommitment(online, start, stop, from_off, to_off, pumping, plants, times, tiers)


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


def _run_times(fleet: Fleet, tiers: StartTiers) -> RunTimes:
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
