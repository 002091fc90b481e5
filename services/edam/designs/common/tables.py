"""Result tables that the designs before EDAM add to those of the forward market."""

from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from edam_core.case.time.horizon import Horizon
from edam_core.products import CORRECTIVE_CAPACITY, IMBALANCE_RESERVES, RELIABILITY_CAPACITY
from edam_core.results import market_tables as tables
from edam_core.results.market_tables import START
from edam_core.results.passes import PassResult
from edam_core.schema import Table, number, text

# The two schedules. The names of the second's tables and relaxation rules begin with `PREFIX`.
ENERGY, RELIABILITY = "energy", "reliability"
PREFIX = f"{RELIABILITY}_"
CORRECTIVE_PREFIX = "corrective_"

_RESOURCE = text("resource", "The resource.")
_NODE = text("node", "A bus or an aggregation point.")
_CASE = (
    text("corrective_contingency", "The contingency."),
    text("schedule", f"The schedule that is corrected: `{ENERGY}` or `{RELIABILITY}`."),
)
_CASE_KEY = tuple(column.name for column in _CASE)
_PRICE_PARTS = tables.PRICES.columns[3:6]


def of_reliability(table: Table) -> Table:
    """The same table, for the balance against the demand forecast."""
    doc = f"For reliability energy. {table.doc}"
    return replace(table, name=PREFIX + table.name, doc=doc)


RELIABILITY_AWARDS = Table(
    f"{PREFIX}schedules",
    "Reliability capacity of each resource other than load and virtual bids.",
    ("resource",),
    (
        START,
        _RESOURCE,
        number("reliability_energy_mw", "Energy plus RCU less RCD."),
        number(
            "counted_mw",
            "What it gives toward the forecast. Against a net load forecast, wind and solar start "
            "from theirs, and the last pass starts from the energy of the first.",
        ),
        *(number(f"{p}_mw", "The award.") for p in RELIABILITY_CAPACITY),
        number("charge_mwh", "State of charge under reliability energy, for storage."),
        *(number(f"{p}_price", f"Its price for `{p}`.") for p in RELIABILITY_CAPACITY),
        number("congestion", "The part of its price from interties and preventive network limits."),
        number("marginal", "The value of one more `counted_mw`."),
        number("award_cost", "Bid cost of RCU and RCD."),
    ),
)

RELIABILITY_NODES = Table(
    f"{PREFIX}prices",
    "Prices of physical supply. Where reliability energy is paid, `rcu` is its price.",
    ("node",),
    (
        START,
        _NODE,
        *(number(p, f"Price of `{p}` at the node.") for p in RELIABILITY_CAPACITY),
        number("physical_energy", "The LMP less the corrective prices of energy."),
        number("marginal", "Value of one more MW toward the forecast; the three parts sum to it."),
        *_PRICE_PARTS,
        tables.PRICES.columns[-1],
    ),
)

RELIABILITY_CONSTRAINTS = replace(
    of_reliability(tables.CONSTRAINTS),
    columns=(
        *tables.CONSTRAINTS.columns,
        number("physical_flow_mw", "The flow of day-ahead energy other than load's and virtual."),
    ),
)

RELIABILITY_TABLES = (
    RELIABILITY_AWARDS,
    RELIABILITY_NODES,
    RELIABILITY_CONSTRAINTS,
    *map(
        of_reliability,
        (
            tables.RELIABILITY_BALANCES,
            tables.BALANCE_RELAXATIONS,
            tables.ISLANDS,
            tables.FLOWS,
            tables.POWER_FLOWS,
            tables.LOSS_CURVES,
            tables.DC_FLOWS,
            tables.SHARED_LIMITS,
        ),
    ),
    tables.OBLIGATIONS,
)
RELIABILITY_PATHS = of_reliability(tables.COMPETITIVE_PATHS)

CORRECTIVE_AWARDS = Table(
    "corrective_awards",
    "Corrective capacity of each resource that bids it: its largest move in any contingency.",
    ("resource",),
    (
        START,
        _RESOURCE,
        *(number(f"{p}_mw", "The award.") for p in CORRECTIVE_CAPACITY),
        number("award_cost", "Bid cost of CCU and CCD."),
    ),
)

CORRECTIVE_SCHEDULES = Table(
    "corrective_schedules",
    "The redispatch after each corrective contingency, of resources other than load and virtual.",
    (*_CASE_KEY, "resource"),
    (
        START,
        *_CASE,
        _RESOURCE,
        number("move_mw", "The change in its injection."),
        number("corrected_mw", "Its injection after the move."),
        number("price", "Its node's corrective price."),
        *(
            number(f"{p}_price", f"The part of its `{p}` price from this contingency.")
            for p in IMBALANCE_RESERVES
        ),
    ),
)

CORRECTIVE_PRICES = Table(
    "corrective_prices",
    "Prices of post-corrective schedules. The LMP includes those of energy.",
    (*_CASE_KEY, "node"),
    (START, *_CASE, _NODE, number("price", "The three parts sum to it."), *_PRICE_PARTS),
)

_LIMIT_COLUMNS = tuple(c for c in tables.CONSTRAINTS.columns[1:] if c.name != "contingency")
CORRECTIVE_CONSTRAINTS = Table(
    "corrective_constraints",
    "Network limits that bind or were relaxed after a redispatch, which their flows include.",
    (*_CASE_KEY, "constraint", "kind", "scenario"),
    (START, *_CASE, *_LIMIT_COLUMNS),
)

FOOTPRINT_TABLES = (
    *tables.FORWARD_TABLES,
    CORRECTIVE_AWARDS,
    CORRECTIVE_SCHEDULES,
    CORRECTIVE_PRICES,
    CORRECTIVE_CONSTRAINTS,
)

JOINT_TABLES = (*FOOTPRINT_TABLES, *RELIABILITY_TABLES)


def reliability_half(result: PassResult) -> PassResult:
    """The tables and relaxations of the reliability balance, named as RUC's are."""
    own = {n.removeprefix(PREFIX): t for n, t in result.tables.items() if n.startswith(PREFIX)}
    rule = pl.col("rule")
    relaxations = result[tables.RELAXATIONS].filter(rule.str.starts_with(PREFIX))
    own[tables.RELAXATIONS.name] = relaxations.with_columns(rule.str.strip_prefix(PREFIX))
    own[tables.RELIABILITY_TRANSFERS.name] = tables.RELIABILITY_TRANSFERS.empty()
    return PassResult(result.summary, own)


def within(result: PassResult, horizon: Horizon) -> PassResult:
    """The result without its rows for other intervals."""
    kept = pl.col("interval_start").is_in(horizon.starts.implode())
    return PassResult(result.summary, {name: t.filter(kept) for name, t in result.tables.items()})


def stacked(table: Table, frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    rows = pl.concat([table.empty(), *map(table.conform, frames)])
    return rows.sort("interval_start", maintain_order=True)
