"""The cost of uncertainty falls on those whose movement made it real (DAM15 4)."""

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.lines import PARTY, PLACE, QUANTITY_DECIMALS, positive, ratio, total
from edam.settlement.positions import IS_LOAD
from edam_core.case.vocabulary import Kind

_CATEGORY = (
    pl.when(IS_LOAD)
    .then(pl.lit("load"))
    .when(pl.col("kind").is_in((Kind.IMPORT, Kind.EXPORT)))
    .then(pl.lit("interties"))
    .otherwise(pl.lit("supply"))
)


def uncertainty_cost(
    pools: pl.DataFrame, moved: pl.DataFrame, metered_demand: pl.DataFrame
) -> pl.DataFrame:
    """`moved` has each resource's `kind`, and its movement in the pools' direction as `quantity`.

    A category bears its net movement, shared among its coordinators that moved that way. Where no
    category moved, the cost goes to metered demand.
    """
    movement, category = pl.col("quantity"), [*PLACE, "reference"]
    share = ratio(positive(movement), total(positive(movement)).over(category))
    causes = (
        moved.group_by(*PARTY, reference=_CATEGORY)
        .agg(total(movement))
        .with_columns(quantity=share * positive(total(movement).over(category)))
        .filter(movement.round(QUANTITY_DECIMALS) > 0)
    )
    caused, uncaused = (pools.join(causes, on=PLACE, how=how) for how in ("semi", "anti"))
    return pl.concat([shared(caused, causes), shared(uncaused, metered_demand)])
