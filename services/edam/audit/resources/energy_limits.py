"""Daily energy and state of charge limits (DAME 3.12)."""

from collections.abc import Iterator

import numpy as np

from edam.audit.arrays import lagged
from edam.audit.linear import Linear, Rule
from edam.audit.resources.commitment import so_far_today
from edam.audit.resources.schedule import Schedule
from edam_core.arrays import Floats
from edam_core.case.tables.resources import CHARGE_LIMITS, STORAGE
from edam_core.products import Product


def daily_rules(schedule: Schedule) -> Iterator[Rule]:
    fleet, horizon, total = schedule.fleet, schedule.fleet.case.horizon, schedule["daily"]
    least, most = fleet.column("min_daily_mwh", -np.inf), fleet.column("max_daily_mwh", np.inf)
    limited, last = np.isfinite(least) | np.isfinite(most), np.diff(horizon.day, append=-1) != 0
    carried = total.previous(0.0) * (horizon.day == lagged(horizon.day[None, :], -1))
    step = total - carried - schedule.daily_energy * horizon.hours
    yield Rule("daily_energy", "its energy does not add up", step, limited, exact=True)
    over, under = (
        schedule.relaxed(rule) @ so_far_today(horizon)
        for rule in ("daily_energy_max", "daily_energy_min")
    )
    own = total * fleet.direction
    yield Rule("daily_energy", "is above its daily limit, in MWh", own - most - over, last)
    yield Rule("daily_energy", "is below its daily limit, in MWh", least - own - under, last)


def storage_rules(schedule: Schedule) -> Iterator[Rule]:
    fleet, charge, net = schedule.fleet, schedule["charge"], schedule.net_energy
    reserves, hours, stores = fleet.case.settings.reserves, fleet.case.horizon.hours, fleet.storage

    def stated(column: str, fill: float = 0.0) -> Floats:
        return fleet.column(column, fill, STORAGE)

    opening = charge.previous(stated("initial_charge_mwh"))
    step = charge - opening * fleet.retention + net * hours
    yield Rule("charge", "does not follow from its energy, in MWh", step, stores, exact=True)
    imbalance_hours = reserves.imbalance_minutes / 60
    needed = fleet.drain * (
        schedule.upward_services * (reserves.sustained_minutes / 60)
        + schedule[Product.IRU] * imbalance_hours
    )
    room = schedule.downward * (fleet.efficiency * imbalance_hours)
    under, over = schedule.relaxed("charge_min"), schedule.relaxed("charge_max")
    for end, level, below, above in (
        ("starts", opening, lagged(under, 0.0), lagged(over, 0.0)),
        ("ends", charge, under, over),
    ):
        message = f"{end} too low for its minimum and upward awards, in MWh"
        yield Rule("charge", message, stated("min_charge_mwh") + needed - level - below, stores)
        message = f"{end} too high for its maximum and downward awards, in MWh"
        yield Rule("charge", message, level + room - stated("max_charge_mwh") - above, stores)
    excess = stated("final_charge_mwh", -np.inf) - charge - schedule.relaxed("charge_final")
    last = np.arange(len(hours)) == len(hours) - 1
    yield Rule("charge", "ends below its final charge, in MWh", excess, stores & last)
    yield from _interval_rules(schedule)
    if multiplier := reserves.envelope_multiplier:
        drawn = _so_far(schedule[Product.IRU] * (fleet.drain * multiplier * hours))
        message = "its lower envelope is under its minimum, in MWh"
        yield Rule("envelope", message, stated("min_charge_mwh") + drawn - charge - under, stores)
        added = _so_far(schedule[Product.IRD] * (fleet.efficiency * multiplier * hours))
        message = "its upper envelope is over its maximum, in MWh"
        yield Rule("envelope", message, charge + added - stated("max_charge_mwh") - over, stores)


def _interval_rules(schedule: Schedule) -> Iterator[Rule]:
    fleet, charge, case = schedule.fleet, schedule["charge"], schedule.fleet.case
    ends = np.cumsum(case.horizon.minutes)
    closes, rows = ends % case.header.interval_minutes == 0, case.by_interval(CHARGE_LIMITS)
    short = fleet.axis.series(rows, "min_charge_mwh", -np.inf) - charge
    excess = short - schedule.relaxed("charge_floor")
    yield Rule("charge", "ends under the interval's least charge, in MWh", excess, closes)
    level = charge - schedule.relaxed("charge_ceiling")
    excess = level - fleet.axis.series(rows, "max_charge_mwh", np.inf)
    yield Rule("charge", "ends over the interval's most charge, in MWh", excess, closes)
    excess = level - fleet.column("max_final_charge_mwh", np.inf, STORAGE)
    yield Rule("charge", "ends above its highest final charge, in MWh", excess, ends == ends[-1])


def _so_far(step: Linear) -> Linear:
    summed = step
    for _ in range(step.value.shape[1] - 1):
        step = step.previous(0.0)
        summed += step
    return summed
