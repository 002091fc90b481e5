"""Quarter hours, with imbalance reserve measured from the demand forecast (DAM15 3)."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import polars as pl

from edam.designs.common import footprint
from edam.designs.common.corrective.contingencies import CorrectedSystem
from edam.designs.common.corrective.prices import Corrections
from edam.designs.common.tables import ENERGY
from edam.designs.fifteen_minute.case import cleared_case, set_aside
from edam.designs.fifteen_minute.minimum_load import keep_online_for, shutdown_option
from edam.designs.fifteen_minute.tables import BINDING_STARTS, FIFTEEN_MINUTE_TABLES, TARGETS
from edam.designs.fifteen_minute.targets import Targets
from edam_core.case.model import Case
from edam_core.clearing import steps
from edam_core.clearing.earlier import unchanged_trial
from edam_core.clearing.forward_tables import forward_frames
from edam_core.clearing.market import Frames, Market
from edam_core.clearing.solving import clear, goal_of
from edam_core.clearing.warm_start import warm_start
from edam_core.formulation.windows import ROUNDING
from edam_core.results.passes import Earlier, PassResult, Progress
from edam_core.solver.model import Solution


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    trial = unchanged_trial(earlier, "mpm_ifm", FIFTEEN_MINUTE_TABLES)
    return trial or clear(fifteen_minute_market(case, earlier), goal_of(case.settings, progress))


def fifteen_minute_market(case: Case, earlier: Earlier) -> Market:
    market = footprint.footprint_market(cleared_case(case), earlier, set_aside(case))
    # Reserve covers the gap to the forecast even where there is no uncertainty.
    steps.resource_schedules(market, always_needed=market.fleet.horizon.day == 0)  # 3.9
    could_stop = shutdown_option(market)  # 3.12
    steps.resource_limits(market)  # 3.10 to 3.12
    steps.ancillary_services(market)  # 3.8
    steps.no_surplus_services(market)
    footprint.demand_balance(market)  # 3.5, 3.7
    steps.bid_costs(market)  # 3.4
    corrective = footprint.corrective_capacity(market)
    corrected = footprint.corrective_moves(market, corrective, market.system, market.state.headroom)
    keep_online_for(market, could_stop, corrective.down)
    targets = Targets(market)  # 3.6
    market.rebuilt.append(targets.add_to)
    market.linearisations.append(targets.follow_losses)

    market.tables.insert(0, partial(_frames, market, corrected))
    market.tables.append(
        lambda x: {TARGETS: targets.frame(x), BINDING_STARTS: _binding_starts(market, x)}
    )
    warm_start(market, earlier, "mpm_ifm")
    return market


def _frames(market: Market, corrected: Sequence[CorrectedSystem], solution: Solution) -> Frames:
    corrections = Corrections(market, ENERGY, corrected, solution)
    prices = corrections.added_to(market.system.prices(solution))
    return forward_frames(market, solution, prices) | Corrections.tables(corrections)


def _binding_starts(market: Market, solution: Solution) -> pl.DataFrame:
    """Those that must begin before the next day's market publishes."""
    fleet, status, horizon = market.fleet, market.dispatch.commitment, market.fleet.horizon
    binding = horizon.day == 0
    was_online = solution[status.online.previous(status.times.initially_online[:, 0])] > 0.5
    stopped = np.where(was_online, horizon.elapsed_hours, -status.times.initial_hours)
    offline_hours = horizon.elapsed_hours - np.maximum.accumulate(stopped, axis=1)
    needed = status.tiers.hours_needed(np.arange(len(fleet.axis))[:, None], offline_hours)
    published = horizon.hours[binding].sum() - market.settings.commitment.notice_hours
    early = horizon.elapsed_hours - needed < published - ROUNDING
    ordered = (solution[status.from_off] > 0.5) & ~binding & early
    lead = (3600 * pl.col("hours")).round()
    return (
        fleet.axis.frame(hours=needed)
        .filter(ordered.T.ravel())
        .select(
            "interval_start",
            "resource",
            begins=pl.col("interval_start") - pl.duration(seconds=lead),
        )
    )
