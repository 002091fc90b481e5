"""Congestion is reversed on balanced schedules: under ETC/TOR (Straw 4.11), and firm rights."""

import polars as pl

from edam.crr.congestion import Congestion
from edam_core.case.derived.views import placed_resources
from edam_core.case.model import Case
from edam_core.case.tables.bids import SELF_SCHEDULES
from edam_core.case.tables.rights import CONTRACTS, FIRM_RIGHTS
from edam_core.case.vocabulary import Priority
from edam_core.network.grid import Grid
from edam_core.results.market_tables import SCHEDULES
from edam_core.results.passes import PassResult
from edam_core.results.settlement_tables import AREA_ACCOUNT

_UNDER_CONTRACT = pl.col("priority") == Priority.CONTRACT.value


def contract_schedules(case: Case, ifm: PassResult) -> pl.DataFrame:
    rows = _balanced(case, ifm, case.by_interval(CONTRACTS), _UNDER_CONTRACT)
    return rows.with_columns(pl.col("holder").fill_null(pl.col("sink_coordinator")))


def firm_schedules(case: Case, ifm: PassResult) -> pl.DataFrame:
    """As contracts that the sink's area holds, on the self-schedules that no ETC/TOR covers."""
    rights = case.by_interval(FIRM_RIGHTS).rename({"firm_right": "contract"})
    rows = _balanced(case, ifm, rights, ~_UNDER_CONTRACT)
    return rows.with_columns(holder=AREA_ACCOUNT + pl.col("sink_area"))


def contract_claims(grid: Grid, schedules: pl.DataFrame, congestion: Congestion) -> pl.DataFrame:
    """An area has no claim on its own constraints, whose revenue is its already."""
    here = schedules.filter(interval=congestion.interval)
    source, sink = (
        congestion.factors[grid.nodes.positions(here[end])] for end in ("source_node", "sink_node")
    )
    own = here["holder"].to_numpy()[:, None] == (AREA_ACCOUNT + congestion.area).to_numpy()
    flow_mw = here["balanced_mw"].to_numpy()[:, None] * (source - sink) * ~own
    return congestion.flows(here.select("contract", "holder"), flow_mw)


def _balanced(
    case: Case, ifm: PassResult, contracts: pl.DataFrame, covered: pl.Expr
) -> pl.DataFrame:
    """Each contract in each interval, with `balanced_mw`, and the node and area of each end."""
    protected = (
        case.by_interval(SELF_SCHEDULES)
        .filter(covered)
        .join(ifm[SCHEDULES], on=["resource", "interval_start"])
    )
    for end, direction in (("source", 1), ("sink", -1)):
        cleared = (direction * pl.col("energy_mw")).clip(0, pl.col("mw").abs())
        schedules = protected.select(pl.col("resource").alias(end), "interval", cleared=cleared)
        places = placed_resources(case).select(
            pl.col("resource").alias(end),
            pl.col("node", "area", "coordinator").name.prefix(f"{end}_"),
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
        balanced_mw=pl.min_horizontal("mw", "source_mw", "sink_mw"),
    ).sort("interval", "contract")
