"""Prices support a schedule if, given its commitment, no resource would gain by another."""

from collections.abc import Iterator, Mapping

import numpy as np

from edam.audit.best_response import Choice, gains
from edam.audit.curves import Curve
from edam.audit.linear import Rule
from edam.audit.resources.offers import Offers
from edam.audit.resources.ramping import ways
from edam.audit.resources.schedule import Schedule
from edam.audit.violation import DOLLARS, MW, Findings
from edam_core.arrays import Floats
from edam_core.products import Product


def energy_choice(schedule: Schedule, curve: Curve, price: Floats) -> dict[str, Choice]:
    """Energy, and the levels that follow it. A curtailed self-schedule is nobody's choice."""
    fleet, free = schedule.fleet, schedule.covers & schedule.running & (schedule.curtailed <= 0)
    level = Curve.of(np.zeros(fleet.axis.shape), (-np.inf, np.inf, 0.0))
    limited = np.isfinite(fleet.column("min_daily_mwh", np.inf)) | np.isfinite(
        fleet.column("max_daily_mwh", np.inf)
    )
    return {
        "energy": Choice(schedule.energy, curve.where(free), price),
        "charge": Choice(schedule.charge, level.where(fleet.storage)),
        "daily": Choice(schedule.quantities["daily"], level.where(limited)),
    }


def award_choices(
    schedule: Schedule, offers: Offers, prices: Mapping[str, Floats]
) -> dict[str, Choice]:
    def choice(product: str, award: Floats) -> Choice:
        offer = offers.capacity[product]
        return Choice(award, offer.curve.within(offer.self_provided, offer.mw), prices[product])

    return {product: choice(product, award) for product, award in schedule.awards.items()}


def check_support(
    findings: Findings,
    schedule: Schedule,
    choices: Mapping[str, Choice],
    rules: list[Rule],
    tolerance: float,
) -> None:
    fleet, horizon = schedule.fleet, schedule.fleet.case.horizon
    held = mode_rules(schedule)
    gain = fleet.by_owner(gains(choices, rules + held, fleet.owner, horizon.hours, tolerance))
    # A resource's intervals trade off against each other, so only the total counts.
    best = np.arange(len(horizon)) == gain.argmax(axis=1)[:, None]
    message = "would gain this many $ by another schedule at its prices"
    total = gain.sum(axis=1, keepdims=True)
    findings.excess("price_support", message, fleet.owners, total, best, DOLLARS)


# The pricing run fixes some integers that the results do not show. Where a schedule fits either
# value of one, the rules below leave only the moves that both values allow.


def mode_rules(schedule: Schedule) -> list[Rule]:
    return [*_storage_modes(schedule), *_regulating_modes(schedule), *_ramp_pieces(schedule)]


def _storage_modes(schedule: Schedule) -> Iterator[Rule]:
    energy, stores = schedule["energy"], schedule.fleet.two_way
    yield Rule("mode", "keeps discharging", -energy, stores & (schedule.energy > -MW))
    yield Rule("mode", "keeps charging", energy, stores & (schedule.energy < MW))


def _regulating_modes(schedule: Schedule) -> Iterator[Rule]:
    fleet, energy = schedule.fleet, schedule["energy"]
    upper = np.minimum(fleet.regulating_upper, fleet.capacity_limit)
    tighter = (fleet.regulating_upper < fleet.upper) | (fleet.regulating_lower > fleet.lower)
    unknown = tighter & ~schedule.holds(Product.REG_UP, Product.REG_DOWN) & schedule.running
    regulation = schedule[Product.REG_UP] + schedule[Product.REG_DOWN]
    yield Rule("mode", "does not begin to regulate", regulation, unknown)
    over = energy + schedule.upward - upper
    under = fleet.regulating_lower - energy + schedule.downward
    within = unknown & (over.value < MW) & (under.value < MW)
    yield Rule("mode", "stays under its regulating limit", over, within)
    yield Rule("mode", "stays over its regulating limit", under, within)
    over = energy + schedule.upward - fleet.capacity_limit
    yield Rule("mode", "stays under its capacity limit", over, over.value < MW)
    yield Rule("mode", "begins no service", schedule.upward_services + regulation, over.value >= MW)


def _ramp_pieces(schedule: Schedule) -> Iterator[Rule]:
    case, follows = schedule.fleet.case, schedule.commitment.stays
    for way in ways(schedule):
        change = way.previous - way.previous.value
        for minutes in (case.horizon.minutes, case.settings.reserves.imbalance_minutes):
            fall, rise = way.rates.piece(way.previous.value, minutes)
            inside = np.minimum(fall, rise) > MW
            yield Rule("mode", "stays on its piece", change - rise * inside, follows)
            yield Rule("mode", "stays on its piece", -change - fall * inside, follows)
