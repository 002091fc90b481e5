"""Where each node and resource is."""

import polars as pl

from edam.audit.inputs.case import Inputs
from edam_core.case.tables.network import AGGREGATION_POINTS, BUSES
from edam_core.case.tables.resources import CONFIGURATIONS, RESOURCES
from edam_core.case.vocabulary import DEMAND_KINDS


def node_buses(case: Inputs) -> pl.DataFrame:
    """Each `node`'s buses, with their `area`, `ghg_area` and a `weight` that sums to 1."""
    buses, points = case[BUSES], case[AGGREGATION_POINTS]
    parts = pl.concat([buses.select("bus", node="bus", weight=1.0), points], how="diagonal")
    return parts.select(
        "node",
        "bus",
        pl.col("weight") / pl.sum("weight").over("node"),
        *(_looked_up("bus", buses, place) for place in ("area", "ghg_area")),
    )


def placed_resources(case: Inputs) -> pl.DataFrame:
    """With each one's `area` and `plant`, and the `direction` in which it counts its MW."""
    return case[RESOURCES].with_columns(
        _looked_up("node", node_buses(case), "area"),
        _looked_up("resource", case[CONFIGURATIONS], "plant"),
        direction=1 - 2 * pl.col("kind").is_in(DEMAND_KINDS).cast(pl.Int32),
    )


def _looked_up(key: str, table: pl.DataFrame, column: str) -> pl.Expr:
    found = dict(zip(table[key], table[column], strict=True))
    return pl.col(key).replace_strict(found, default=None, return_dtype=pl.String).alias(column)
