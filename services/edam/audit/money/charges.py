"""The statement of the `edam` design, against the results that it settles."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from edam.audit.market import Market
from edam.audit.money.amounts import check_totals, dollars
from edam.audit.money.recovery import check_recovery
from edam.audit.money.statement import check_statement
from edam.audit.money.surcharge import check_surcharges
from edam.audit.violation import Findings
from edam_core.arrays import Floats
from edam_core.case.tables.accounts import DERATES, METERS, SUBSYSTEM_MEMBERS
from edam_core.case.vocabulary import (
    FORWARD_PRODUCTS,
    MILEAGE,
    RELIABILITY_CAPACITY,
    SERVICES,
)
from edam_core.results import crr_tables
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult
from edam_core.results.settlement_tables import BALANCING_ACCOUNT, DETERMINANTS, LINES
from edam_core.schema import Table

_START = "interval_start"
_CHARGE = pl.col("charge")
_TO_DEMAND = ["loss_surplus", *(f"{product}_cost" for product in (*SERVICES, *MILEAGE.values()))]


def check_settlement(
    findings: Findings, market: Market, result: PassResult, earlier: Earlier
) -> None:
    check_charges(findings, market, result, earlier)
    check_recovery(findings, market, result[LINES], earlier)
    check_surcharges(findings, market, result[LINES], earlier)


def check_charges(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    """Those that every design has."""
    check_statement(findings, result)
    lines = result[LINES]
    for by, due in (
        (("charge", "resource", "account"), _due_to_resources(market, earlier)),
        (("charge", "area"), _due_to_areas(market, earlier)),
    ):
        hourly = pl.concat(frame.select(_START, *by, "amount") for frame in due.values())
        expected = hourly.join(market.case.horizon.frame, on=_START).with_columns(
            pl.col("amount") * pl.col("hours")
        )
        charged = lines.filter(_CHARGE.is_in(list(due)))
        message = "is not what the results give"
        check_totals(
            findings,
            "charge",
            message,
            (_START, *by),
            charged,
            expected.filter(pl.col("amount") != 0),
        )
    _check_no_pay(findings, market, lines)
    _check_demand(findings, market, result)
    _check_rights(findings, lines, earlier)


def _due_to_resources(market: Market, earlier: Earlier) -> dict[str, pl.DataFrame]:
    """$ per hour, by charge."""
    ifm = earlier["ifm"]
    reliability = tables.RELIABILITY_SCHEDULES
    ruc = earlier["ruc"][reliability] if "ruc" in earlier else reliability.empty()
    sales = {
        "energy": (ifm[tables.SCHEDULES], "energy_"),
        "ghg_attribution": (ifm[tables.GHG_ATTRIBUTIONS], ""),
        **{
            f"{p}_award": (ifm[tables.SCHEDULES], f"{p}_")
            for p in (*FORWARD_PRODUCTS, *MILEAGE.values())
        },
        **{f"{p}_award": (ruc, f"{p}_") for p in RELIABILITY_CAPACITY},
    }
    accounts = market.fleet.table.select("resource", account="coordinator")
    return {
        charge: rows.select(
            _START,
            "resource",
            charge=pl.lit(charge),
            amount=-pl.col(f"{stem}mw") * pl.col(f"{stem}price"),
        ).join(accounts, on="resource")
        for charge, (rows, stem) in sales.items()
    }


def _due_to_areas(market: Market, earlier: Earlier) -> dict[str, pl.DataFrame]:
    """$ per hour, by charge."""
    ifm = earlier["ifm"]

    def revenue(rows: pl.DataFrame, quantity: str, price: str, sign: float = -1.0) -> pl.DataFrame:
        return rows.select(_START, "area", amount=sign * pl.col(quantity) * pl.col(price))

    offsets = (
        revenue(ifm[t], "loss_offset_mw", "price", 1.0) for t in (tables.BALANCES, tables.ISLANDS)
    )
    due = {
        "unassigned_energy": revenue(ifm[tables.BALANCES], "unassigned_mw", "unassigned_price"),
        "loss_surplus": pl.concat(offsets),
        "congestion_revenue": pl.concat(
            [
                revenue(ifm[tables.CONSTRAINTS], "energy_flow_mw", "shadow_price"),
                revenue(ifm[tables.DC_FLOWS], "flow_mw", "shadow_price"),
            ]
        ),
        **dict(_transfer_revenues(market, earlier)),
    }
    return {charge: rows.with_columns(charge=pl.lit(charge)) for charge, rows in due.items()}


def _transfer_revenues(market: Market, earlier: Earlier) -> Iterator[tuple[str, pl.DataFrame]]:
    ifm, transfers, areas = earlier["ifm"], market.transfers, market.network.areas
    services = ifm[tables.SERVICE_RESULTS].rename({"region": "area"})
    priced = {"energy": (ifm[tables.TRANSFERS], ifm[tables.BALANCES])} | {
        p: (
            ifm[tables.TRANSFERS],
            (services if p in SERVICES else ifm[tables.IMBALANCE]).filter(product=p.value),
        )
        for p in FORWARD_PRODUCTS
    }
    if ruc := earlier.get("ruc"):
        priced["reliability"] = ruc[tables.RELIABILITY_TRANSFERS], ruc[tables.RELIABILITY_BALANCES]

    def paid(amount: Floats, *ends: str) -> pl.DataFrame:
        rows = transfers.axis.frame(amount=-amount / len(ends)).join(
            transfers.ends.select("transfer", *ends), on="transfer"
        )
        return pl.concat(rows.select(_START, area=end, amount="amount") for end in ends)

    energy = transfers.axis.series(ifm[tables.TRANSFERS], "energy_mw")
    hurdles = np.maximum(energy - transfers.eligible, 0) * transfers.hurdle
    allowances = energy * transfers.allowance_cost
    ghg = transfers.ghg_entries.T @ market.network.ghg_areas.series(
        ifm[tables.GHG_BALANCES], "price"
    )
    yield "hurdle_revenue", paid(hurdles, "from_area")
    yield "import_allowances", paid(allowances, "to_area")
    for product, (flows, prices) in priced.items():
        spread = transfers.spread(areas.series(prices, "price"))
        worth = transfers.axis.series(flows, f"{product}_mw") * spread
        if product == "energy":
            worth += energy * ghg - hurdles - allowances
        yield f"{product}_transfer_revenue", paid(worth, "from_area", "to_area")


def _check_no_pay(findings: Findings, market: Market, lines: pl.DataFrame) -> None:
    lost, cell = lines.filter(_CHARGE.str.ends_with("_no_pay")), [_START, "resource"]
    sound = lost.join(market.case.by_interval(DERATES), on=cell, how="anti")
    findings.rows("no_pay", "has no derate behind it", sound, ("resource", "charge"))


def _check_demand(findings: Findings, market: Market, result: PassResult) -> None:
    """Metered demand is the loads' meters or forecasts, and shares its costs pro rata."""
    fleet, case, place = market.fleet, market.case, (_START, "area", "account")
    metered = (
        fleet.axis.series(case.by_interval(METERS), "mw") if case[METERS].height else fleet.forecast
    )
    loads = fleet.axis.frame(amount=metered * fleet.load * case.horizon.hours).filter(
        pl.col("amount") != 0
    )
    loads = loads.join(fleet.table.select("resource", "area", account="coordinator"), on="resource")
    determinants = result[DETERMINANTS]
    message = "its demand is not that of its loads, in MWh"
    for column in (
        "gross_demand_mwh",
        *(() if case[SUBSYSTEM_MEMBERS].height else ("metered_demand_mwh",)),
    ):
        check_totals(
            findings, "determinant", message, place, determinants.with_columns(amount=column), loads
        )
    shared = result[LINES].filter(_CHARGE.is_in(_TO_DEMAND))
    totals = shared.group_by(_START, "area", "charge").agg(dollars("amount").sum())
    demand = pl.col("metered_demand_mwh").clip(0)
    parts = determinants.select(*place, part=demand / demand.sum().over(_START, "area")).drop_nans()
    due = totals.join(parts, on=(_START, "area")).with_columns(pl.col("amount") * pl.col("part"))
    shared = shared.join(parts, on=(_START, "area"), how="semi")
    check_totals(
        findings, "allocation", "is not pro rata to metered demand", (*place, "charge"), shared, due
    )


def _check_rights(findings: Findings, lines: pl.DataFrame, earlier: Earlier) -> None:
    def booked(table: Table, column: str, charge: str, sign: int) -> pl.DataFrame:
        rows = earlier["crr"][table] if "crr" in earlier else table.empty()
        return rows.select(
            _START, "area", account="holder", charge=pl.lit(charge), amount=sign * dollars(column)
        )

    due = pl.concat(
        [
            booked(crr_tables.CRR_PAYMENTS, "notional", "crr_value", -1),
            booked(crr_tables.CRR_PAYMENTS, "shortfall", "crr_shortfall", 1),
            booked(crr_tables.CONTRACT_CREDITS, "credit", "contract_credit", -1),
        ]
    )
    held = lines.filter(
        pl.col("family") == "congestion", ~pl.col("account").str.starts_with(BALANCING_ACCOUNT)
    )
    by = (_START, "area", "account", "charge")
    check_totals(findings, "charge", "is not what the crr pass gives", by, held, due, exact=True)
