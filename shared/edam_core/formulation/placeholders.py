"""What a limit such as 99,999,999 MW, written to mean "unlimited", can come to in a market.

A solver takes a binary within 1e-6 of zero for zero, so a row `output <= online * 1e8` lets an
offline unit produce 100 MW. Rows with binaries therefore use a size that is merely ample.
"""

import math
from collections.abc import Iterable

import numpy as np
import polars as pl

from edam_core.case.model import Case
from edam_core.case.tables import areas, bids, resources
from edam_core.case.vocabulary import DEMAND_KINDS
from edam_core.schema import Table

PLACEHOLDER_MW = 99_999.0
_LEAST_MW = 1000.0
# Room for losses, and for the awards that go with a schedule.
_MARGIN = 3.0

_FIRM = (
    (resources.RESOURCES, ("initial_mw",)),
    (resources.PUMPS, ("pump_mw",)),
    (bids.SELF_SCHEDULES, ("mw",)),
    (bids.CAPACITY_BIDS, ("self_provided_mw",)),
    (areas.DEMAND_FORECASTS, ("mw",)),
    (areas.SERVICE_REQUIREMENTS, ("mw",)),
    (areas.IMBALANCE_REQUIREMENTS, ("mw",)),
    (areas.TRANSFERS, ("self_schedule_mw", "rse_energy_mw", "rse_iru_mw")),
)
_LIMITS = (
    (resources.RESOURCES, ("min_mw", "max_mw")),
    (resources.RESOURCE_LIMITS, ("min_mw", "max_mw")),
    (bids.ENERGY_BIDS, ("to_mw",)),
)
_ENERGY_LIMITS = (
    (resources.RESOURCES, ("min_daily_mwh",)),
    (resources.STORAGE, ("max_charge_mwh",)),
)


def ample_mw(case: Case) -> float:
    """More than any resource could usefully inject, withdraw or hold.

    It reads whole tables, so it counts the demand of resources that a pass has left out.
    """
    firm = _total(case, _FIRM, below=math.inf)
    limits, energy = (_total(case, of, below=PLACEHOLDER_MW) for of in (_LIMITS, _ENERGY_LIMITS))
    size = firm + limits + energy / case.horizon.hours.min() + _matched_mw(case)
    return max(_MARGIN * float(size), _LEAST_MW)


def _total(case: Case, sources: Iterable[tuple[Table, tuple[str, ...]]], below: float) -> float:
    """The sum of each id's largest value in each column."""
    total = 0.0
    for table, columns in sources:
        peaks = case[table].group_by(table.key).agg(pl.col(columns).abs().max())[columns].to_numpy()
        total += float(np.sort(peaks[peaks < below]).sum())
    return total


def _matched_mw(case: Case) -> float:
    """Unlimited demand counts only where it bids enough to buy from unlimited supply."""
    curves = case[bids.ENERGY_BIDS].join(case[resources.RESOURCES], on="resource")
    unlimited = curves.filter(pl.col("to_mw") >= PLACEHOLDER_MW)
    buys = pl.col("kind").is_in(DEMAND_KINDS)
    matched = unlimited.filter(buys & (pl.col("price") >= pl.col("price").filter(~buys).min()))
    return float(matched.group_by("resource").agg(pl.max("to_mw"))["to_mw"].sum())
