"""Case tables for who settles, and on what measurements."""

from edam_core.case.tables.common import AREA, INTERVAL, RESOURCE
from edam_core.case.tables.resources import RESOURCE_LIMITS
from edam_core.schema import Table, amount, flag, number, reference, text

# How the names of the market's own accounts start: an area's, its CRR balancing account's, and
# the operator's.
MARKET_ACCOUNTS = ("area:", "crr_balancing:", "market:")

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
    "Meter data, for settlement. If there is any, it must cover every load, and every member of a "
    "subsystem that settles net or follows load.",
    ("resource",),
    (
        RESOURCE,
        INTERVAL,
        number("mw", "Average over the interval; demand counts MW withdrawn.", required=True),
    ),
)

DERATES = Table(
    "derates",
    "Real-time derates and rerates, for No Pay. A blank keeps the day-ahead limit, and a `max_mw` "
    "of 0 is an outage.",
    ("resource",),
    RESOURCE_LIMITS.columns,
)

SUBSYSTEMS = Table(
    "subsystems",
    "Metered subsystems and their elections.",
    ("subsystem",),
    (
        text("subsystem", "Its id.", required=True),
        flag("net_settlement", "Its supply is netted against its load.", default=False),
        flag("load_following", "Its supply's deviations offset its load's.", default=False),
        flag("charges_emissions", "It is paid its members' `emission_cost`.", default=False),
    ),
)

SUBSYSTEM_MEMBERS = Table(
    "subsystem_members",
    "The loads and supply, all of one coordinator and area, in each metered subsystem.",
    ("resource",),
    (
        RESOURCE,
        reference("subsystem", "Its subsystem."),
        amount("emission_cost", "$ for each MWh that the market schedules from it.", default=0.0),
    ),
)

SURCHARGE_PRICES = Table(
    "surcharge_prices",
    "Reference prices of the RSE surcharge. Without a row it is the area's highest load LMP of "
    "the day.",
    ("area",),
    (AREA, INTERVAL, amount("price", "$/MWh.", required=True)),
)

TABLES = (COORDINATORS, METERS, DERATES, SUBSYSTEMS, SUBSYSTEM_MEMBERS, SURCHARGE_PRICES)
