"""The value and funding of congestion revenue rights and contracts (DAME 4.7, Straw 4.11)."""

import numpy as np
import polars as pl

from edam.audit.areas.shared_limits import intertie_rents
from edam.audit.arrays import shares
from edam.audit.inputs import Axis, Inputs
from edam.audit.market import Market
from edam.audit.money.amounts import CENT, check_totals, dollars
from edam.audit.network.binding import BindingLimits
from edam.audit.violation import PRICE, RELATIVE, Findings
from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.tables.rights import CONTRACTS, CRRS, FIRM_RIGHTS
from edam_core.case.vocabulary import Priority
from edam_core.results import market_tables as tables
from edam_core.results.crr_tables import (
    CONTRACT_CREDITS,
    CONTRACT_SCHEDULES,
    CRR_FUNDING,
    CRR_PAYMENTS,
    CRR_VALUES,
    LIMIT_KEY,
)
from edam_core.results.passes import Earlier, PassResult
from edam_core.results.settlement_tables import AREA_ACCOUNT
from edam_core.schema import Table

_START = "interval_start"
_LIMIT = (_START, *LIMIT_KEY)


def check_rights(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    ifm = earlier["ifm"]
    _check_values(findings, market, result, ifm)
    _check_contracts(findings, market, result, ifm)
    _check_revenue(findings, market, result, ifm)
    check_funding(findings, result)


def check_funding(findings: Findings, result: PassResult) -> None:
    """Each limit pays its rights in full, or cuts those that flow with it pro rata."""
    funding, payments = result[CRR_FUNDING], result[CRR_PAYMENTS]
    notional, shortfall = dollars("notional"), dollars("shortfall")
    for column, details, detail in (
        *((name, payments, name) for name in ("notional", "shortfall", "paid")),
        ("contract_credits", result[CONTRACT_CREDITS], "credit"),
    ):
        totals, parts = funding.with_columns(amount=column), details.with_columns(amount=detail)
        message = f"its {column} is not the sum of its parts"
        check_totals(findings, "crr_funding", message, _LIMIT, totals, parts, exact=True)
    funds = dollars("revenue") - dollars("contract_credits")
    wrong = (pl.col("revenue") - pl.sum_horizontal("contract_credits", "paid", "balance")).abs()
    message = "its balance is not what its payments leave"
    findings.rows("crr_funding", message, funding, LIMIT_KEY, wrong, CENT / 2)
    lacks = funding.select(*_LIMIT, lacks=(notional - funds).clip(0))
    claim = notional.clip(0)
    claims = claim.sum().over(_LIMIT)
    cut = (pl.min_horizontal("lacks", claims) * claim / claims).fill_nan(0)
    payments = payments.join(lacks, on=_LIMIT, how="left", nulls_equal=True)
    for message, size, tolerance in (
        (
            "its shortfall is not its share of what the limit lacks",
            shortfall - cut,
            1.001 * CENT + RELATIVE * cut,
        ),
        (
            "is not paid its notional value less its shortfall",
            pl.col("notional") - pl.col("shortfall") - pl.col("paid"),
            CENT / 2,
        ),
    ):
        findings.rows("crr_funding", message, payments, CRR_PAYMENTS.key, size.abs(), tolerance)


def _check_values(findings: Findings, market: Market, result: PassResult, ifm: PassResult) -> None:
    case, nodes, rights = market.case, market.network.nodes, market.case[CRRS]
    axis = Axis(rights["crr"], case.horizon)
    congestion = nodes.series(ifm[tables.PRICES], "congestion")
    spread = (
        congestion[nodes.positions(rights["sink"])] - congestion[nodes.positions(rights["source"])]
    )
    hedge, period = (rights[name].to_numpy()[:, None] for name in ("hedge", "time_of_use"))
    holds = (period == "all") | ((period == "on_peak") == on_peak(case))
    mwh = rights["mw"].to_numpy()[:, None] * case.horizon.hours * holds
    value = mwh * np.where(hedge == "option", np.maximum(spread, 0), spread)
    reported = axis.series(result[CRR_VALUES], "value")
    message = "is not its MW times the congestion on its path"
    findings.mismatch("crr_value", message, axis, reported, value, tolerance=PRICE * mwh + 1e-9)
    due = result[CRR_VALUES].join(rights.select("crr", "hedge", owner="holder"), on="crr")
    check_totals(
        findings,
        "crr_value",
        "what it is due from the limits is not the value of its rights",
        (_START, "holder", "hedge"),
        result[CRR_PAYMENTS].with_columns(amount="notional"),
        due.with_columns(holder="owner", amount="value"),
    )


def on_peak(case: Inputs) -> Bools:
    local, hours = pl.col(_START).dt.convert_time_zone(case.horizon.time_zone).dt, case.settings.crr
    month, day, weekday = local.month(), local.day(), local.weekday()
    monday, thursday = weekday == 1, weekday == 4
    holiday = pl.any_horizontal(
        *(
            (month == m) & ((day == d) | (monday & (day == d + 1)))
            for m, d in ((1, 1), (7, 4), (12, 25))
        ),
        (month == 5) & monday & (day > 24),
        (month == 9) & monday & (day <= 7),
        (month == 11) & thursday & day.is_between(22, 28),
    )
    peak = local.hour().is_between(hours.peak_start_hour, hours.peak_end_hour, "left")
    return np.asarray(case.horizon.frame.select(peak & (weekday < 7) & ~holiday).to_series())


def _check_contracts(
    findings: Findings, market: Market, result: PassResult, ifm: PassResult
) -> None:
    case, fleet, nodes = market.case, market.fleet, market.network.nodes
    under_contract = fleet.has_priority(Priority.CONTRACT)
    axis, (source, sink), balanced = _balanced(market, ifm, CONTRACTS, under_contract)
    reported = axis.series(result[CONTRACT_SCHEDULES], "balanced_mw")
    findings.mismatch("contract", "is not its valid, balanced part", axis, reported, balanced)
    congestion = nodes.series(ifm[tables.PRICES], "congestion")[market.network.resource_node]
    due = axis.frame(amount=balanced * (congestion[sink] - congestion[source]) * case.horizon.hours)
    holders = (
        case[CONTRACTS]
        .unique("contract")
        .join(fleet.table.select("coordinator", sink="resource"), on="sink")
        .select("contract", holder=pl.coalesce("holder", "coordinator"))
    )
    due = pl.concat(
        [due.join(holders, on="contract"), _parallel_flows(market, ifm, ~under_contract)],
        how="diagonal",
    )
    credits = result[CONTRACT_CREDITS].with_columns(amount="credit")
    message = "its credit is not the congestion on its path"
    check_totals(findings, "contract", message, (_START, "contract", "holder"), credits, due)


def _parallel_flows(market: Market, ifm: PassResult, covered: Bools) -> pl.DataFrame:
    """What each firm right's balanced schedule pays on the constraints of other areas."""
    network, table = market.network, ifm[tables.CONSTRAINTS]
    axis, (source, sink), balanced = _balanced(market, ifm, FIRM_RIGHTS, covered)
    home, spread = market.fleet.table["area"][sink], np.zeros(axis.shape)
    binding = BindingLimits(network, table, np.ones(market.fleet.axis.shape, dtype=bool))
    for factors in binding.factors() if len(axis) else ():
        rows, at_nodes = factors.rows, factors.by_bus @ network.placement.T
        foreign = table["area"].to_numpy()[rows, None] != home.to_numpy()
        flow = (at_nodes[:, source] - at_nodes[:, sink]) * foreign
        spread += binding.summed(rows, flow * binding.shadow_price[rows, None])
    due = axis.frame(amount=balanced * spread * market.case.horizon.hours)
    holders = pl.DataFrame([axis.ids, (AREA_ACCOUNT + home).alias("holder")])
    return due.join(holders, on="firm_right").rename({"firm_right": "contract"})


def _balanced(
    market: Market, ifm: PassResult, table: Table, covered: Bools
) -> tuple[Axis, list[Ints], Floats]:
    """The paths, the resources at their two ends, and the MW that both ends cleared of each."""
    case, fleet, (name,) = market.case, market.fleet, table.key
    paths = case[table].unique(name, maintain_order=True)
    axis = Axis(paths[name], case.horizon)
    balanced = entitled = axis.series(case.by_interval(table), "mw")
    energy = fleet.axis.series(ifm[tables.SCHEDULES], "energy_mw")
    scheduled = fleet.direction * fleet.self_schedule * covered
    ends = [fleet.axis.positions(paths[end]) for end in ("source", "sink")]
    for rows, sign in zip(ends, (1, -1), strict=True):
        cleared = np.maximum(np.minimum(sign * scheduled, sign * energy), 0)[rows]
        balanced = np.minimum(balanced, cleared * shares(entitled, rows[:, None]))
    return axis, ends, balanced


def _check_revenue(findings: Findings, market: Market, result: PassResult, ifm: PassResult) -> None:
    dc_lines = ifm[tables.DC_FLOWS].with_columns(
        constraint="dc_line", kind=pl.lit("dc_line"), energy_flow_mw="flow_mw"
    )
    interties = intertie_rents(market.fleet, ifm[tables.SHARED_LIMITS])
    collected = (
        pl.concat([ifm[tables.CONSTRAINTS], dc_lines, interties], how="diagonal")
        .join(market.case.horizon.frame, on=_START)
        .with_columns(amount=pl.col("energy_flow_mw") * pl.col("shadow_price") * pl.col("hours"))
    )
    funding = result[CRR_FUNDING].with_columns(amount="revenue")
    message = "is not what the limit collects"
    check_totals(findings, "crr_funding", message, _LIMIT, funding, collected)
