"""The commitment costs that a unit really bore, as its meter and its outages show."""

import polars as pl

from edam.settlement.lines import positive, ratio, total
from edam.settlement.positions import ENERGY_MW, IS_COMMITTABLE, POSITION
from edam_core.case.model import Case
from edam_core.case.tables.accounts import DERATES

MARKET_COMMITTED = IS_COMMITTABLE & (pl.col("self_committed") == 0)
_NOISE_MW = 1e-6


def shows_no_run(read_mw: pl.Expr, min_mw: pl.Expr, scheduled_mw: pl.Expr) -> pl.Expr:
    """Whether a meter is under half the minimum load, or shows none of the energy scheduled."""
    nothing = (read_mw <= 0) & (scheduled_mw > _NOISE_MW)
    return (nothing | ((min_mw > 0) & (read_mw < min_mw / 2))).fill_null(False)


def with_borne_costs(case: Case, positions: pl.DataFrame) -> pl.DataFrame:
    """Add where a committed unit `missed` its run, and each market's `_commitment_cost`.

    `borne_start_cost` and `borne_min_load_cost` are the same costs by kind. A start counts if the
    unit ran at any time in the spell that it began.
    """
    derates = case.by_interval(DERATES).select(
        *POSITION, derated_mw="max_mw", rerated_min_mw="min_mw"
    )
    committed = (pl.col("online") == 1) | (pl.col("ruc_online") == 1)
    least, most = pl.coalesce("rerated_min_mw", "min_mw"), pl.coalesce("derated_mw", "max_mw")
    out = ((most == 0) | (most < least - _NOISE_MW)).fill_null(False)
    missed = IS_COMMITTABLE & committed & (out | shows_no_run(pl.col("read_mw"), least, ENERGY_MW))
    ran = committed & ~pl.col("missed")
    starts, running = (
        {"ifm": pl.col(cost) * MARKET_COMMITTED * made, "ruc": pl.col(f"ruc_{cost}") * made}
        for cost, made in (("start_cost", pl.col("started")), ("min_load_cost", ran))
    )
    ruc, day = pl.col("ruc_commitment_cost"), (pl.coalesce("plant", "resource"), "day_start")
    # RUC can save an IFM start by keeping a unit on. What it saves in a day, the IFM did not spend.
    savings = positive(-ruc)
    saved = savings * ratio(positive(-total(ruc).over(day)), total(savings).over(day))
    return (
        positions.join(derates, on=POSITION, how="left")
        .sort(POSITION)
        .with_columns(missed=missed, spell=committed.rle_id())
        .with_columns(started=ran.any().over("resource", "spell"))
        .with_columns(
            *((starts[m] + running[m]).alias(f"{m}_commitment_cost") for m in starts),
            borne_start_cost=pl.sum_horizontal(starts.values()),
            borne_min_load_cost=pl.sum_horizontal(running.values()),
        )
        .with_columns(pl.col("ifm_commitment_cost") - saved, ruc + saved)
    )
