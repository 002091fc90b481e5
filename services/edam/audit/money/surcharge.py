"""The surcharge on an area that fails the resource sufficiency evaluation."""

import numpy as np

from edam.audit.areas.membership import members
from edam.audit.arrays import ratio
from edam.audit.market import Market
from edam.audit.money.amounts import CENT
from edam.audit.money.day import Day
from edam.audit.money.ledger import Ledger, significant
from edam_core.arrays import Floats
from edam_core.case.tables.accounts import SURCHARGE_PRICES
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassResult

# Settlement's rule: a shortfall this near a threshold has not passed it.
_AT_THRESHOLD_MW = 1e-4


def check_surcharges(ledger: Ledger, day: Day) -> None:
    """It goes to the members that passed, by how far they leaned the failing area's way."""
    areas, settings = day.market.network.areas, day.case.settings.settlement
    verdicts, member = day.result("rse", tables.SUFFICIENCY), members(day.market.network)
    price = _reference_prices(day.market, day.earlier["ifm"]) * day.hours
    exports = areas.series(day.result("ifm", tables.BALANCES), "net_export_mw") * day.hours
    for side, product, sign in (("up", "iru", 1), ("down", "ird", -1)):
        short = areas.series(verdicts, f"{side}_shortfall_mw") * member
        required = areas.series(verdicts, f"{product}_requirement_mw")
        severe = short - _AT_THRESHOLD_MW > settings.severe_shortfall_share * required
        multiplier = np.where(
            severe, settings.severe_surcharge_multiplier, settings.surcharge_multiplier
        )
        liable = short > settings.surcharge_tolerance_mw + _AT_THRESHOLD_MW
        due, charge = short * price * multiplier * liable, f"rse_{side}_surcharge"
        charged = ledger.posted(areas, charge)
        message = f"its {side}ward surcharge does not follow from its shortfall"
        ledger.findings.mismatch("surcharge", message, areas, charged, due, tolerance=CENT)
        ledger.to_areas(charge, charged)
        helped = significant(sign * exports) * areas.series(verdicts, f"passed_{side}") * member
        shared = charged.sum(axis=0) * ratio(helped, helped.sum(axis=0))
        ledger.to_areas(f"rse_{side}_revenue", -np.where(helped.any(axis=0), shared, charged))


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
