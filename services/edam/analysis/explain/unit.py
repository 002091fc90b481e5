"""Why a resource did or did not run."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from edam.analysis.explain.asking import Part, rows_about
from edam.analysis.explain.market import Market
from edam.analysis.explain.reasons import reason, with_evidence
from edam.analysis.pages.blocks import Listing
from edam.analysis.wording import cell, counted, dollars, listed
from edam_core.products import FORWARD_PRODUCTS, MILEAGE
from edam_core.results.market_tables import GENERATED_BIDS, GHG_ATTRIBUTIONS
from edam_core.results.settlement_tables import BID_COST_RECOVERY

_COSTS = ("start_cost", "min_load_cost", "energy_cost", "award_cost", "ghg_cost")


def explain_unit(market: Market, resource: str, time: str | None) -> Iterator[Part]:
    view = market.view
    members = view.resources.filter(plant=resource)["resource"]
    if len(members):
        for member in members:
            yield from explain_unit(market, member, time)
        return
    about = rows_about(view.resources, "resource", resource, "there is no resource")
    kind, node, owner = about.select("kind", "node", "coordinator").row(0)
    day = with_evidence(market, resource)
    shown = day if time is None else day.filter(interval_start=market.interval_at(time))
    energy = cell(day["mw"].dot(day["hours"]))
    yield (
        f"{resource} ({kind.replace('_', ' ')} at {node}, scheduled by {owner}) is online in "
        f"{day['online'].sum()} of {counted(day.height, 'IFM interval')}, for {energy} MWh."
    )
    figures = shown.select(
        market.timeline.label, reason().alias("why"), "mw", "energy_price", "bid"
    )
    rows = [list(map(cell, row)) for row in figures.rows()]
    yield Listing(("start", "why", "MW", "LMP", "bid"), rows, labels=2)
    lowered = view.mitigated.filter(resource=resource)
    if lowered.height:
        intervals = counted(lowered["interval_start"].n_unique(), "interval")
        products = listed(lowered["product"].unique().sort())
        yield f"Mitigation lowered its {products} bid in {intervals}; the lowered bid is shown."
    made = view.table("ifm", GENERATED_BIDS).filter(resource=resource)
    if made.height:
        products = listed(made["product"].unique().sort())
        yield f"It offered less {products} than its adequacy duty, so bids were made for it."
    if view.case.settings.bids.pro_rata:
        yield "At the margin it shares pro rata with any equal bids at its node."
    if day["online"].sum() and about["direction"].item() > 0:
        yield _earnings(market, day)
    elif not day["online"].sum() and day["configuration"].is_null().all():
        yield from _best_run(day, about)
    recoveries = view.table("settlement", BID_COST_RECOVERY).filter(
        pl.col("resource").is_in([resource, about["plant"].item()]), pl.col("recovery") > 0
    )
    for name, recovery in recoveries.select("market", "recovery").iter_rows():
        yield f"Bid cost recovery pays {dollars(recovery)} for its {name.upper()} commitment."


def _earnings(market: Market, day: pl.DataFrame) -> str:
    products = ("energy", *FORWARD_PRODUCTS, *MILEAGE.values())
    hourly = pl.sum_horizontal(pl.col(f"{p}_mw") * pl.col(f"{p}_price") for p in products)
    attributed = market.view.timed("ifm", GHG_ATTRIBUTIONS).filter(resource=day["resource"][0])
    revenue = (
        day.select((hourly * pl.col("hours")).sum()).item()
        + attributed.select((pl.col("mw") * pl.col("price") * pl.col("hours")).sum()).item()
    )
    cost = day.select(pl.sum_horizontal(_COSTS).sum()).item()
    return f"At the IFM's prices it earns {dollars(revenue)}, on bid costs of {dollars(cost)}."


def _best_run(day: pl.DataFrame, about: pl.DataFrame) -> Iterator[str]:
    """The most that one run would have earned from energy, had the prices stayed as they are."""
    available = (day["max_mw"] > 0).to_numpy()
    earned, hours, outages = (
        np.concatenate([[0], np.cumsum(values)])
        for values in ((day["margin"] * day["hours"]).to_numpy(), day["hours"], ~available)
    )
    least_hours, start_cost = about.select("min_up_hours", "start_cost").row(0)
    first, after = np.triu_indices(len(earned), 1)
    long_enough = (hours[after] - hours[first] >= least_hours - 1e-9) | (after == day.height)
    possible = long_enough & (outages[after] == outages[first])
    if not possible.any():
        return
    best = np.where(possible, earned[after] - earned[first], -np.inf).argmax()
    profit = earned[after[best]] - earned[first[best]] - start_cost
    run = (
        f"Its best run at these prices, {hours[after[best]] - hours[first[best]]:g} h from "
        f"{day['label'][int(first[best])]} with a start of {dollars(start_cost)},"
    )
    if profit <= 0:
        yield f"{run} would have lost {dollars(-profit)} on energy."
    else:
        yield (
            f"{run} would have made {dollars(profit)} on energy. That does not make it the cheaper "
            "choice: its own output would lower the price, a limit on its starts or ramp may rule "
            "the run out, and the search stops within its gap."
        )
