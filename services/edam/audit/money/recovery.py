"""Bid cost recovery: a day's bid costs less its revenue, if that is positive (Straw 4.8)."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import polars as pl

from edam.audit.market import Market
from edam.audit.money.amounts import CENT, dollars
from edam.audit.violation import Findings
from edam_core.arrays import Floats
from edam_core.case.vocabulary import FORWARD_PRODUCTS, MILEAGE, RELIABILITY_CAPACITY
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult


def check_recovery(
    findings: Findings, market: Market, lines: pl.DataFrame, earlier: Earlier
) -> None:
    nothing = np.zeros(market.fleet.axis.shape)
    losses = {"ifm": forward_losses(market, earlier["ifm"]), "ruc": nothing}
    if "ruc" in earlier:
        losses["ruc"] = _residual_losses(market, earlier["ruc"])
    check_recovered(findings, market, lines, losses)


def check_recovered(
    findings: Findings, market: Market, lines: pl.DataFrame, losses: Mapping[str, Floats]
) -> None:
    fleet, horizon = market.fleet, market.case.horizon
    same_day = (horizon.day[:, None] == horizon.day).astype(float)
    first = np.diff(horizon.day, prepend=-1) != 0
    for name, loss in losses.items():
        due = np.maximum(fleet.by_owner(loss * fleet.dispatchable) @ same_day, 0)
        paid = (
            lines.filter(charge=f"{name}_recovery")
            .group_by("interval_start", plant="resource")
            .agg(-dollars("amount").sum())
        )
        total = fleet.owners.series(paid, "amount") @ same_day
        message = f"its {name} recovery for the day is not its bid costs less its revenue"
        findings.mismatch("recovery", message, fleet.owners, total, due, first, 1.001 * CENT)


def chosen_energy(market: Market, ifm: PassResult) -> Floats:
    """Each injection, without what the resource asked for at any price."""
    fleet = market.fleet
    read = partial(fleet.axis.series, ifm[tables.SCHEDULES])
    energy, scheduled = read("energy_mw"), fleet.direction * fleet.self_schedule
    firm = np.where(fleet.supplies, np.maximum(scheduled, fleet.min_mw), fleet.ceiling)
    chosen = (fleet.switchable & ~fleet.self_committed) | (read("online") == 0)
    taken = np.clip(energy, np.minimum(firm, 0), np.maximum(firm, 0)) * ~chosen
    taken = np.where(
        fleet.storage, np.clip(energy, np.minimum(scheduled, 0), np.maximum(scheduled, 0)), taken
    )
    return np.asarray(energy - taken)


def forward_losses(market: Market, ifm: PassResult) -> Floats:
    """What a resource asked for at any price has neither cost nor revenue."""
    fleet, offers = market.fleet, market.offers({})
    read = partial(fleet.axis.series, ifm[tables.SCHEDULES])
    revenue = chosen_energy(market, ifm) * read("energy_price")
    for product in FORWARD_PRODUCTS:
        sold = np.maximum(read(f"{product}_mw") - offers.capacity[product].self_provided, 0)
        revenue += sold * read(f"{product}_price")
    revenue += sum(read(f"{mileage}_mw") * read(f"{mileage}_price") for mileage in MILEAGE.values())
    attributed = (
        ifm[tables.GHG_ATTRIBUTIONS]
        .group_by("interval_start", "resource")
        .agg(value=(pl.col("mw") * pl.col("price")).sum())
    )
    revenue += fleet.axis.series(attributed, "value")
    commitment = (read("start_cost") + read("min_load_cost")) * ~fleet.self_committed
    costs = commitment + read("energy_cost") + read("award_cost") + read("ghg_cost")
    return np.asarray(costs - revenue * market.case.horizon.hours)


def _residual_losses(market: Market, ruc: PassResult) -> Floats:
    def read(column: str) -> Floats:
        return market.fleet.axis.series(ruc[tables.RELIABILITY_SCHEDULES], column)

    revenue = sum(read(f"{p}_mw") * read(f"{p}_price") for p in RELIABILITY_CAPACITY)
    costs = read("start_cost") + read("min_load_cost") + read("award_cost")
    return np.asarray(costs - revenue * market.case.horizon.hours)
