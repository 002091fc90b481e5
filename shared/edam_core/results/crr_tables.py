"""Result tables of congestion revenue rights: the daily pass, the month's close and the auction.

Money is positive toward the holder, except in `lines`, where it is a charge as on any statement.
"""

from edam_core.results.market_tables import START
from edam_core.schema import Table, money, number, text

_LIMIT = (
    text("constraint", "The branch, flowgate or DC line, or the bus of a nodal limit."),
    text("kind", "`branch`, `flowgate`, `nodal` or `dc_line`."),
    text("contingency", "Blank for the intact network."),
    text("area", "The area that models it."),
)
# Each of these has its own funds. Its base and deployment scenarios count together.
LIMIT_KEY = tuple(column.name for column in _LIMIT)
_HOLDER = text("holder", "The account that holds the right.")
_HEDGE = text("hedge", "`obligation` or `option`.")
_PERIOD = text("time_of_use", "`on_peak` or `off_peak`.")

CRR_VALUES = Table(
    "values",
    "The notional value of each right, in the intervals in which it has one.",
    ("crr",),
    (
        START,
        text("crr", "The right."),
        _HOLDER,
        number("mw", "Its size."),
        number("price", "Congestion at the sink less at the source; for an option, at least 0."),
        number("value", "MW times price times hours, unrounded."),
    ),
)

CRR_PAYMENTS = Table(
    "payments",
    "What each holder is due and is paid from each constraint.",
    (*LIMIT_KEY, "holder", "hedge"),
    (
        START,
        *_LIMIT,
        _HOLDER,
        _HEDGE,
        number("flow_mw", "Net flow of its obligations, or the flow that its options claim for."),
        money("notional", "Flow times shadow price times hours; negative for counter-flow."),
        money("shortfall", "Its part of the constraint's shortfall."),
        money("paid", "Notional less shortfall."),
    ),
)

CONTRACT_SCHEDULES = Table(
    "contract_schedules",
    "The valid, balanced part of the self-schedules under each ETC or TOR.",
    ("contract",),
    (
        START,
        text("contract", "The contract."),
        _HOLDER,
        text("source", "The resource that supplies."),
        text("sink", "The load or export that it serves."),
        number("balanced_mw", "The least of the entitlement and the two cleared self-schedules."),
    ),
)

CONTRACT_CREDITS = Table(
    "contract_credits",
    "The congestion on each constraint that goes to each ETC or TOR, or to a firm right's area.",
    (*LIMIT_KEY, "contract"),
    (
        START,
        *_LIMIT,
        text("contract", "The contract."),
        _HOLDER,
        number("flow_mw", "Flow of its balanced part."),
        money("credit", "Flow times shadow price times hours; negative for counter-flow."),
    ),
)

CRR_FUNDING = Table(
    "funding",
    "Where each constraint's congestion revenue goes.",
    LIMIT_KEY,
    (
        START,
        *_LIMIT,
        number("shadow_price", "Summed over the scenarios."),
        money("revenue", "Shadow price times the flow of settled energy times hours."),
        money("contract_credits", "Paid first, and in full."),
        money("notional", "What the rights are due, net of counter-flow."),
        money("shortfall", "What they were not paid."),
        money("paid", "Notional less shortfall."),
        money(
            "balance", "Revenue less credits and payments, kept in the area's balancing account."
        ),
    ),
)

MONTH_FUNDING = Table(
    "funding",
    "Each constraint's month.",
    LIMIT_KEY,
    (
        *_LIMIT,
        money("balance", "What its intervals left in the balancing account."),
        money("shortfall", "What its rights were not paid."),
        money("repaid", "The part of that which the balance covers."),
        money("remainder", "Balance less repayments, for the area's metered demand."),
    ),
)

REPAYMENTS = Table(
    "repayments",
    "Each holder's shortfall on each constraint over the month.",
    (*LIMIT_KEY, "holder"),
    (
        *_LIMIT,
        _HOLDER,
        money("shortfall", "What it was not paid."),
        money("repaid", "What it gets back."),
    ),
)

CRR_LINES = Table(
    "lines",
    "The lines of a close or an auction. They sum to zero.",
    ("account", "area", "charge"),
    (
        text("account", "Who pays or is paid."),
        text("area", "The area whose balancing account is the other side; blank for an award."),
        text("charge", "What for."),
        number("quantity", "MWh of metered demand, or MW awarded."),
        money("amount", "A positive amount is a charge to the account."),
    ),
)

CRR_OVERLOADS = Table(
    "overloads",
    "The limits that a set of rights breaks: the worst case for each, by period and direction.",
    ("time_of_use", "constraint", "kind", "limit_mw"),
    (
        _PERIOD,
        START,
        *_LIMIT,
        number("flow_mw", "Flow of the rights, with no counter-flow from options."),
        number("limit_mw", "The released part of the signed limit."),
    ),
)

AUCTION_LIMITS = Table(
    "constraints",
    "The limits that bind in the auction.",
    ("time_of_use", *LIMIT_KEY, "limit_mw"),
    (
        *CRR_OVERLOADS.columns,
        number("awarded_mw", "The part of the flow that the auction sold."),
        number("shadow_price", "$ for one more MW of flow: positive at an upper limit."),
        money("revenue", "Shadow price times awarded flow."),
    ),
)

AUCTION_AWARDS = Table(
    "awards",
    "The outcome of each bid. Prices are $ per MW for the whole term.",
    ("bid",),
    (
        text("bid", "The bid."),
        text("bidder", "Its account."),
        number("bid_mw", "What it asked for."),
        number("bid_price", "What it offered."),
        number("awarded_mw", "What it won."),
        number("clearing_price", "Its flow per MW on each limit times that limit's shadow price."),
        money("cost", "Award times clearing price; negative where the bidder is paid."),
    ),
)

AUCTION_PRICES = Table(
    "prices",
    "An obligation clears at its sink's price less its source's, summed over its periods.",
    ("time_of_use", "node"),
    (_PERIOD, text("node", "The node."), number("price", "$ per MW for the term.")),
)
