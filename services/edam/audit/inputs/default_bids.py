"""Default energy bids, with those that batteries get from the day's prices."""

import numpy as np
import polars as pl

from edam.audit.inputs.axes import Axis
from edam.audit.inputs.case import Inputs
from edam.audit.inputs.horizon import START
from edam_core.arrays import Floats
from edam_core.case.tables.bids import DEFAULT_BIDS
from edam_core.case.tables.resources import RESOURCES, STORAGE


def default_bids(case: Inputs, resources: Axis, prices: Floats) -> pl.DataFrame:
    given, settings = case.by_interval(DEFAULT_BIDS), case.settings.mitigation
    if not settings.storage_default_bids:
        return given
    horizon, made = case.horizon, np.full(resources.shape, np.nan)
    batteries = case[STORAGE].join(case[RESOURCES], on="resource")
    for row, unit in zip(
        resources.positions(batteries["resource"]), batteries.iter_rows(named=True), strict=True
    ):
        mwh = np.float64(unit["max_charge_mwh"] - unit["min_charge_mwh"])
        into, out = unit["efficiency"], unit["discharge_efficiency"]
        with np.errstate(divide="ignore", invalid="ignore"):
            to_fill, to_empty = mwh / into / abs(unit["min_mw"]), mwh * out / unit["max_mw"]
        for today in (horizon.day == day for day in np.unique(horizon.day)):
            price, hours = prices[row, today], horizon.hours[today]
            cost = max(_after(price, hours, to_fill), 0) / (into * out) + unit["cycle_price"]
            made[row, today] = max(cost, -_after(-price, hours, to_empty))
    own = resources.frame(
        price=made * (1 + settings.default_bid_markup), to_mw=0 * made
    ).drop_nulls()
    return pl.concat([given, own.join(given, on=["resource", START], how="anti")], how="diagonal")


def _after(prices: Floats, hours: Floats, needed: float) -> float:
    """The price that is reached after this many hours of the lowest."""
    order = np.argsort(prices)
    last = np.searchsorted(hours[order].cumsum(), needed - 1e-9)
    return float(prices[order[min(int(last), len(order) - 1)]])
