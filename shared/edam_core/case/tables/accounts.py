"""Case tables for who settles, and on what measurements."""

from edam_core.case.tables.common import INTERVAL, RESOURCE
from edam_core.schema import Table, flag, number, text

COORDINATORS = Table(
    "coordinators",
    "Scheduling coordinators. Without this table they are those that `resources` names.",
    ("coordinator",),
    (
        text("coordinator", "Its id.", required=True),
        text("portfolio", "Affiliates share one, for mitigation; blank for its own id."),
        flag("net_buyer", "Never pivotal; blank for true if its portfolio clears as a net buyer."),
    ),
)

METERS = Table(
    "meters",
    "Meter data.",
    ("resource",),
    (RESOURCE, INTERVAL, number("mw", "Average over the interval.", required=True)),
)

TABLES = (COORDINATORS, METERS)
