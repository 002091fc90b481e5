"""Result tables of settlement. A positive amount is a charge to the account.

An account is a scheduling coordinator, a holder of rights, or one of the market's own.
"""

from edam_core.case.tables.accounts import MARKET_ACCOUNTS
from edam_core.results.market_tables import START
from edam_core.schema import Table, count, money, number, text

# An area's two accounts are these followed by its id.
AREA_ACCOUNT, BALANCING_ACCOUNT, _MARKET = MARKET_ACCOUNTS
OPERATOR_ACCOUNT = _MARKET + "operator"

_ACCOUNT = text("account", "Who is charged or paid.")
_AREA = text("area", "The balancing area in which it arises.")
_CHARGE = text("charge", "The charge, as the settlement page lists it.")
_FAMILY = text("family", "The charges with which it sums to zero in every interval.")
_RESOURCE = text("resource", "The resource or plant, if the line is about one.")
_REFERENCE = text("reference", "The transfer, constraint, right or the like, if it is about one.")
_STATEMENT = count("statement", "1 for the first statement, and one more for each recalculation.")
_AMOUNT = money("amount", "Charged if positive, paid if negative.")
_CHANGE = money("change", "The amount less that in the statement before.")

LINES = Table(
    "lines",
    "The latest statement, line by line. The amount is quantity times price, to the cent.",
    ("account", "area", "family", "charge", "resource", "reference"),
    (
        START,
        _ACCOUNT,
        _CHARGE,
        _RESOURCE,
        number("quantity", "MWh or MW-hours, unless the rule says otherwise; negative if sold."),
        number("price", "$ for each unit of the quantity."),
        _AMOUNT,
        _AREA,
        _FAMILY,
        _REFERENCE,
        text("rule", "How the line is worked out."),
    ),
)

EARLIER_LINES = Table(
    "earlier_lines",
    "The lines of every statement that a recalculation has replaced.",
    ("statement", *LINES.key),
    (_STATEMENT, *LINES.columns),
)

CHANGES = Table(
    "changes",
    "The lines whose amount each recalculation changed, added or removed.",
    EARLIER_LINES.key,
    (_STATEMENT, START, _ACCOUNT, _CHARGE, _RESOURCE, _AREA, _FAMILY, _REFERENCE, _AMOUNT, _CHANGE),
)

STATEMENTS = Table(
    "statements",
    "Every statement of each account in each area, summed by charge.",
    ("statement", "account", "area", "family", "charge"),
    (_STATEMENT, _ACCOUNT, _AREA, _FAMILY, _CHARGE, _AMOUNT, _CHANGE),
)

VERSIONS = Table(
    "versions",
    "What each statement was based on.",
    ("statement",),
    (
        _STATEMENT,
        text("status", "`initial` while the forecast stands in for meter data, then `metered`."),
        count("derated_resources", "How many resources had real-time derates or rerates."),
    ),
)

DETERMINANTS = Table(
    "determinants",
    "The MWh on which each coordinator's share of a cost is based.",
    ("account", "area"),
    (
        START,
        _ACCOUNT,
        _AREA,
        number("gross_demand_mwh", "Its loads' meters."),
        number("metered_demand_mwh", "That, less the supply of subsystems that settle net."),
        number("capacity_demand_mwh", "Its loads' meters, less valid balanced ETC/TOR schedules."),
        number("iru_mwh", "Under-scheduled load."),
        number("ird_mwh", "Over-scheduled load."),
        number("rcu_mwh", "`iru_mwh`, net virtual supply and over-scheduled wind and solar."),
        number("rcd_mwh", "`ird_mwh`, net virtual demand and under-scheduled wind and solar."),
        number("ifm_uplift_mwh", "Load less self-scheduled supply, plus net virtual demand."),
    ),
)

COST_POOLS = Table(
    "cost_pools",
    "Each cost that is allocated in two tiers.",
    ("area", "pool"),
    (
        START,
        _AREA,
        text("pool", "Its charges are `<pool>_tier_1` and `<pool>_tier_2`."),
        money("cost", "Payments less No Pay, plus the value of net capacity imports."),
        number("quantity", "The MW-hours bought for that cost."),
        number("average_rate", "Cost over quantity, or 0 with none; tier 1 is no larger in size."),
    ),
)

BID_COST_RECOVERY = Table(
    "bid_cost_recovery",
    "The day's account of each resource or plant that recovers bid costs.",
    ("market", "resource"),
    (
        START,
        text("market", "`ifm` or `ruc`."),
        _RESOURCE,
        _ACCOUNT,
        _AREA,
        number("bid_cost", "Eligible bid costs in the day that begins at `interval_start`."),
        number("revenue", "Revenue on what it bid, before No Pay."),
        money("recovery", "What it is paid: the bid cost less the revenue."),
    ),
)

SETTLEMENT_TABLES = (
    LINES,
    STATEMENTS,
    VERSIONS,
    CHANGES,
    EARLIER_LINES,
    DETERMINANTS,
    COST_POOLS,
    BID_COST_RECOVERY,
)
