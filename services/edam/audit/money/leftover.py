"""Out-of-merit energy that a resource could not ramp away from costs no more than it bid before."""

import numpy as np
import polars as pl

from edam.audit.arrays import lagged
from edam.audit.curves import Curve
from edam.audit.resources.fleet import Fleet
from edam_core.arrays import Floats
from edam_core.case.tables.resources import RAMP_RATES
from edam_core.case.vocabulary import Dispatchability

# Settlement's rule, in MW and in $/MWh: a difference this small is none.
_NONE = 1e-4


def overstated(
    fleet: Fleet,
    bids: Curve,
    energy: Floats,
    base: Floats,
    price: Floats,
    awards: dict[str, Floats],
) -> Floats:
    """$ per hour, on the energy from `base`. `awards` has those that take ramp `up` and `down`."""
    horizon, excess = fleet.case.horizon, np.zeros(energy.size)
    rates = {way: _slowest(fleet, way) for way in awards}
    before = lagged(energy, fleet.direction * fleet.column("initial_mw", np.nan))
    block = np.ones((len(fleet.axis), 1))
    for dispatch, minutes in ((Dispatchability.HOURLY, 60), (Dispatchability.FIFTEEN_MINUTE, 15)):
        block[fleet.where(pl.col("dispatch") == dispatch.value)] = minutes
    free = (60 * horizon.elapsed_hours).round() % block == 0
    # Signs are such that the resource stands too high, and cannot come down.
    for sign, away, back in ((1, "down", "up"), (-1, "up", "down")):
        low, high = np.sort([sign * bids.low, sign * bids.high], axis=0)
        bid, worth = sign * bids.price, bids.spread(sign * price)
        dear = bid > worth + _NONE
        merit = np.full(energy.size, np.inf)
        np.minimum.at(merit, bids.cells[dear], low[dear])
        reach = np.where(free, np.maximum(rates[away] * horizon.minutes - awards[away], 0), 0)
        stuck = sign * before - reach > merit.reshape(energy.shape) + _NONE
        stuck &= sign * (energy - before) <= _NONE
        needed = _needed(fleet, sign, rates[back])
        top = np.where(stuck, sign * energy, np.minimum(sign * energy, needed))
        start, end = np.maximum(low, bids.spread(sign * base)), np.minimum(high, bids.spread(top))
        forced = dear & (end > start)
        np.add.at(excess, bids.cells[forced], (end - start)[forced] * (bid - worth)[forced])

        intervals = np.arange(len(horizon))
        dispatched = np.maximum.accumulate(np.where(stuck, -1, intervals), axis=1)
        ago = bids.spread(np.where(stuck & (dispatched >= 0), intervals - dispatched, 0))
        start = np.maximum(start, bids.spread(needed))
        order = np.argsort(bids.cells, kind="stable")
        edges = np.searchsorted(bids.cells[order], np.arange(energy.size + 1))
        for now in np.flatnonzero(forced & (ago > 0)):
            cell = bids.cells[now] - ago[now]
            then = order[edges[cell] : edges[cell + 1]]
            shared = np.minimum(end[now], high[then]) - np.maximum(start[now], low[then])
            excess[bids.cells[now]] -= shared.clip(0) @ (
                np.minimum(bid[now], bid[then]) - worth[now]
            )
    return excess.reshape(energy.shape)


def _slowest(fleet: Fleet, way: str) -> Floats:
    banded = fleet.axis.values(
        fleet.case[RAMP_RATES].group_by("resource").min(), f"{way}_mw_per_min", np.nan
    )[:, None]
    return np.where(np.isnan(banded), fleet.column(f"ramp_{way}_mw_per_min", np.inf), banded)


def _needed(fleet: Fleet, sign: int, rate: Floats) -> Floats:
    """The least from which it can still reach each of its later self-schedules."""
    promised = sign * fleet.direction * fleet.self_schedule
    needed, minutes = np.where(promised > 0, promised, -np.inf), fleet.case.horizon.minutes
    for later in range(len(minutes) - 1, 0, -1):
        reachable = needed[:, later] - rate[:, 0] * minutes[later]
        needed[:, later - 1] = np.maximum(needed[:, later - 1], reachable)
    return needed
