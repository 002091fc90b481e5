"""The limits and forecasts in force in each interval, as [resource, interval] arrays."""

import numpy as np

from edam.audit.inputs.axes import Axis
from edam.audit.inputs.case import Inputs
from edam_core.arrays import Floats
from edam_core.case.tables.areas import DEMAND_FORECASTS
from edam_core.case.tables.bids import SELF_SCHEDULES
from edam_core.case.tables.resources import RESOURCE_LIMITS, RESOURCES
from edam_core.case.vocabulary import Kind


def stated_limit(case: Inputs, resources: Axis, column: str, blank: float) -> Floats:
    usual = resources.values(case[RESOURCES], column, blank)[:, None]
    changed = resources.series(case.by_interval(RESOURCE_LIMITS), column, np.nan)
    return np.where(np.isnan(changed), usual, changed)


def operating_range(case: Inputs, resources: Axis) -> tuple[Floats, Floats]:
    """`min_mw` and `max_mw`. A resource derated below its minimum load cannot run at all."""
    least = stated_limit(case, resources, "min_mw", 0.0)
    most = stated_limit(case, resources, "max_mw", np.inf)
    most = np.where((most >= 0) & (most < least - 1e-6), 0.0, most)
    return np.minimum(least, most), most


def load_forecast(case: Inputs, resources: Axis) -> Floats:
    """A load with no forecast is expected to draw its self-schedule. Other kinds have 0."""
    loads = case[RESOURCES].filter(kind=Kind.LOAD.value).select("resource", load=1.0)
    forecast = resources.series(case.by_interval(DEMAND_FORECASTS), "mw", np.nan)
    scheduled = resources.series(case.by_interval(SELF_SCHEDULES), "mw")
    expected = np.where(np.isnan(forecast), scheduled, forecast)
    return expected * resources.values(loads, "load")[:, None]
