"""Bid cost recovery: a day's bid costs less its revenue, if that is positive (Straw 4.8)."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from edam.audit.arrays import lagged, ratio
from edam.audit.inputs import Axis
from edam.audit.money.amounts import CENT
from edam.audit.money.day import Day
from edam.audit.money.ledger import Ledger
from edam.audit.money.leftover import overstated
from edam.audit.resources.fleet import Fleet
from edam_core.arrays import Bools, Floats
from edam_core.case.vocabulary import COMMITTABLE_KINDS
from edam_core.products import FORWARD_PRODUCTS, MILEAGE, RELIABILITY_CAPACITY
from edam_core.results import market_tables as tables

_NONE_MW = 1e-6


class Commitments:
    """The start and minimum load costs that were borne: only where the unit ran."""

    def __init__(self, day: Day) -> None:
        fleet = day.fleet
        self.committed = (day.ifm("online") > 0) | (day.ruc("online") > 0)
        least, most = day.real_time_range
        absent = (most == 0) | did_not_run(day.reading, least, day.energy)
        self.missed = self.committed & absent & fleet.of_kind(*COMMITTABLE_KINDS)
        ran = self.committed & ~self.missed
        counts = {"start_cost": over_spells(self.committed, ran) > 0, "min_load_cost": ran}
        self.ifm = {c: day.ifm(c) * (made & ~fleet.self_committed) for c, made in counts.items()}
        self.ruc = {c: day.ruc(c) * made for c, made in counts.items()}

    def loss(self, costs: Floats, revenue: Floats) -> Floats:
        return missed_loss(self.missed, costs, revenue)


def did_not_run(reading: Floats, min_mw: Floats, scheduled: Floats) -> Bools:
    """The meter has under half of the minimum load, or none of the schedule."""
    return ((min_mw > 0) & (2 * reading < min_mw)) | ((reading <= 0) & (scheduled > _NONE_MW))


def missed_loss(missed: Bools, costs: Floats, revenue: Floats) -> Floats:
    """A unit that did not run has no cost, and only such revenue as is positive."""
    return np.where(missed, np.minimum(costs, 0) - np.maximum(revenue, 0), costs - revenue)


def over_spells(online: Bools, values: Floats | Bools) -> Floats:
    """Each interval gets the total of its unbroken spell online or offline."""
    begins = online != lagged(online, ~online[:, :1])
    spell = begins.cumsum() - 1
    return np.asarray(np.bincount(spell, values.ravel())[spell].reshape(online.shape), np.float64)


def losses(day: Day, commitments: Commitments) -> dict[str, Floats]:
    """[owner, interval] bid costs less revenue, in the IFM and in RUC."""
    fleet, same_day = day.fleet, _same_day(day.fleet)
    revenue = sum(day.award(p) * day.award(p, "price") for p in RELIABILITY_CAPACITY) * day.hours
    started = fleet.by_owner(sum(commitments.ruc.values(), np.zeros(fleet.axis.shape)))
    # A day in which RUC spares more commitment cost than it adds lowers the IFM's.
    spared = np.minimum(started, 0)
    spared = spared * ratio(np.minimum(started @ same_day, 0), spared @ same_day)
    residual = commitments.loss(day.ruc("award_cost"), revenue)
    return {
        "ifm": forward_losses(day, commitments) + spared,
        "ruc": fleet.by_owner(residual) + started - spared,
    }


def check_recovered(ledger: Ledger, fleet: Fleet, losses: Mapping[str, Floats]) -> None:
    for name, loss in losses.items():
        due = np.maximum(loss @ _same_day(fleet), 0)
        check_spread(ledger, fleet, f"{name}_recovery", -due, loss)


def check_spread(ledger: Ledger, fleet: Fleet, charge: str, due: Floats, weights: Floats) -> None:
    """Each owner's amount for the day is right, and falls in its intervals by their weights."""
    ledger.knows(charge)
    owners, same_day = (
        Axis(fleet.owners.ids.alias("resource"), fleet.case.horizon),
        _same_day(fleet),
    )
    posted, first = ledger.posted(owners, charge), np.diff(fleet.case.horizon.day, prepend=-1) != 0
    total, message = posted @ same_day, f"its {charge} for the day is not what its costs give"
    ledger.findings.mismatch("recovery", message, owners, total, due, first, 2 * CENT)
    part = ratio(weights.clip(0), weights.clip(0) @ same_day)
    message = f"its {charge} is not spread over the intervals that caused it"
    ledger.findings.mismatch(
        "recovery_spread", message, owners, posted, total * part, True, 2 * CENT
    )


def forward_losses(day: Day, commitments: Commitments) -> Floats:
    """By owner. What a resource asked for at any price has neither cost nor revenue."""
    fleet, read, offers = day.fleet, day.ifm, day.market.offers(day.earlier, "mpm_ifm")
    price = read("energy_price")
    revenue = day.chosen_energy * price
    for product in FORWARD_PRODUCTS:
        sold = np.maximum(day.award(product) - offers.capacity[product].self_provided, 0)
        revenue += sold * day.award(product, "price")
    revenue += sum(day.award(mileage) * day.award(mileage, "price") for mileage in MILEAGE.values())
    attributed = (
        day.result("ifm", tables.GHG_ATTRIBUTIONS)
        .group_by("interval_start", "resource")
        .agg(value=pl.col("mw").dot("price"))
    )
    revenue += fleet.axis.series(attributed, "value")
    awards = {
        "up": read("reg_up_mw") + read("iru_mw"),
        "down": read("reg_down_mw") + read("ird_mw"),
    }
    excess = overstated(fleet, offers.energy, day.energy, 0 * price, price, awards)
    energy_cost = read("energy_cost") - excess * day.hours
    # The loss on energy that a derate takes was not borne.
    bid = np.maximum(day.energy - np.maximum(fleet.min_mw, fleet.self_schedule).clip(0), 0)
    taken = np.clip(np.nan_to_num(day.energy - day.derate("max_mw")), 0, bid)
    energy_cost -= ratio(taken, bid) * np.maximum(energy_cost - bid * price * day.hours, 0)
    loss = commitments.loss(
        energy_cost + read("award_cost") + read("ghg_cost"), revenue * day.hours
    )
    return fleet.by_owner((loss + sum(commitments.ifm.values())) * fleet.dispatchable)


def _same_day(fleet: Fleet) -> Floats:
    day = fleet.case.horizon.day
    return np.asarray(day[:, None] == day, dtype=float)
