"""Case tables for rights to congestion revenue."""

from edam_core.case.tables.common import INTERVAL
from edam_core.schema import Table, amount, number, reference, text

PERIODS = ("on_peak", "off_peak")

_TERMS = (
    reference("node", "Where it injects.", "source"),
    reference("node", "Where it withdraws.", "sink"),
    amount("mw", "Its size.", required=True),
    text("hedge", "Its type.", default="obligation", choices=("obligation", "option")),
    text("time_of_use", "When it holds.", default="all", choices=("all", *PERIODS)),
)

CRRS = Table(
    "crrs",
    "Congestion revenue rights in force.",
    ("crr",),
    (
        text("crr", "Its id.", required=True),
        text("holder", "The account that holds it.", required=True),
        *_TERMS,
    ),
)

CONTRACTS = Table(
    "contracts",
    "Existing transmission contracts and ownership rights (ETC/TOR), one row per path. They cover "
    "self-schedules of priority `contract`. With no row in an interval the entitlement is 0.",
    ("contract",),
    (
        text("contract", "Its id.", required=True),
        INTERVAL,
        text("holder", "The account that is credited; blank for the sink's coordinator."),
        reference("resource", "The physical supply at its point of receipt.", "source"),
        reference("resource", "The load, export or storage at its point of delivery.", "sink"),
        amount("mw", "The entitlement.", required=True),
    ),
)

FIRM_RIGHTS = Table(
    "firm_rights",
    "Firm transmission rights in the sink's area, one row per path. The congestion that their "
    "balanced self-schedules pay on other areas' constraints goes to that area.",
    ("firm_right",),
    (text("firm_right", "Its id.", required=True), INTERVAL, *CONTRACTS.columns[-3:]),
)

TABLES = (CRRS, CONTRACTS, FIRM_RIGHTS)

# A file of its own, not part of a case.
CRR_BIDS = Table(
    "crr_bids",
    "Bids in a CRR auction. A bid curve is several bids on one path.",
    ("bid",),
    (
        text("bid", "Its id, which the right that it wins will have.", required=True),
        text("bidder", "The account that bids.", required=True),
        *_TERMS,
        number("price", "Most that it pays, $ per MW for the whole term.", required=True),
    ),
)
