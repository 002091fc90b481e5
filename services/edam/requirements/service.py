"""A case's imbalance reserve requirements, from forecast history."""

import polars as pl

from edam.requirements.estimate import directions, estimate
from edam.requirements.history import FORECASTS, completed
from edam_core.case.derived.views import demand_forecasts, placed_resources, resource_limits
from edam_core.case.model import Case
from edam_core.case.tables.areas import AREAS
from edam_core.case.vocabulary import Kind
from edam_core.results.passes import PassResult


def run(case: Case, history: pl.DataFrame) -> PassResult:
    """Tables that replace the case's own: `case.with_tables(**result.tables)`.

    The case's own intervals are left out of the history, since they would not be known yet.
    """
    horizon, settings = case.horizon, case.settings
    is_own = pl.col("interval_start").is_between(horizon.start, horizon.end, closed="left")
    return estimate(
        completed(history).filter(~is_own),
        area_forecasts(case),
        horizon.time_zone,
        directions(settings.pricing.shortage, settings.pricing.surplus),
        settings.reserves.imbalance_shortfall_price,
    )


def area_forecasts(case: Case) -> pl.DataFrame:
    """`area, interval_start, load_mw, solar_mw, wind_mw` for every area that has any of them."""
    kinds = (Kind.LOAD, Kind.SOLAR, Kind.WIND)
    resources = placed_resources(case).filter(pl.col("kind").is_in(kinds))
    keys = ["resource", "interval_start"]
    mw = pl.when(kind=Kind.LOAD.value).then("mw").otherwise("max_mw")
    return (
        case[AREAS]
        .select("area")
        .join(resources.select("resource", "area", "kind"), on="area", maintain_order="left_right")
        .join(resource_limits(case), on="resource", maintain_order="left_right")
        .join(demand_forecasts(case), on=keys, how="left", maintain_order="left")
        .group_by("area", "interval_start", maintain_order=True)
        .agg(
            mw.filter(kind=kind.value).sum().alias(column)
            for kind, column in zip(kinds, FORECASTS, strict=True)
        )
    )
