"""Congestion revenue, and the CRR pass's division of it among contracts and rights."""

import polars as pl

from edam.settlement.allocation import lump_sums
from edam.settlement.day import Day
from edam.settlement.lines import as_lines, priced
from edam.settlement.positions import HOURS
from edam_core.case.vocabulary import Scenario
from edam_core.money import from_money
from edam_core.results.crr_tables import CONTRACT_CREDITS, CRR_FUNDING, CRR_PAYMENTS, LIMIT_KEY
from edam_core.results.interties import intertie_rents
from edam_core.results.market_tables import CONSTRAINTS, DC_FLOWS, SHARED_LIMITS
from edam_core.results.settlement_tables import AREA_ACCOUNT, BALANCING_ACCOUNT
from edam_core.schema import Table

_LIMIT = ("interval_start", *LIMIT_KEY)
_BALANCING_ACCOUNT = BALANCING_ACCOUNT + pl.col("area")
_CONSTRAINT = pl.concat_str(
    "kind", "constraint", "after " + pl.col("contingency"), separator=" ", ignore_nulls=True
)
_FLOW_MWH = pl.col("flow_mw") * HOURS


def congestion_revenue(day: Day) -> pl.DataFrame:
    interties = intertie_rents(day.case, day.result("ifm", SHARED_LIMITS))
    limits = pl.concat([day.result("ifm", CONSTRAINTS), interties], how="diagonal")
    constraints = limits.with_columns(flow_mw="energy_flow_mw")
    dc_lines = day.result("ifm", DC_FLOWS).with_columns(
        constraint="dc_line", kind=pl.lit("dc_line")
    )
    return revenue(pl.concat([constraints, dc_lines], how="diagonal"))


def revenue(limits: pl.DataFrame) -> pl.DataFrame:
    """Each limit's `flow_mw` at its shadow price, to the CRR balancing account."""
    deployed = pl.when(pl.col("scenario") != Scenario.BASE.value).then("scenario") + " scenario"
    named = limits.filter(pl.col("shadow_price") != 0).with_columns(
        account=_BALANCING_ACCOUNT,
        reference=pl.concat_str(_CONSTRAINT, deployed, separator=" in the ", ignore_nulls=True),
    )
    return priced(named, -_FLOW_MWH, pl.col("shadow_price"))


def contract_credit(day: Day, *, to_areas: bool = False) -> pl.DataFrame:
    wanted = pl.col("holder").str.starts_with(AREA_ACCOUNT) == to_areas
    credits = _claims(day, CONTRACT_CREDITS, "contract", wanted)
    return _booked(credits, -pl.col("credit"), -_FLOW_MWH, pl.col("shadow_price"))


def parallel_flow_revenue(day: Day) -> pl.DataFrame:
    return contract_credit(day, to_areas=True)


def crr_value(day: Day) -> pl.DataFrame:
    payments = _claims(day, CRR_PAYMENTS, "hedge")
    return _booked(payments, -pl.col("notional"), -_FLOW_MWH, pl.col("shadow_price"))


def crr_shortfall(day: Day) -> pl.DataFrame:
    shortfall = pl.col("shortfall")
    cut = _claims(day, CRR_PAYMENTS, "hedge", where=shortfall != 0)
    return _booked(cut, shortfall, _FLOW_MWH, shortfall.cast(pl.Float64) / _FLOW_MWH)


def congestion_funding(day: Day) -> pl.DataFrame:
    return lump_sums(
        day.result("crr", CRR_FUNDING).with_columns(
            account=_BALANCING_ACCOUNT,
            reference=_CONSTRAINT,
            cents=from_money(pl.col("contract_credits") + pl.col("paid")),
            residue=0.0,
        )
    )


def _claims(day: Day, table: Table, label: str, where: pl.Expr | bool = True) -> pl.DataFrame:
    prices = day.result("crr", CRR_FUNDING).select(*_LIMIT, "shadow_price", limit=_CONSTRAINT)
    return (
        day.result("crr", table)
        .filter(where)
        .join(prices, on=_LIMIT, how="left", nulls_equal=True)
        .with_columns(account="holder", reference=pl.col(label) + " on " + pl.col("limit"))
    )


def _booked(rows: pl.DataFrame, amount: pl.Expr, quantity: pl.Expr, price: pl.Expr) -> pl.DataFrame:
    return as_lines(
        rows.with_columns(quantity=quantity, price=price, cents=from_money(amount), residue=0.0)
    )
