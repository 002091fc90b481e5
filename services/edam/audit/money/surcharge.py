"""The surcharge on an area that fails the resource sufficiency evaluation."""

import numpy as np
import polars as pl

from edam.audit.areas.membership import members
from edam.audit.market import Market
from edam.audit.money.amounts import CENT, dollars
from edam.audit.violation import Findings
from edam_core.arrays import Floats
from edam_core.case.tables.accounts import SURCHARGE_PRICES
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult

# Settlement's rule: a shortfall this near a threshold has not passed it.
_AT_THRESHOLD_MW = 1e-4


def check_surcharges(
    findings: Findings, market: Market, lines: pl.DataFrame, earlier: Earlier
) -> None:
    areas, settings = market.network.areas, market.case.settings.settlement
    verdicts = (
        earlier["rse"][tables.SUFFICIENCY] if "rse" in earlier else tables.SUFFICIENCY.empty()
    )
    price = _reference_prices(market, earlier["ifm"]) * market.case.horizon.hours
    for side, product in (("up", "iru"), ("down", "ird")):
        short = areas.series(verdicts, f"{side}_shortfall_mw") * members(market.network)
        severe = short - _AT_THRESHOLD_MW > settings.severe_shortfall_share * areas.series(
            verdicts, f"{product}_requirement_mw"
        )
        multiplier = np.where(
            severe, settings.severe_surcharge_multiplier, settings.surcharge_multiplier
        )
        due = (
            short
            * price
            * multiplier
            * (short > settings.surcharge_tolerance_mw + _AT_THRESHOLD_MW)
        )
        charged = (
            lines.filter(charge=f"rse_{side}_surcharge")
            .group_by("interval_start", "area")
            .agg(dollars("amount").sum())
        )
        message = f"its {side}ward surcharge does not follow from its shortfall"
        findings.mismatch(
            "surcharge", message, areas, areas.series(charged, "amount"), due, tolerance=CENT
        )


def _reference_prices(market: Market, ifm: PassResult) -> Floats:
    """The price given, else the day's highest at the area's loads, or its buses if it has none."""
    fleet, network, day = market.fleet, market.network, market.case.horizon.day
    at_loads, at_buses = (np.full(network.areas.shape, -np.inf) for _ in range(2))
    prices = fleet.axis.series(ifm[tables.SCHEDULES], "energy_price")
    np.maximum.at(at_loads, network.resource_area, np.where(fleet.load, prices, -np.inf))
    lmps = network.nodes.series(ifm[tables.PRICES], "lmp")[: len(network.buses)]
    np.maximum.at(at_buses, network.bus_area, lmps)
    hourly = np.where(np.isfinite(at_loads), at_loads, at_buses)
    highest = np.where(day[:, None] == day, hourly[:, None], 0).max(axis=2, initial=0)
    given = network.areas.series(market.case.by_interval(SURCHARGE_PRICES), "price", np.nan)
    return np.where(np.isnan(given), highest, given)
