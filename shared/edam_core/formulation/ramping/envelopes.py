"""Rows that tie output to the commitment as tightly as its starts and stops allow.

Only the first is needed for a right answer. The rest cut off fractional points and no whole one
(Knueven, Ostrowski and Watson, "On mixed-integer programming formulations for the unit commitment
problem").
"""

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.ramping.terms import Ramping
from edam_core.formulation.windows import ROUNDING, preceding, weighted_sum
from edam_core.products import Way
from edam_core.solver.model import Linear


def add_envelopes(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, ramping: Ramping
) -> None:
    steady = _steady(fleet, ramping)
    _add_segment_envelopes(model, fleet, dispatch, ramping, steady)
    _add_trajectories(model, fleet, dispatch, ramping, steady)


def unusable_ramp(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, ramping: Ramping, way: Way
) -> Linear:
    """A unit about to stop has little room to rise, and one just started has little to fall."""
    status, floor, horizon = dispatch.commitment, fleet.operating.floor, model.horizon
    rate, awards = ramping.rates.flat[way], dispatch.awards
    in_service = ~np.any(fleet.on_outage, axis=1, keepdims=True)
    applies = _steady(fleet, ramping) & np.isfinite(rate) & in_service
    applies &= status.times.min_up_hours > horizon.hours.max() + ROUNDING
    if way is Way.UP:
        events = status.to_off.following()
        with_awards = np.maximum(ramping.stated_mw[Way.DOWN] - floor, 0)
        awarded = awards.possible(*awards.products(Way.UP))
        below_floor = floor - preceding(floor, np.nan_to_num(fleet.initial_injection))
        room = np.where(awarded, with_awards, ramping.last_mw - floor) + below_floor
    else:
        events = status.from_off.previous()
        applies &= not isinstance(dispatch.spanned, Linear)
        room = preceding(ramping.first_mw, floor[:, :1]) - floor
    reach = np.where(applies, rate, 0.0) * horizon.minutes
    unusable: Floats = np.maximum(reach - room, 0) * applies
    return events * unusable


def _steady(fleet: Fleet, ramping: Ramping) -> Bools:
    """Units whose ramps cannot be relaxed after the first interval, and have one rate and range."""
    limits = fleet.operating
    constant = (np.ptp(limits.floor, axis=1) == 0) & (np.ptp(limits.ceiling, axis=1) == 0)
    elastic = sum(ramping.slack[way].term_count[:, 1:].sum(axis=1) for way in Way) > 0
    return np.asarray(fleet.committable & ~ramping.rates.banded & (constant & ~elastic)[:, None])


def _add_segment_envelopes(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, ramping: Ramping, steady: Bools
) -> None:
    status, segments = dispatch.commitment, dispatch.energy.segments
    place = segments.place
    # With a self-schedule curtailed, output lies below the segments that are cleared.
    ordered = (steady & (fleet.self_scheduled == 0))[place]
    end = segments.start + segments.width
    start_cut, stop_cut = (
        np.clip(end - edge[place], 0, segments.width) * ordered
        for edge in (ramping.first_mw, ramping.last_mw)
    )
    brief = (status.times.min_up_hours <= model.horizon.hours)[place]
    stop_cut = np.where(brief, np.maximum(stop_cut - start_cut, 0), stop_cut)
    allowed = (
        status.online[place] * segments.width
        - status.from_off[place] * start_cut
        - status.to_off.following()[place] * stop_cut
    )
    committable = fleet.committable[segments.resource, 0]
    model.require("segment", dispatch.energy.cleared <= allowed, where=committable)


def _add_trajectories(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, ramping: Ramping, steady: Bools
) -> None:
    """A slow unit is still climbing for some time after a start, and before a stop."""
    status, horizon, ceiling = dispatch.commitment, model.horizon, fleet.operating.ceiling
    ends = horizon.elapsed_hours + horizon.hours
    # [t, s]: the hours from the start of s to the end of t, for which a start in s must stay on.
    run = ends[:, None] - horizon.elapsed_hours[None, :]
    ramp_hours = ends[:, None] - ends[None, :]
    for way, edge_mw, events, held_hours, ramped_hours in (
        (Way.UP, ramping.first_mw, status.from_off, run, ramp_hours),
        (Way.DOWN, ramping.last_mw, status.to_off.following(), run.T, ramp_hours.T),
    ):
        slow = steady & (edge_mw < ceiling) & np.isfinite(ramping.rates.flat[way])
        rows = np.flatnonzero(slow[:, 0])
        rate = 60 * ramping.rates.flat[way][rows, :, None]
        cut = np.maximum(ceiling[rows, :, None] - edge_mw[rows, None, :] - rate * ramped_hours, 0)
        still_held = held_hours <= status.times.min_up_hours[rows, :, None] + ROUNDING
        cut *= (ramped_hours >= 0) & still_held
        useful = np.zeros(fleet.axis.shape, dtype=bool)
        useful[rows] = np.count_nonzero(cut, axis=2) > 1
        used = dispatch.energy.output + (ramping.reserved[way] if way is Way.UP else 0.0)
        allowed = status.online * ceiling - weighted_sum(events, rows, cut)
        model.require("trajectory", used <= allowed, where=useful)
