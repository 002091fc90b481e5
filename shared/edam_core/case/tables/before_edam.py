"""Case tables that only the designs before EDAM read."""

from edam_core.case.tables.common import INTERVAL, RESOURCE
from edam_core.products import CORRECTIVE_CAPACITY
from edam_core.schema import Table, amount, number, reference, text

CORRECTIVE_CONTINGENCIES = Table(
    "corrective_contingencies",
    "N-1-1 contingencies that redispatch corrects, one row per branch lost. The `edam` design has "
    "none.",
    ("corrective_contingency", "branch"),
    (text("corrective_contingency", "Its id.", required=True), reference("branch", "The branch.")),
)

CORRECTIVE_LIMITS = Table(
    "corrective_limits",
    "Limits that hold after the redispatch, in place of the normal ones. A row names a branch or a "
    "flowgate.",
    ("corrective_contingency", "branch", "flowgate"),
    (
        reference("corrective_contingency", "The contingency."),
        reference("branch", "The branch.").optional(),
        reference("flowgate", "The flowgate.").optional(),
        INTERVAL,
        number("min_mw", "Lower limit; blank for the normal one."),
        number("max_mw", "Upper limit; blank for the normal one."),
    ),
)

CORRECTIVE_BIDS = Table(
    "corrective_bids",
    "Bids for corrective capacity, which the `edam` design does not buy.",
    ("resource", "product"),
    (
        RESOURCE,
        text("product", "The product.", required=True, choices=CORRECTIVE_CAPACITY),
        INTERVAL,
        amount("mw", "Offered for all corrective contingencies.", required=True),
        amount("price", "$ per MW and hour.", default=0.0),
    ),
)

OFFER_CAPS = Table(
    "offer_caps",
    "The real-time energy offer cap, in a design that has one. Without a row it is estimated.",
    ("market",),
    (
        text("market", "The market capped.", default="real_time", choices=("real_time",)),
        INTERVAL,
        number("price", "$/MWh.", required=True),
    ),
)

TABLES = (CORRECTIVE_CONTINGENCIES, CORRECTIVE_LIMITS, CORRECTIVE_BIDS, OFFER_CAPS)
