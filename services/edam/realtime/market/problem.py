"""The problem of one FMM or RTD run (FRP 4, EDAM 9 and 11)."""

from dataclasses import replace
from functools import partial

import numpy as np

from edam.realtime.market import resource_rules
from edam.realtime.market.flexible_ramp import FlexibleRamp, LoadPoints, add_flexible_ramp
from edam.realtime.market.tables import realtime_frames
from edam.realtime.market.terms import Terms
from edam.realtime.market.transfers import RealTimePaths, add_failure_limits, add_realtime_transfers
from edam_core.case.tables.areas import AREAS
from edam_core.clearing import steps
from edam_core.clearing.market import Market, Round
from edam_core.formulation import Offers
from edam_core.formulation.areas.group_limits import TransferUse
from edam_core.formulation.network.scenarios import DEPLOYMENTS
from edam_core.products import FLEXIBLE_RAMP, Product

# An advisory interval is cleared again before it binds, so it need only come near AC.
_ADVISORY_TOLERANCE = 10
# Loss factors that came from the last run need only not have fallen this far behind.
_FAR_BEHIND = 0.01


def realtime_market(terms: Terms) -> Market:
    fleet, paths = terms.fleet, RealTimePaths(terms)
    market = Market(fleet, Offers.submitted(fleet), paths)
    steps.resource_schedules(market, FLEXIBLE_RAMP, terms.committed)  # 4.2, 4.7
    steps.resource_limits(market)  # 4.12 to 4.14
    resource_rules.held_schedules(market, terms)
    resource_rules.way_to_stop(market, terms)
    resource_rules.bid_cover(market)  # 4.13
    resource_rules.stored_energy(market, terms)  # 4.14
    steps.ancillary_services(market)  # 4.6
    market.transfers = add_realtime_transfers(market.core, market.locations, paths)  # 4.5
    steps.group_limits(market, TransferUse(paths, market.transfers.energy))  # 4.10
    steps.power_balance(market)  # 4.4, 4.9
    points = LoadPoints(market.locations)
    ramps = {p: _flexible_ramp(market, terms, points, p) for p in FLEXIBLE_RAMP}  # 4.8, 4.11
    _export_limits(market, terms, paths)  # EDAM 11
    _ghg_attribution(market, terms, paths)  # EDAM 9
    steps.bid_costs(market)

    market.tables.append(partial(realtime_frames, market, terms, points, ramps))
    market.notes.append(lambda: market.locations.grid.notes)
    return market


def ac_and_ghg_iteration(market: Market, *, warm: bool) -> None:
    """There is no time to settle AC anew after each GHG round, so they share their rounds.

    A `warm` linearisation, from the last run, is near enough for choosing a commitment.
    """
    system, ghg = market.system, market.ghg
    system.ac.leniency[1:] = _ADVISORY_TOLERANCE
    system.ac.allowed_lag = _FAR_BEHIND * system.ac.leniency

    def iterate(at: Round) -> bool:
        if at.relaxed and warm:
            return ghg.keep_up(at.solution, relaxed=True)
        ac_moved = system.relinearise(at.solution, relaxed=at.relaxed)
        step = ghg.keep_up if ac_moved else ghg.iterate
        if ghg_moved := step(at.solution, relaxed=at.relaxed):
            system.ac.allow_more_rounds()
        return ac_moved or ghg_moved

    market.linearisations.append(iterate)


def _flexible_ramp(
    market: Market, terms: Terms, points: LoadPoints, product: Product
) -> FlexibleRamp:
    awards, way = market.dispatch.awards.mw[product], product.way
    export = market.transfers.reserve[product].mixed(market.paths.net)
    ramp = market.reserves[product] = add_flexible_ramp(
        market.core, market.locations, points, product, awards, export, terms.passed[product]
    )
    market.system.deploy(DEPLOYMENTS[way], awards * way, ramp.uncertainty * way)
    return ramp


def _export_limits(market: Market, terms: Terms, paths: RealTimePaths) -> None:
    """Balancing capacity counts as going short or long."""
    net_export, slack = market.system.net_export, market.system.balance_slack
    beyond_base = net_export - paths.net @ terms.plan.reference
    add_failure_limits(market.core, market.locations, beyond_base, terms.passed)
    up, down = resource_rules.balancing_capacity(market, terms)
    counted = replace(
        slack,
        shortfall=slack.shortfall + up[slack.zone_area],
        surplus=slack.surplus + down[slack.zone_area],
    )
    reference = paths.net @ (terms.plan.reference + paths.static)
    steps.own_needs_first(market, net_export, (reference, reference), counted)
    steps.net_export_limit(market)


def _ghg_attribution(market: Market, terms: Terms, paths: RealTimePaths) -> None:
    """The day-ahead schedule stands for the reference pass, and the ramp test for the RSE."""
    fleet = market.fleet
    left = fleet.economic.ceiling - fleet.total_of_plant(terms.plan.unattributed).clip(0)
    limits = np.maximum(left, 0) if market.settings.ghg.reference_limit else np.inf
    is_member = fleet.areas.values(fleet.case[AREAS], "member")[:, None] > 0
    steps.ghg_attribution(market, limits, terms.passed[Product.FRU] | ~is_member, paths.base)
