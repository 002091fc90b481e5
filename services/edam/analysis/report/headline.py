"""The day in a few figures and sentences."""

from collections.abc import Iterator

import polars as pl

from edam.analysis.costs import production_costs
from edam.analysis.pages.blocks import Tile
from edam.analysis.view import RunView, over_time, weighted
from edam.analysis.wording import counted, dollars, listed, round_dollars
from edam_core.case.vocabulary import Kind
from edam_core.results import market_tables as tables
from edam_core.results.crr_tables import CRR_FUNDING
from edam_core.results.realtime_tables import RUNS
from edam_core.results.run import Run


def tiles(view: RunView) -> Iterator[Tile]:
    if "ifm" in view.run.passes:
        cost, gap = sum(production_costs(view).values()), view.run.passes["ifm"].summary.gap
        yield Tile("Production cost", round_dollars(cost), f"IFM gap {gap:z.2%}")
        price = view.load_prices.select(weighted("lmp")).item()
        yield Tile("Average LMP", dollars(price), "per MWh, weighted by load")
        loads = view.schedules.filter(kind=Kind.LOAD.value)
        served = -loads.select(over_time("energy_mw")).item()
        peak = -(loads.group_by("interval").agg(pl.sum("energy_mw")).min()["energy_mw"][0] or 0)
        yield Tile("Load served", f"{served:z,.0f} MWh", f"peak {peak:z,.0f} MW")
        rent = view.binding.select(rent=pl.col("shadow_price") * pl.col("energy_flow_mw"))["rent"]
        limits = counted(view.binding["constraint"].n_unique(), "binding limit")
        yield Tile(
            "Congestion revenue", round_dollars(rent.dot(view.binding["hours"]) or 0), limits
        )
    yield verdict(view.run)


def verdict(run: Run) -> Tile:
    if run.audit is None:
        return Tile("Audit", "Not run", "these results are unchecked")
    if run.audit.passed:
        return Tile("Audit", "Passed", "no violation found", "good")
    return Tile("Audit", "Failed", counted(len(run.audit.violations), "violation"), "bad")


def sentences(view: RunView) -> list[str]:
    tellers = (
        _prices,
        _sufficiency,
        _congestion,
        _mitigation,
        _ruc,
        _shortfalls,
        _money,
        _realtime,
    )
    return [sentence for teller in tellers for sentence in teller(view)]


def _prices(view: RunView) -> Iterator[str]:
    prices = view.table("ifm", tables.PRICES).select("lmp", "node", "interval_start")
    if prices.is_empty():
        return
    low, high = (
        f"{dollars(lmp)} ({node}, {view.timeline.label_of(start)})"
        for lmp, node, start in map(prices.row, (prices["lmp"].arg_min(), prices["lmp"].arg_max()))
    )
    yield f"LMPs ran from {low} to {high}."


def _sufficiency(view: RunView) -> Iterator[str]:
    tests = view.table("rse", tables.SUFFICIENCY)
    failed = tests.filter(~pl.all_horizontal("passed_up", "passed_down"))
    if failed.height:
        counts = failed.group_by("area").len().sort("area").iter_rows()
        areas = listed(f"{area} in {counted(count, 'interval')}" for area, count in counts)
        yield f"The sufficiency evaluation failed for {areas}."
    elif tests.height:
        yield "Every area passed the sufficiency evaluation."


def _congestion(view: RunView) -> Iterator[str]:
    value = (pl.col("shadow_price") * pl.col("flow_mw") * pl.col("hours")).sum().alias("value")
    limits = view.binding.group_by("constraint").agg(value).sort(-pl.col("value"), "constraint")
    if limits.height:
        intervals = counted(view.binding["interval"].n_unique(), "interval")
        yield f"The network was congested in {intervals}, at {listed(limits['constraint'])}."
    elif "ifm" in view.run.passes:
        yield "No network limit bound."


def _mitigation(view: RunView) -> Iterator[str]:
    if view.mitigated.height:
        resources = view.mitigated["resource"].unique().sort()
        yield f"Mitigation lowered the bids of {listed(resources)}."
    elif "mpm_ifm" in view.run.passes:
        yield "No bid was mitigated."


def _ruc(view: RunView) -> Iterator[str]:
    if view.ruc_commitments.height:
        units = view.ruc_commitments["resource"].unique().sort()
        yield f"RUC added online time for {listed(units)}."


def _shortfalls(view: RunView) -> Iterator[str]:
    rules = view.relaxations.group_by("market", maintain_order=True).agg(pl.col("rule").unique())
    for market, names in rules.iter_rows():
        yield f"{market.upper()} relaxed {listed(sorted(names))}."
    for name, result in view.run.passes.items():
        if result.summary.status == "time_limit":
            yield f"{name} stopped at its time limit, with a gap of {result.summary.gap:.2%}."
        elif result.summary.status != "optimal":
            yield f"{name} could not prove a gap of less than {result.summary.gap:.2%}."


def _money(view: RunView) -> Iterator[str]:
    if shortfall := view.table("crr", CRR_FUNDING)["shortfall"].sum():
        yield f"CRR holders were paid {dollars(shortfall, 0)} less than they were due."
    if view.lines.height:
        total = dollars(view.lines["amount"].sum())
        yield f"Settlement has {counted(view.lines.height, 'line')}, which sum to {total}."


def _realtime(view: RunView) -> Iterator[str]:
    runs = view.table("rtd", RUNS)
    if runs.height:
        price = dollars(view.prices_at_load("rtd").select(weighted("lmp")).item())
        fallbacks = runs.filter(status="fallback").height
        late = f"; {fallbacks:,} fell back on an earlier run" if fallbacks else ""
        yield f"RTD ran {counted(runs.height, 'interval')} at an average LMP of {price}{late}."
