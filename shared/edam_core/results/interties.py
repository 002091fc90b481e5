"""The rent of full interties, in the form in which network limits give theirs."""

import polars as pl

from edam_core.case.derived.views import placed_resources
from edam_core.case.model import Case
from edam_core.case.tables.groups import INTERTIE_MEMBERS
from edam_core.results.market_tables import SHARED_LIMITS

INTERTIE = "intertie"


def intertie_rents(case: Case, shared_limits: pl.DataFrame) -> pl.DataFrame:
    """Rows like those of `constraints`, each of which collects its energy flow at its price.

    Flows are net imports, so the price is negative at an export limit. What transfers pay is not
    here: it is in the areas' prices, and so in the transfer revenue. Added columns are kept.
    """
    members = case[INTERTIE_MEMBERS].join(placed_resources(case), on="resource")
    areas = members.select("area", constraint="intertie").unique()
    inward = pl.when(kind="import").then(1.0).otherwise(-1.0)
    return (
        shared_limits.filter(pl.col("congestion_price") != 0)
        .select(
            pl.exclude(*SHARED_LIMITS.schema),
            "interval_start",
            constraint="limit",
            kind=pl.lit(INTERTIE),
            energy_flow_mw=inward * pl.col("energy_flow_mw"),
            shadow_price=inward * pl.col("congestion_price"),
        )
        .group_by("interval_start", "constraint", "kind", maintain_order=True)
        .agg(pl.exclude("shadow_price").first(), pl.sum("shadow_price"))
        .join(areas, on="constraint", maintain_order="left")
    )
