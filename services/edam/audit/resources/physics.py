"""What no market rule can excuse. A relaxation counts here only where the case forces it."""

import numpy as np

from edam.audit.arrays import lagged
from edam.audit.resources.schedule import Schedule
from edam.audit.violation import Findings
from edam_core.arrays import Floats
from edam_core.case.tables.resources import PUMPS, STORAGE


def check_physics(findings: Findings, schedule: Schedule) -> None:
    _check_stores(findings, schedule)
    _check_range(findings, schedule)
    _check_ramp_relaxations(findings, schedule)


def _check_stores(findings: Findings, schedule: Schedule) -> None:
    """From the energy that is settled alone, whatever charge is published."""
    fleet, hours = schedule.fleet, schedule.fleet.case.horizon.hours
    initial, least, most, efficiency = (
        fleet.column(name, table=STORAGE)
        for name in ("initial_charge_mwh", "min_charge_mwh", "max_charge_mwh", "efficiency")
    )

    def level(energy: Floats) -> Floats:
        drained = energy * np.where(energy > 0, fleet.drain, efficiency) * hours
        levels = [initial[:, 0]]
        for kept, mwh in zip(fleet.retention.T, drained.T, strict=True):
            levels.append(levels[-1] * kept - mwh)
        return np.transpose(levels[1:])

    held, unused = level(schedule.energy), level(np.zeros(fleet.axis.shape))
    # A range that excludes zero moves energy whether or not the store allows it.
    idle = np.clip(0.0, fleet.floor, fleet.ceiling) * (fleet.self_schedule == 0)
    leaked = np.maximum(least - unused, 0) * (fleet.retention < 1)
    for message, excess, forced in (
        ("has given energy that it never held, in MWh", least - held - leaked, idle * fleet.drain),
        ("has taken energy that it has no room for, in MWh", held - most, -idle * efficiency),
    ):
        excused = np.cumsum(np.maximum(forced, 0) * hours, axis=1)
        stores = fleet.storage & schedule.covers
        findings.excess("conservation", message, fleet.axis, excess - excused, stores)


def _check_range(findings: Findings, schedule: Schedule) -> None:
    fleet, running = schedule.fleet, schedule.running
    output, pump = schedule.energy * fleet.direction, fleet.column("pump_mw", table=PUMPS)
    for message, excess in (
        ("runs above its stated maximum", output - np.where(running, fleet.max_mw, 0.0)),
        ("runs below its stated minimum", np.where(running, fleet.min_mw, -pump) - output),
    ):
        findings.excess("stated_limit", message, fleet.axis, excess, schedule.covers)


def _check_ramp_relaxations(findings: Findings, schedule: Schedule) -> None:
    """Only the initial output, a step in its limits, a stop or a battery's charge can force one."""
    fleet = schedule.fleet
    limits = (fleet.lower, fleet.upper, fleet.floor, fleet.ceiling)
    stepped = np.any([limit != lagged(limit, np.nan) for limit in limits], axis=0)
    unforced = ~(stepped | fleet.storage | schedule.commitment.units.left) & schedule.covers
    for rule in ("ramp_up", "ramp_down"):
        message = f"its {rule} is relaxed, though nothing forces it to be"
        findings.excess("stated_limit", message, fleet.axis, schedule.relaxed(rule), unforced)
