"""Case tables for what scheduling coordinators submit."""

from edam_core.case.tables.common import INTERVAL, RESOURCE
from edam_core.case.vocabulary import Priority
from edam_core.products import DAY_AHEAD_PRODUCTS
from edam_core.schema import Table, amount, number, reference, text

_CURVE = (
    RESOURCE,
    INTERVAL,
    number("to_mw", "End of the segment; the first starts at `min_mw`.", required=True),
    number("price", "$/MWh.", required=True),
)

ENERGY_BIDS = Table(
    "energy_bids",
    "Energy bid curves. Prices rise along a supply or storage curve and fall along a demand curve.",
    ("resource",),
    _CURVE,
    steps="to_mw",
)

DEFAULT_BIDS = Table(
    "default_bids",
    "Default energy bids of supply, for mitigation. The last price holds past the last segment.",
    ("resource",),
    _CURVE,
    steps="to_mw",
)

SELF_SCHEDULES = Table(
    "self_schedules",
    "Energy at any price. It keeps a unit online, and the bid curve applies only beyond it.",
    ("resource",),
    (
        RESOURCE,
        INTERVAL,
        number("mw", "The schedule; negative for storage that charges.", required=True),
        text(
            "priority",
            "`contract` is ETC/TOR; `high` is for exports and other curtailable demand.",
            default=Priority.ORDINARY.value,
            choices=tuple(Priority),
        ),
    ),
)

CAPACITY_BIDS = Table(
    "capacity_bids",
    "Bids for ancillary services, imbalance reserve and reliability capacity.",
    ("resource", "product"),
    (
        RESOURCE,
        text("product", "The product.", required=True, choices=DAY_AHEAD_PRODUCTS),
        INTERVAL,
        amount("mw", "Offered at the price, on top of any self-provision.", default=0.0),
        amount("price", "$ per MW and hour.", default=0.0),
        amount("self_provided_mw", "An ancillary service given at any price.", default=0.0),
        amount("mileage_price", "For regulation, $ per MW of mileage and hour.", default=0.0),
    ),
)

GHG_BIDS = Table(
    "ghg_bids",
    "Offers of physical supply to be attributed to a GHG area that it is not in.",
    ("resource", "ghg_area"),
    (
        RESOURCE,
        reference("ghg_area", "The GHG area served."),
        INTERVAL,
        amount("mw", "Most that may be attributed.", required=True),
        amount("price", "The adder, $/MWh.", default=0.0),
        amount("obligation_mw", "Capacity under contract to that area's demand.", default=0.0),
    ),
)

TABLES = (ENERGY_BIDS, DEFAULT_BIDS, SELF_SCHEDULES, CAPACITY_BIDS, GHG_BIDS)
