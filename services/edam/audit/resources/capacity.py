"""Limits on energy and awards within one interval (DAME 3.8 and 3.11)."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from edam.audit.arrays import lagged
from edam.audit.linear import Rule
from edam.audit.resources.offers import Offers
from edam.audit.resources.schedule import Schedule
from edam_core.arrays import Floats
from edam_core.case.tables.resources import PUMPS
from edam_core.case.vocabulary import Dispatchability
from edam_core.products import FORWARD_PRODUCTS, SERVICES, Product


def capacity_limits(schedule: Schedule) -> tuple[Floats, Floats]:
    """LCL and UCL, which depend on the services that the resource holds."""
    fleet, regulates = schedule.fleet, schedule.holds(Product.REG_UP, Product.REG_DOWN)
    lower = np.where(regulates, np.maximum(fleet.lower, fleet.regulating_lower), fleet.lower)
    upper = np.where(regulates, np.minimum(fleet.upper, fleet.regulating_upper), fleet.upper)
    serves = schedule.holds(*SERVICES)
    return lower, np.where(serves, np.minimum(upper, fleet.capacity_limit), upper)


def award_rules(schedule: Schedule, offers: Offers) -> Iterator[Rule]:
    for product in FORWARD_PRODUCTS:
        award, offered = schedule[product], offers.capacity[product].mw
        yield Rule("award", f"{product} is negative", -award)
        yield Rule("award", f"{product} is more than was offered", award - offered)


def unprovided(schedule: Schedule, offers: Offers) -> dict[str, Floats]:
    """The self-provision of each service that is not in its award."""
    return {
        service: np.maximum(offers.capacity[service].self_provided - schedule.awards[service], 0)
        for service in SERVICES
    }


def online_rules(schedule: Schedule, ceiling: Floats) -> Iterator[Rule]:
    fleet, energy, online = schedule.fleet, schedule["energy"], schedule.running
    lower, upper = capacity_limits(schedule)
    top, bottom = energy + schedule.upward, energy - schedule.downward
    yield Rule("capacity", "energy and upward awards pass its upper limit", top - upper, online)
    yield Rule(
        "capacity", "energy less downward awards is under its lower limit", lower - bottom, online
    )
    # Curtailment moves a self-schedule toward zero.
    injects = fleet.direction * fleet.self_schedule > 0
    floor = fleet.floor - schedule.curtailed * injects
    ceiling = ceiling + schedule.curtailed * ~injects
    top, bottom = energy + schedule[Product.IRU], energy - schedule[Product.IRD]
    message = "passes the range of its bid and self-schedule"
    yield Rule("economic_limit", f"energy plus iru {message}", top - ceiling, online)
    yield Rule("economic_limit", f"energy less ird {message}", floor - bottom, online)


def offline_rules(schedule: Schedule) -> Iterator[Rule]:
    """The ramp rules say which offline resources may hold reserve at all."""
    fleet, offline = schedule.fleet, ~schedule.running
    pumped = fleet.column("pump_mw", table=PUMPS) * (schedule.pumping & ~fleet.outage)
    message = "has energy while offline, other than its pump's"
    yield Rule("offline", message, schedule["energy"] + pumped, offline, exact=True)
    spinning = schedule[Product.REG_UP] + schedule[Product.SPIN] + schedule.downward
    yield Rule("offline", "holds an award that needs it online", spinning, offline)
    beyond = schedule.upward - capacity_limits(schedule)[1]
    yield Rule("capacity", "offline awards pass its upper limit", beyond, offline)
    beyond = schedule[Product.IRU] - fleet.ceiling
    yield Rule("economic_limit", "offline iru passes the top of its bid", beyond, offline)


def hourly_rules(schedule: Schedule) -> Iterator[Rule]:
    fleet, energy = schedule.fleet, schedule["energy"]
    hour = np.floor(fleet.case.horizon.elapsed_hours[None, :] + 1e-9)
    held = fleet.where(pl.col("dispatch") == Dispatchability.HOURLY.value) & (
        hour == lagged(hour, -1)
    )
    change = energy - energy.previous(0.0)
    yield Rule("hourly_block", "changes its schedule within the hour", change, held, exact=True)
