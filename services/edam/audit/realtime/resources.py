"""A resource's binding schedule. The advisory intervals that shaped it are not published."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from edam.audit.best_response import Choice
from edam.audit.linear import Rule
from edam.audit.resources.feasibility import resource_rules
from edam.audit.resources.offers import Offers
from edam.audit.resources.ramping import ramp_rules
from edam.audit.resources.schedule import Schedule
from edam.audit.resources.support import check_support, energy_choice
from edam.audit.violation import MW, Findings
from edam_core.arrays import Bools, Floats
from edam_core.case.tables.resources import STORAGE
from edam_core.case.vocabulary import Dispatchability
from edam_core.products import Product

# FRP 4.14: how long a battery must be able to sustain flexible ramp and regulation down.
_SUSTAINED_HOURS = 0.25


def realtime_rules(
    schedule: Schedule, offers: Offers, balancing: Mapping[str, Floats]
) -> Iterator[Rule]:
    fleet, energy = schedule.fleet, schedule["energy"]
    moved = schedule.relaxed("held_schedule") > 0
    for rule in resource_rules(schedule, offers, fleet.ceiling):
        if rule.check == "hourly_block":
            yield replace(rule, where=rule.where & ~moved & ~np.roll(moved, 1, axis=1))
        elif rule.check != "stop_ramp":
            yield rule
    # A stop may be decided after the awards of the last interval online were made.
    bare = replace(schedule, awards={product: 0 * mw for product, mw in schedule.awards.items()})
    yield from (rule for rule in ramp_rules(bare, offers) if rule.check == "stop_ramp")

    fru, frd = schedule[Product.IRU], schedule[Product.IRD]
    covered = energy + schedule[Product.SPIN] + schedule[Product.NON_SPIN] + fru
    supply = (
        fleet.supplies & (fleet.self_schedule >= 0) & schedule.holds(Product.SPIN, Product.NON_SPIN)
    )
    yield Rule("bid_cover", "holds reserve beyond its energy bid", covered - fleet.ceiling, supply)

    sustained = fleet.case.settings.reserves.sustained_minutes / 60
    needed = (schedule.upward_services * sustained + fru * _SUSTAINED_HOURS) * fleet.drain
    room = schedule.downward * (fleet.efficiency * _SUSTAINED_HOURS)
    least, most, initial = (
        fleet.column(f"{name}_charge_mwh", table=STORAGE) for name in ("min", "max", "initial")
    )
    for level in (schedule["charge"].previous(initial), schedule["charge"]):
        short = least + needed - level - schedule.relaxed("sustain_up")
        yield Rule("charge", "cannot sustain its upward awards", short, fleet.storage)
        over = level + room - most - schedule.relaxed("sustain_down")
        yield Rule("charge", "cannot sustain its downward awards", over, fleet.storage)

    message = "uses balancing capacity that is not reported"
    above = energy + fru - balancing["high_mw"] - schedule.relaxed("balancing_up")
    yield Rule("balancing", message, above, balancing["up_mw"] > 0)
    floor = np.minimum(balancing["low_mw"], fleet.ceiling) - schedule.curtailed
    below = floor - (energy - frd) - schedule.relaxed("balancing_down")
    yield Rule("balancing", message, below, (balancing["down_mw"] > 0) & schedule.running)


def check_prices_support(
    findings: Findings,
    schedule: Schedule,
    offers: Offers,
    rules: list[Rule],
    price: Floats,
    exempt: Bools,
    tolerance: float,
) -> None:
    """Only a resource whose intervals do not depend on one another can be judged on one."""
    fleet, minutes = schedule.fleet, schedule.fleet.case.horizon.minutes / 2
    span = np.nan_to_num(fleet.upper - fleet.lower, posinf=0).max(axis=1, keepdims=True)
    quick = (fleet.ramp_up.slowest(fleet.lower, fleet.upper, minutes) >= span - MW) & (
        fleet.ramp_down.slowest(-fleet.upper, -fleet.lower, minutes) >= span - MW
    )
    linked = pl.col("min_daily_mwh", "max_daily_mwh", "shutdown_limit_mw", "plant").is_not_null()
    alone = fleet.where(
        ~pl.any_horizontal(linked) & (pl.col("dispatch") == Dispatchability.DYNAMIC.value)
    )
    judged = replace(schedule, covers=quick & alone & ~fleet.storage & ~exempt)
    check_support(
        findings,
        judged,
        {"energy": energy_choice(judged, offers.energy, price)["energy"]},
        rules,
        tolerance,
    )


def check_ramp_support(
    findings: Findings,
    schedule: Schedule,
    offers: Offers,
    rules: list[Rule],
    prices: Mapping[str, Floats],
    exempt: Bools,
    tolerance: float,
) -> None:
    """With its energy held, only a stop ties a resource's flexible ramp to a later interval."""
    fleet = schedule.fleet
    free = schedule.running & ~fleet.storage & ~exempt
    judged: dict[str, Bools] = {
        Product.IRU: free & fleet.where(pl.col("shutdown_limit_mw").is_null()),
        Product.IRD: free & ~fleet.switchable,
    }
    choices = {
        product: Choice(
            schedule.awards[product], offers.capacity[product].curve.where(judged[product]), price
        )
        for product, price in prices.items()
    }
    check_support(findings, schedule, choices, rules, tolerance)
