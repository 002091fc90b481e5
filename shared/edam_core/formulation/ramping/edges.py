"""Limits on a unit's first and last interval online (DAME 3.10)."""

import numpy as np

from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.ramping.terms import Ramping, edge_reach
from edam_core.products import Way


def add_shutdown_ramps(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, ramping: Ramping
) -> None:
    """The interval ramp has this row too, but without the awards of the last interval online."""
    status, rates, limits = dispatch.commitment, ramping.rates, fleet.operating
    stopping, slack = status.to_off.following(), ramping.slack[Way.DOWN]
    reach = edge_reach(fleet, rates, Way.DOWN, ramping.stated_mw[Way.DOWN])
    used = dispatch.energy.output + ramping.reserved[Way.DOWN]
    running = (status.online - stopping) * (limits.ceiling + limits.width)
    allowed = stopping * reach + running + slack.following() + dispatch.spanned
    awarded = dispatch.awards.possible(*dispatch.awards.products(Way.DOWN))
    needed = (awarded & (reach < limits.ceiling + limits.width)) | rates.banded
    model.require("shutdown_ramp", used <= allowed, where=needed & fleet.committable)

    too_high = np.nan_to_num(fleet.initial_injection) - ramping.last_mw[:, :1]
    model.require(
        "shutdown_ramp",
        status.to_off[:, :1] * too_high <= slack[:, :1],
        where=fleet.committable & (too_high > 0),
    )


def add_stated_edge_limits(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, ramping: Ramping
) -> None:
    status, ceiling = dispatch.commitment, fleet.operating.ceiling
    used = dispatch.energy.output + dispatch.awards.held(Way.UP)
    start_cut, stop_cut = (np.maximum(ceiling - ramping.stated_mw[way], 0) for way in Way)
    starting, stopping = status.from_off * start_cut, status.to_off.following() * stop_cut
    allowed = status.online * ceiling + ramping.slack[Way.DOWN].following() * (stop_cut > 0)
    # A unit that can start and stop in one interval must not lose both cuts.
    brief = status.times.min_up_hours <= model.horizon.hours
    brief = brief | np.roll(fleet.on_outage, -1, axis=1)
    both = brief & (start_cut > 0) & (stop_cut > 0)
    model.require(
        "edge_limits",
        used <= allowed - starting - stopping * ~both,
        where=(start_cut > 0) | (stop_cut > 0),
    )
    model.require("edge_limits", used <= allowed - stopping, where=both)
