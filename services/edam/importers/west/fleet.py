"""EIA's generators as they stood on one day, each with its technology."""

from datetime import date

import polars as pl

from edam.importers.assumptions import Assumptions
from edam.importers.west.source import Source

COAL, STEAM, COMBINED_CYCLE, TURBINE, OIL = "coal", "gas_steam", "combined_cycle", "turbine", "oil"
THERMAL = (COAL, STEAM, COMBINED_CYCLE, TURBINE, OIL)
# These run flat, whatever the price.
BASELOAD = ("nuclear", "geothermal", "biomass", "cogeneration")
HYDRO, PUMPED_HYDRO, BATTERY = "hydro", "pumped_hydro", "battery"
TECHNOLOGIES = (*THERMAL, *BASELOAD, HYDRO, PUMPED_HYDRO, BATTERY, "solar", "wind")

_SUMMER = range(5, 10)
_TYPE = pl.col("type")
# The source marks neither cogeneration nor boilers, so names, ages and sizes must tell.
_HOST_INDUSTRY = r"(?i)cogen|refin|\bCHP\b|\bmill\b|universit|central (utility )?plant"
_BOILER = pl.col("turbine").str.contains(r"\bST\b") | (
    (pl.col("year") < 1970) & (pl.col("nameplate_mw") >= 40)
)
_TECHNOLOGY = (
    pl.when(pl.col("prime_mover") == "PS")
    .then(pl.lit(PUMPED_HYDRO))
    .when(_TYPE.str.starts_with("Gas") & pl.col("plant").str.contains(_HOST_INDUSTRY))
    .then(pl.lit("cogeneration"))
    .when((_TYPE == "Other") | (pl.col("prime_mover") == "FC"))
    .then(pl.lit("cogeneration"))
    .when((_TYPE == "Gas_SC") & _BOILER)
    .then(pl.lit(STEAM))
    .otherwise(
        _TYPE.replace(
            {"Gas_CC": COMBINED_CYCLE, "Gas_SC": TURBINE, "Waste": "biomass"}
        ).str.to_lowercase()
    )
)


def generators_on(day: date, source: Source, assumed: Assumptions) -> pl.DataFrame:
    """With `technology`, the season's `rated_mw`, and the `mw` that outages leave of that."""
    built = pl.col("year") <= day.year - (day.month < assumed["new_unit_month"])
    rating = pl.coalesce("summer_mw" if day.month in _SUMMER else "winter_mw", "nameplate_mw")
    listed = source.generators.filter(built.fill_null(True), pl.col("status").ne_missing("OS"))
    planned = assumed.of("planned_outage_rate", day.month) * pl.col("technology").is_in(
        (*THERMAL, "nuclear")
    )
    return (
        pl.concat(
            [
                listed.with_columns(technology=_TECHNOLOGY, rated_mw=rating),
                _retired_coal(day.year, source, assumed),
            ],
            how="diagonal",
        )
        .filter(pl.col("rated_mw") > 0)
        .with_columns(
            mw=pl.col("rated_mw") * assumed.by("availability", "technology") * (1 - planned)
        )
    )


def area_places(source: Source) -> pl.DataFrame:
    """Each area's `name`, at the middle of its generators by capacity."""
    placed = source.generators.drop_nulls(["latitude", "longitude"])
    middle = (pl.col("latitude", "longitude") * pl.col("nameplate_mw")).sum() / pl.sum(
        "nameplate_mw"
    )
    return (
        source.names.select("area", "name")
        .join(placed.group_by("area").agg(middle), on="area", how="left", maintain_order="left")
        .with_columns(pl.col("latitude", "longitude").fill_null(strategy="mean").round(2))
    )


def _retired_coal(year: int, source: Source, assumed: Assumptions) -> pl.DataFrame:
    """The source lists only what still ran in 2022."""
    mw = [assumed.of("retired_coal_mw", f"{area} {year}") for area in source.areas]
    return pl.DataFrame({"area": source.areas, "rated_mw": mw}).with_columns(
        plant=pl.format("{} retired coal", "area"), technology=pl.lit(COAL)
    )
