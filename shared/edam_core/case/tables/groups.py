"""Case tables for limits that a group of resources shares."""

import polars as pl

from edam_core.case.tables.common import INTERVAL, RESOURCE
from edam_core.products import FORWARD_PRODUCTS
from edam_core.schema import Table, amount, number, reference, text

INTERTIE_LIMITS = Table(
    "intertie_limits",
    "Scheduling limits (ITC and ISL) on an area's imports, exports and transfers.",
    ("intertie",),
    (
        text("intertie", "Its id.", required=True),
        INTERVAL,
        amount("import_mw", "Limit on net imports and upward awards; blank for none."),
        amount("export_mw", "Limit on net exports and downward awards; blank for none."),
    ),
)

INTERTIE_MEMBERS = Table(
    "intertie_members",
    "The imports and exports, all of one area, under each scheduling limit.",
    ("intertie", "resource"),
    (reference("intertie", "The limit."), RESOURCE),
)

INTERTIE_TRANSFERS = Table(
    "intertie_transfers",
    "The transfers under each scheduling limit, beside any imports and exports.",
    ("intertie", "transfer"),
    (
        reference("intertie", "The limit."),
        text("transfer", "One of `transfers` or `realtime_transfers`.", required=True),
        reference("area", "The end whose limit it is. A transfer into it counts as an import."),
    ),
)

GAS_LIMITS = Table(
    "gas_limits",
    "Gas-burn nomograms.",
    ("gas_limit",),
    (
        text("gas_limit", "Its id.", required=True),
        INTERVAL,
        amount("mmbtu_per_hour", "Most gas that its members may burn.", required=True),
    ),
)

GAS_MEMBERS = Table(
    "gas_members",
    "The generators under each gas limit.",
    ("gas_limit", "resource"),
    (
        reference("gas_limit", "The limit."),
        RESOURCE,
        amount("mmbtu_per_mwh", "Gas burnt for each MWh.", required=True),
    ),
)

ONLINE_REQUIREMENTS = Table(
    "online_requirements",
    "Minimum online capacity.",
    ("online_requirement",),
    (
        text("online_requirement", "Its id.", required=True),
        INTERVAL,
        amount("mw", "Least effective capacity that must be online.", required=True),
    ),
)

ONLINE_MEMBERS = Table(
    "online_members",
    "The generators that count toward each minimum online capacity.",
    ("online_requirement", "resource"),
    (
        reference("online_requirement", "The requirement."),
        RESOURCE,
        amount("effectiveness", "Part of its `max_mw` that counts.", default=1.0),
    ),
)

INTERCONNECTIONS = Table(
    "interconnections",
    "Limits that co-located resources share. They may nest, and their duals are in no price.",
    ("interconnection",),
    (
        text("interconnection", "Its id.", required=True),
        INTERVAL,
        amount("export_mw", "Limit on net output and upward awards; blank for none."),
        amount(
            "import_mw",
            "Limit on net draw and downward awards; blank for none. 0 bars charging from the grid.",
        ),
    ),
)

INTERCONNECTION_MEMBERS = Table(
    "interconnection_members",
    "The supply, all at one node, behind each interconnection limit.",
    ("interconnection", "resource"),
    (reference("interconnection", "The limit."), RESOURCE),
)

ENERGY, ONLINE = "energy", "online"
IS_DAILY = pl.col("period") == "day"

CUSTOM_LIMITS = Table(
    "custom_limits",
    "Linear constraints of your own, on the sum of their `custom_terms`. Their duals are "
    "published, and are in no price.",
    ("custom_limit",),
    (
        text("custom_limit", "Its id.", required=True),
        INTERVAL,
        text(
            "period",
            "With `day`, each interval's sum is multiplied by its hours, and added over the day.",
            default="interval",
            choices=("interval", "day"),
        ),
        number("minimum", "The least that the sum may be; blank for none."),
        number("maximum", "The most; blank for none."),
        number(
            "penalty",
            "$ for each unit (and hour) beyond it; blank for `penalties.transmission`.",
            minimum=1e-3,
        ),
    ),
)

CUSTOM_TERMS = Table(
    "custom_terms",
    "What each custom limit adds up.",
    ("custom_limit", "resource", "quantity"),
    (
        reference("custom_limit", "The limit."),
        RESOURCE,
        text(
            "quantity",
            "MW injected, 1 while it is online, or MW of an award.",
            default=ENERGY,
            choices=(ENERGY, ONLINE, *FORWARD_PRODUCTS),
        ),
        number("coefficient", "What the quantity is multiplied by.", default=1.0),
    ),
)

TABLES = (
    INTERTIE_LIMITS,
    INTERTIE_MEMBERS,
    INTERTIE_TRANSFERS,
    GAS_LIMITS,
    GAS_MEMBERS,
    ONLINE_REQUIREMENTS,
    ONLINE_MEMBERS,
    INTERCONNECTIONS,
    INTERCONNECTION_MEMBERS,
    CUSTOM_LIMITS,
    CUSTOM_TERMS,
)
