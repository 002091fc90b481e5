"""The result tables that only this design has."""

from edam.designs.common.tables import FOOTPRINT_TABLES
from edam_core.results.market_tables import START
from edam_core.schema import Table, flag, number, text, timestamp

TARGETS = Table(
    "targets",
    "Physical energy against the demand forecast, which IRU and IRD are measured from.",
    ("area",),
    (
        START,
        text("area", "The balancing area."),
        flag("binding", "False after the trading day, where results are advisory."),
        number("forecast_mw", "The demand forecast."),
        number("losses_mw", "The losses added to it."),
        number("reliability_mw", "Those two less physical energy; 0 after the trading day."),
    ),
)

BINDING_STARTS = Table(
    "binding_starts",
    "Starts after the trading day that the next day-ahead market would be too late to order.",
    ("resource",),
    (START, text("resource", "The resource."), timestamp("begins", "When the start must begin.")),
)

FIFTEEN_MINUTE_TABLES = (*FOOTPRINT_TABLES, TARGETS, BINDING_STARTS)
