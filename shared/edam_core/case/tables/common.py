"""Columns that many case tables share."""

from edam_core.schema import reference, timestamp

INTERVAL = timestamp("interval_start", "The interval; blank for every interval without a row.")
RESOURCE = reference("resource", "The resource.")
AREA = reference("area", "The balancing area.")
BUS = reference("bus", "The bus.")
