"""Imbalance energy, and the offsets that return what each part of its price collects."""

from collections.abc import Callable

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.lines import PARTY, PLACE, merged, pooled, priced, total
from edam.settlement.positions import HOURS, IS_LOAD
from edam.settlement.realtime.books import BEFORE, LEGS, Leg, RealTimeBooks
from edam.settlement.transfers import GhgCrossings, TransferEnds, import_cost
from edam_core.case.derived.views import node_buses
from edam_core.results.interties import intertie_rents
from edam_core.results.market_tables import BALANCES, CONSTRAINTS, GHG_BALANCES, SHARED_LIMITS


def energy(leg: Leg, books: RealTimeBooks) -> pl.DataFrame:
    return priced(books.positions, -leg.mwh, pl.col(f"{leg.market}_energy_price"))


def attribution(market: str, books: RealTimeBooks) -> pl.DataFrame:
    return priced(books.attributions[market], -pl.col("change_mw") * HOURS, pl.col("price"))


def transfer_revenue(market: str, books: RealTimeBooks) -> pl.DataFrame:
    crossings = _crossings(market, books)
    return _transfers(market, books).revenue(crossings.value(), crossings.allowances())


def import_allowances(market: str, books: RealTimeBooks) -> pl.DataFrame:
    return _crossings(market, books).allowances()


def imbalance_offset(books: RealTimeBooks) -> pl.DataFrame:
    """An area's deviations and its transfers differ by its losses and its unaccounted energy."""
    imports = (import_cost(_transfers(market, books).net_imports()) for market in BEFORE)
    own = _paid_out(books, lambda market: pl.col(f"{market}_node_energy"))
    return shared(merged(own, *imports), books.metered_demand)


def loss_offset(books: RealTimeBooks) -> pl.DataFrame:
    return shared(
        _paid_out(books, lambda market: pl.col(f"{market}_node_loss")), books.metered_demand
    )


def congestion_offset(books: RealTimeBooks) -> pl.DataFrame:
    """It is shared among the areas by the worth of their binding limits, or else by all demand."""

    def congestion(market: str) -> pl.Expr:
        others = (pl.col(f"{market}_node_{part}") for part in ("energy", "loss", "ghg"))
        return pl.col(f"{market}_energy_price") - pl.sum_horizontal(others)

    lines = [books.markets.table(market, CONSTRAINTS) for market in BEFORE]
    ties = [intertie_rents(books.case, books.markets.table(m, SHARED_LIMITS)) for m in BEFORE]
    worth = (
        pl.concat([*lines, *ties], how="diagonal")
        .group_by(PLACE)
        .agg(
            worth=total((pl.col("shadow_price") * pl.coalesce("limit_mw", "energy_flow_mw")).abs())
        )
    )
    mwh = pl.col("quantity")
    part = pl.col("worth").fill_null(0.0) / total(mwh).over(PLACE)
    weights = (
        books.metered_demand.filter(mwh > 0)
        .join(worth, on=PLACE, how="left")
        .with_columns(part=part)
        .with_columns(pl.col("part") / pl.col("part").max().over("interval_start"))
        .select(*PARTY, mwh * pl.col("part").fill_nan(1.0))
    )
    return shared(_together(_paid_out(books, congestion)), weights, ["interval_start"])


def ghg_offset(books: RealTimeBooks) -> pl.DataFrame:
    collected = _paid_out(books, lambda market: pl.col(f"{market}_node_ghg"))
    unattributed = (import_cost(_crossings(market, books).value()) for market in BEFORE)
    pools = merged(
        collected,
        *unattributed,
        books.ledger.cost(*(f"{market}_ghg_attribution" for market in BEFORE)),
    )
    inside = (
        node_buses(books.case).drop_nulls("ghg_area").group_by("node").agg(total(pl.col("weight")))
    )
    demand = (
        books.positions.filter(IS_LOAD)
        .join(inside, on="node")
        .group_by(PARTY)
        .agg(quantity=total(-pl.col("meter_mw") * pl.col("weight") * HOURS))
    )
    return shared(_together(pools), demand, ["interval_start"])


def _paid_out(books: RealTimeBooks, price: Callable[[str], pl.Expr]) -> pl.DataFrame:
    """Pools of what one part of the price paid for all the deviations."""
    dollars = pl.sum_horizontal(leg.mwh * price(leg.market) for leg in LEGS)
    return pooled(books.positions, dollars).with_columns(quantity=0.0)


def _together(pools: pl.DataFrame) -> pl.DataFrame:
    return pools.group_by("interval_start").agg(
        pl.col("area").min(), pl.col("cents").sum(), total(pl.col("residue"))
    )


def _transfers(market: str, books: RealTimeBooks) -> TransferEnds:
    balances = books.markets.table(market, BALANCES)
    return TransferEnds.of(books.transfers[market], "change_mw", balances)


def _crossings(market: str, books: RealTimeBooks) -> GhgCrossings:
    crossings = books.markets.day_ahead.ghg_crossings
    balances = books.markets.table(market, GHG_BALANCES)
    return GhgCrossings.of(books.transfers[market], "change_mw", crossings, balances)
