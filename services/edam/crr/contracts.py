"""ETC/TOR: congestion is reversed on the valid, balanced part of their schedules (Straw 4.11)."""

import polars as pl

from edam.crr.congestion import Congestion
from edam_core.case.model import Case
from edam_core.case.tables.bids import SELF_SCHEDULES
from edam_core.case.tables.resources import RESOURCES
from edam_core.case.tables.rights import CONTRACTS
from edam_core.case.vocabulary import Priority
from edam_core.network.grid import Grid
from edam_core.results.market_tables import SCHEDULES
from edam_core.results.passes import PassResult


def balanced_schedules(case: Case, ifm: PassResult) -> pl.DataFrame:
    """Each contract in each interval, with `balanced_mw`, `source_node` and `sink_node`."""
    protected = (
        case.by_interval(SELF_SCHEDULES)
        .filter(priority=Priority.CONTRACT.value)
        .join(ifm[SCHEDULES], on=["resource", "interval_start"])
    )
    contracts = case.by_interval(CONTRACTS)
    for end, direction in (("source", 1), ("sink", -1)):
        cleared = (direction * pl.col("energy_mw")).clip(0, pl.col("mw").abs())
        schedules = protected.select(pl.col("resource").alias(end), "interval", cleared=cleared)
        places = case[RESOURCES].select(
            pl.col("resource").alias(end), pl.col("node", "coordinator").name.prefix(f"{end}_")
        )
        # A resource under several contracts shares its schedule in proportion to their sizes.
        share = (pl.col("mw") / pl.col("mw").sum().over(end, "interval")).fill_nan(0)
        contracts = (
            contracts.join(places, on=end, maintain_order="left")
            .join(schedules, on=[end, "interval"], how="left", maintain_order="left")
            .with_columns((pl.col("cleared").fill_null(0) * share).alias(f"{end}_mw"))
            .drop("cleared")
        )
    return contracts.with_columns(
        pl.col("holder").fill_null(pl.col("sink_coordinator")),
        balanced_mw=pl.min_horizontal("mw", "source_mw", "sink_mw"),
    ).sort("interval", "contract")


def contract_claims(grid: Grid, schedules: pl.DataFrame, congestion: Congestion) -> pl.DataFrame:
    here = schedules.filter(interval=congestion.interval)
    source, sink = (
        congestion.factors[grid.nodes.positions(here[end])] for end in ("source_node", "sink_node")
    )
    flow_mw = here["balanced_mw"].to_numpy()[:, None] * (source - sink)
    return congestion.flows(here.select("contract", "holder"), flow_mw)
