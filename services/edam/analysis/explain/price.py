"""Why this price at this node and time."""

from collections.abc import Iterator
from datetime import datetime

import polars as pl

from edam.analysis.explain.asking import Part, rows_about
from edam.analysis.explain.market import SMALL_MW, SMALL_PRICE, Market
from edam.analysis.pages.blocks import Listing
from edam.analysis.view import PRICE_PARTS
from edam.analysis.wording import cell, dollars
from edam.designs.common.tables import CORRECTIVE_PRICES, ENERGY
from edam_core.case.derived.views import node_buses
from edam_core.network.grid import Grid
from edam_core.results import market_tables as tables

_RESOURCES_SHOWN = 15


def explain_price(market: Market, node: str, time: str | None) -> Iterator[Part]:
    """With no time, the node's highest price."""
    prices = rows_about(market[tables.PRICES], "node", node, "there is no node")
    if time is not None:
        prices = prices.filter(interval_start=market.interval_at(time))
    price = prices.row(prices["lmp"].arg_max(), named=True)
    start = price["interval_start"]
    when = market.timeline.label_of(start) + (", its highest," if time is None else "")
    yield f"The {market.name.upper()} LMP at {node} at {when} is {dollars(price['lmp'])} per MWh."
    area = ", ".join(node_buses(market.case).filter(node=node)["area"].unique().sort())
    causes = (
        f"one more MW in the balance of {area}",
        "minus shift factor x shadow price, over the limits that bind",
        f"energy x (1 / {price['loss_penalty_factor']:.4f} - 1)",
        "one more MW of import into the node's GHG area, if it has one",
    )
    parts = [(p, cause, cell(price[p])) for p, cause in zip(PRICE_PARTS, causes, strict=True)]
    yield Listing(("part", "from", "$/MWh"), parts, labels=2)
    yield from _congestion(market, node, start, price["congestion"])
    yield from _marginal_resources(market, start)
    relaxed = market[tables.RELAXATIONS].filter(interval_start=start)
    if relaxed.height:
        yield "These were relaxed, so a penalty price may stand in the place of a bid:"
        yield Listing.of(relaxed.select("rule", "name", MW="mw"))


def congestion_terms(market: Market, node: str, start: datetime) -> pl.DataFrame:
    """Each binding limit's part of the node's price, from shift factors worked out afresh."""
    limits = market[tables.CONSTRAINTS].filter(pl.col("shadow_price") != 0, interval_start=start)
    grid = Grid(market.case)
    weights = grid.node_weights[grid.nodes.positions([node])]
    factors = pl.Series((weights @ grid.shift_factors(grid.rows_of(limits)).T).ravel())
    preventive = limits.with_columns(factor=factors).select(
        "constraint",
        "contingency",
        "scenario",
        "factor",
        "shadow_price",
        term=-pl.col("factor") * pl.col("shadow_price"),
    )
    corrective = (
        market[CORRECTIVE_PRICES]
        .filter(interval_start=start, node=node, schedule=ENERGY)
        .select(
            constraint=pl.lit("after corrective moves"),
            contingency="corrective_contingency",
            term="congestion",
        )
    )
    terms = pl.concat([preventive, corrective], how="diagonal")
    return terms.sort(-pl.col("term").abs(), maintain_order=True)


def _congestion(market: Market, node: str, start: datetime, total: float) -> Iterator[Part]:
    terms = congestion_terms(market, node, start)
    if terms.is_empty():
        yield "No network limit binds."
    else:
        yield "A shift factor is the flow from a MW sent from this node to the load as a whole."
        factor = pl.col("factor").round(4).cast(pl.Decimal(18, 4)).cast(pl.String)
        headings = ("limit", "contingency", "scenario", "shift factor", "shadow price", "$/MWh")
        rows = [list(map(cell, row)) for row in terms.with_columns(factor).rows()]
        yield Listing(headings, rows, labels=3)
    if abs(rest := total - float(terms["term"].sum())) > SMALL_PRICE:
        yield f"These limits do not account for {dollars(rest)} of the congestion part."


def _marginal_resources(market: Market, start: datetime) -> Iterator[Part]:
    mw, difference = pl.col("mw"), pl.col("energy_price") - pl.col("bid")
    inside = mw.is_between(pl.col("from_mw") + SMALL_MW, pl.col("to_mw") - SMALL_MW)
    marginal = market.segments.filter(inside, interval_start=start, online=1).sort(
        difference.abs().round(2), "resource"
    )
    if marginal.is_empty():
        yield "No resource is part-way along a bid segment, so a limit or a penalty sets the price."
        return
    shown = f", {_RESOURCES_SHOWN} of {len(marginal):,}" if len(marginal) > _RESOURCES_SHOWN else ""
    yield f"Marginal resources, which are part-way along a bid segment{shown}:"
    yield Listing.of(
        marginal.head(_RESOURCES_SHOWN).select(
            "resource", "area", MW=mw, bid="bid", LMP="energy_price", difference=difference
        )
    )
    if marginal.filter(difference.abs() > SMALL_PRICE).height:
        yield "A difference is the price of another limit on it: reserves, GHG, ramp or energy."
