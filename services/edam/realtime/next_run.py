"""The terms of a market's next run."""

from dataclasses import replace

import numpy as np
import polars as pl

from edam.realtime.commitments import Commitments
from edam.realtime.market.sufficiency import ramp_tests
from edam.realtime.market.terms import Terms
from edam.realtime.state import window_case
from edam.realtime.track import Track
from edam_core.arrays import Bools
from edam_core.case.derived.resampling import resampled_rows
from edam_core.case.tables.realtime import FMM, MINUTES
from edam_core.case.time.horizon import Horizon
from edam_core.case.vocabulary import Dispatchability, Kind
from edam_core.formulation import Fleet
from edam_core.formulation.dispatch import Committed
from edam_core.formulation.dispatch.start_tiers import StartTiers
from edam_core.formulation.windows import ROUNDING
from edam_core.handover.market_case import LEAD_MINUTES, holding_services
from edam_core.products import FLEXIBLE_RAMP
from edam_core.results.market_tables import MITIGATED_BIDS
from edam_core.results.realtime_tables import RAMP, SCHEDULES, TRANSFERS
from edam_core.schema import Table


def fmm_terms(fmm: Track, short_start: pl.Series) -> Terms:
    day, state = fmm.fleet, fmm.state
    window = _window(fmm, day.case.settings.realtime.fmm_intervals)
    commitments = Commitments.short_start(day, fmm.plan.online, day.listed_in(short_start), state)
    commitments = fmm.detours.opened(commitments, state, window)
    case = window_case(day, fmm.plan, state, window)
    fleet = Fleet(commitments.with_forced_stops(day, fmm.rates, state, case))
    plan = fmm.plan.during(window)
    must, may, one_of = (cells[:, window] for cells in commitments)
    may = must | one_of | (may & _in_time(fmm, fleet))

    # An hourly block is chosen by the run that binds the top of its hour.
    held = np.full(fleet.axis.shape, np.nan)
    if day.horizon.elapsed_hours[state.interval] % 1:
        held[:, :1] = np.where(
            day.where(pl.col("dispatch") == Dispatchability.HOURLY.value), state.injection, np.nan
        )

    previous = max(state.interval - 1, 0)
    before = np.where(np.isnan(state.injection), fmm.plan.energy[:, :1], state.injection)
    before = np.where(day.is_a(Kind.LOAD), day.base[:, [previous]], before)
    export_change = fmm.paths.net @ (plan.transferred - fmm.plan.transferred[:, [previous]])
    # A plant that could move is tested in the configuration that it is in.
    staying = one_of & state.online
    tests = ramp_tests(
        fleet, must | staying, may & ~one_of | staying, plan.pumping, before, export_change
    )
    return Terms(
        day=fmm.day,
        fleet=fleet,
        plan=plan,
        committed=Committed(must, plan.pumping, ~may, one_of),
        held=held,
        most_final_output=commitments.most_output(day, fmm.rates, window.stop - 1),
        passed={product: test.passed for product, test in tests.items()},
        tests=tests,
    )


def rtd_terms(rtd: Track, fmm: Track, short_start: pl.Series) -> Terms:
    day, state = rtd.fleet, rtd.state
    window = _window(rtd, day.case.settings.realtime.rtd_intervals)
    case = window_case(day, rtd.plan, state, window)
    quarter = pl.Series([rtd.now]).dt.truncate(f"{MINUTES[FMM]}m")[0]
    quarters = fmm.outlook(RAMP, quarter)["interval_start"].n_unique()
    known = Horizon(quarter, (MINUTES[FMM],) * quarters, case.horizon.time_zone)

    def decided(table: Table) -> pl.DataFrame:
        """Past the FMM's last advisory interval, that interval holds."""
        return resampled_rows(fmm.outlook(table, quarter), known, case.horizon)

    schedules, ramp = decided(SCHEDULES), decided(RAMP)
    axis, areas, paths = (
        replace(a, horizon=case.horizon) for a in (day.axis, day.areas, rtd.paths.axis)
    )
    chosen = day.listed_in(short_start)
    online: Bools = rtd.plan.online.copy()
    advised = (axis.series(schedules, "online") > 0) & ~day.on_outage[:, window]
    movable = rtd.detours.configurations
    online[:, window] = np.where(movable, advised, online[:, window] | (advised & chosen))
    chosen = chosen | (online & ~rtd.plan.online)[:, [window.stop - 1]]
    beyond = np.arange(len(day.horizon)) >= window.stop
    commitments = Commitments(online, online | (chosen & beyond), np.zeros_like(online))
    fleet = Fleet(
        commitments.with_forced_stops(day, rtd.rates, state, holding_services(case, schedules))
    )

    plan = replace(
        rtd.plan.during(window), transferred=paths.series(decided(TRANSFERS), "energy_mw")
    )
    tried = pl.col("interval_start") < known.end
    settled = day.where(pl.col("dispatch") != Dispatchability.DYNAMIC.value) & ~day.is_a(Kind.LOAD)
    return Terms(
        day=rtd.day,
        fleet=fleet,
        plan=plan,
        committed=Committed(online[:, window], plan.pumping, ~online[:, window]),
        held=np.where(settled, axis.series(schedules, "energy_mw"), np.nan),
        most_final_output=commitments.most_output(day, rtd.rates, window.stop - 1),
        passed={p: areas.series(ramp.filter(product=p.value), "passed") > 0 for p in FLEXIBLE_RAMP},
        tests={},
        mitigated=decided(MITIGATED_BIDS).filter(tried) if MITIGATED_BIDS in rtd.tables else None,
    )


def _in_time(fmm: Track, fleet: Fleet) -> Bools:
    """Where a unit could be online: a start slower than the FMM's lead begins on advice."""
    tiers, units = StartTiers.of(fleet), np.arange(len(fleet.axis))[:, None]
    needed = tiers.hours_needed(units, fmm.state.hours)
    quick = needed <= LEAD_MINUTES / 60 + fleet.horizon.elapsed_hours + ROUNDING
    if not fmm.state.interval:
        return np.asarray(quick | fmm.state.online)
    advice = fmm.outlook(SCHEDULES, fmm.now)
    begun = np.logical_or.accumulate(fleet.axis.series(advice, "online") > 0, axis=1)
    return np.asarray(quick | fmm.state.online | begun)


def _window(track: Track, intervals: int) -> slice:
    """The look-ahead ends with the day."""
    first = track.state.interval
    return slice(first, min(first + intervals, len(track.fleet.horizon)))
