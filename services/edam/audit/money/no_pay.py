"""No Pay: the awards that real-time limits cut, and day-ahead limits do not (DAME 4.3)."""

from typing import NamedTuple

import numpy as np

from edam.audit.arrays import ratio
from edam.audit.inputs import stated_limit
from edam.audit.money.day import Day
from edam_core.arrays import Floats
from edam_core.case.tables.accounts import DERATES
from edam_core.products import DAY_AHEAD_PRODUCTS, MILEAGE, SERVICES

_SERVICE_LIMITS = (
    ("regulating_min_mw", -np.inf),
    ("regulating_max_mw", np.inf),
    ("capacity_limit_mw", np.inf),
)


class _Limits(NamedTuple):
    least: Floats
    most: Floats
    regulating_min: Floats
    regulating_max: Floats
    capacity: Floats


def lost_awards(day: Day) -> dict[str, Floats]:
    """MW of each product, of mileage, and of `energy`."""
    fleet = day.fleet
    if day.case[DERATES].is_empty():
        return dict.fromkeys(
            (*DAY_AHEAD_PRODUCTS, *MILEAGE.values(), "energy"), np.zeros(fleet.axis.shape)
        )
    planned = (stated_limit(day.case, fleet.axis, *limit) for limit in _SERVICE_LIMITS)
    actual = (day.real_time_limit(*limit) for limit in _SERVICE_LIMITS)
    before = _deliverable(day, _Limits(fleet.min_mw, fleet.max_mw, *planned))
    after = _deliverable(day, _Limits(*day.real_time_range, *actual))
    lost = {name: np.maximum(before[name] - after[name], 0) for name in before}
    for regulation, mileage in MILEAGE.items():
        lost[mileage] = day.award(mileage) * ratio(lost[regulation], day.award(regulation))
    return lost


def _deliverable(day: Day, limits: _Limits) -> dict[str, Floats]:
    """Awards are kept from the highest quality down, in the room that those before them leave."""
    energy, (lcl, ucl), (lowest, highest) = day.energy, _capacity(day, limits), _bid_range(day)
    lel, uel = np.maximum(lcl, lowest), np.minimum(ucl, highest)
    kept: dict[str, Floats] = {}

    def keep(product: str, room: Floats) -> Floats:
        kept[product] = np.clip(room, 0, np.maximum(day.award(product), 0))
        return kept[product]

    top = np.minimum(uel, ucl - keep("reg_up", ucl - lel))
    bottom = np.maximum(lel, lcl + keep("reg_down", top - lcl))
    top = top - keep("spin", top - bottom)
    top = top - keep("non_spin", top - bottom)
    # The others keep their place around the energy schedule, and lose what lies outside the range.
    rcu, rcd, iru, ird = (day.award(product) for product in ("rcu", "rcd", "iru", "ird"))
    for product, low, high in (
        ("rcu", energy, energy + rcu),
        ("iru", energy + rcu, energy + rcu + iru),
        ("rcd", energy - rcd, energy),
        ("ird", energy - rcd - ird, energy - rcd),
    ):
        keep(product, np.minimum(high, top) - np.maximum(low, bottom))
    return kept | {"energy": np.minimum(energy, top)}


def _capacity(day: Day, limits: _Limits) -> tuple[Floats, Floats]:
    """LCL and UCL. An offline unit's awards start from where it stands."""
    fleet = day.fleet
    regulates = day.award("reg_up") + day.award("reg_down") > 0
    serves = sum(day.award(service) for service in SERVICES) > 0
    lower, upper = fleet.as_injection(limits.least, limits.most)
    regulating = fleet.as_injection(limits.regulating_min, limits.regulating_max)
    lower = np.where(regulates, np.maximum(lower, regulating[0]), lower)
    upper = np.where(regulates, np.minimum(upper, regulating[1]), upper)
    standing = day.energy + np.maximum(limits.least - fleet.min_mw, 0)
    return (
        np.where(day.ifm("online") == 0, standing, lower),
        np.where(serves & fleet.supplies, np.minimum(upper, limits.capacity), upper),
    )


def _bid_range(day: Day) -> tuple[Floats, Floats]:
    """The day-ahead bid, widened to what the awards oblige it to bid (Straw 4.4)."""
    fleet, scheduled = day.fleet, day.fleet.self_schedule
    tops = fleet.energy_bids.group_by("resource", "interval_start").max()
    top = np.where(
        fleet.two_way & (scheduled < 0), scheduled, fleet.axis.series(tops, "to_mw", np.nan)
    )
    low, high = fleet.as_injection(np.where(scheduled > 0, scheduled, fleet.min_mw), top)
    up = sum(day.award(product) for product in ("spin", "non_spin", "iru", "rcu"))
    down = day.award("ird") + day.award("rcd")
    return np.fmin(low, day.energy - down), np.fmax(high, day.energy + up)
