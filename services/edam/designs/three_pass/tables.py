"""The result tables that only this design has."""

from edam.designs.common.tables import JOINT_TABLES
from edam_core.results.market_tables import START
from edam_core.schema import Table, flag, number, text

SURPLUS = Table(
    "imbalance_surplus",
    "Imbalance reserve left unbought on the demand curve, by load aggregation point.",
    ("aggregation_point", "product"),
    (
        START,
        text("aggregation_point", "The point, or the area for the loads at single buses."),
        text("product", "`iru` or `ird`."),
        number("limit_mw", "Its share of the requirement, by forecast load."),
        number("surplus_mw", "What was left unbought there."),
    ),
)

OFFER_CAP = Table(
    "offer_cap",
    "The highest real-time energy bid of a resource that holds IRU or RCU.",
    ("area",),
    (
        START,
        text("area", "The balancing area."),
        number("net_load_mw", "Forecast load less wind and solar, plus the IRU requirement."),
        number("price", "The cap, $/MWh."),
        flag("estimated", "The case gave none, so it is the bid that meets that net load."),
    ),
)

THREE_PASS_TABLES = (*JOINT_TABLES, SURPLUS, OFFER_CAP)
