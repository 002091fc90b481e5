"""Day-ahead prices in the layout of CAISO's OASIS report PRC_LMP."""

import polars as pl

from edam.analysis.view import RunView
from edam_core.results.market_tables import PRICES
from edam_core.spreadsheet_text import guard_formulas

_ITEMS = {
    "lmp": ("LMP", "LMP_PRC"),
    "energy": ("MCE", "LMP_ENE_PRC"),
    "congestion": ("MCC", "LMP_CONG_PRC"),
    "loss": ("MCL", "LMP_LOSS_PRC"),
    "ghg": ("MGHG", "LMP_GHG_PRC"),
}
_GMT = "%Y-%m-%dT%H:%M:%S-00:00"
_REPEATED_HOUR = 25


def oasis_prices(view: RunView) -> pl.DataFrame:
    prices = (
        view.table("ifm", PRICES)
        .join(_intervals(view), on="interval_start")
        .sort("node", "interval_start")
        .with_columns(node=guard_formulas(pl.col("node")), number=pl.col("node").rle_id())
    )
    return pl.concat(
        prices.select(
            "^(INTERVAL|OPR_).*$",
            NODE_ID_XML="node",
            NODE_ID="node",
            NODE="node",
            MARKET_RUN_ID=pl.lit("DAM"),
            LMP_TYPE=pl.lit(kind),
            XML_DATA_ITEM=pl.lit(item),
            PNODE_RESMRID="node",
            GRP_TYPE=pl.lit("ALL"),
            POS=0,
            # Adding zero turns -0.0 into 0.0.
            MW=pl.col(column).round(5) + 0.0,
            GROUP=pl.col("number") * len(_ITEMS) + position,
        )
        for position, (column, (kind, item)) in enumerate(_ITEMS.items(), start=1)
    ).sort("GROUP", maintain_order=True)


def _intervals(view: RunView) -> pl.DataFrame:
    start, minutes = pl.col("interval_start"), (60 * pl.col("hours")).round().cast(int)
    local = start.dt.convert_time_zone(view.timeline.time_zone)
    is_repeat = local.dt.hour() == (local - pl.duration(hours=1)).dt.hour()
    return view.case.horizon.frame.select(
        start,
        INTERVALSTARTTIME_GMT=start.dt.strftime(_GMT),
        INTERVALENDTIME_GMT=(start + pl.duration(minutes=minutes)).dt.strftime(_GMT),
        OPR_DT=local.dt.date(),
        OPR_HR=pl.when(is_repeat).then(_REPEATED_HOUR).otherwise(local.dt.hour() + 1),
        OPR_INTERVAL=pl.when(minutes < 60).then(local.dt.minute() // minutes + 1).otherwise(0),
    )
