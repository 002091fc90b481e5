"""The resources that follow a given profile: baseload, wind, solar and load."""

import polars as pl

from edam.importers.assumptions import Assumptions
from edam.importers.imported import Tables
from edam.importers.west import fleet
from edam_core.case.vocabulary import Kind


def baseload_tables(generators: pl.DataFrame) -> Tables:
    units = (
        generators.filter(pl.col("technology").is_in(fleet.BASELOAD))
        .group_by("area", "technology")
        .agg(pl.sum("mw").round(1))
        .filter(pl.col("mw") > 0)
        .sort("area", "technology")
        .with_columns(resource=pl.format("{}_{}", "area", "technology"))
    )
    clean = units.filter(pl.col("technology") != "cogeneration")
    return {
        "resources": units.select("resource", node="area", fuel="technology", max_mw="mw"),
        "self_schedules": units.select("resource", "mw"),
        "ghg_bids": clean.select("resource", "area", "mw"),
    }


def variable_tables(kind: Kind, hours: pl.DataFrame, assumed: Assumptions) -> Tables:
    available = hours.filter(pl.max(kind).over("area") > 0).select(
        "area", "interval_start", max_mw=kind, resource=pl.format(f"{{}}_{kind}", "area")
    )
    units = available.group_by("resource", node="area", maintain_order=True).agg(pl.max("max_mw"))
    return {
        "resources": units.with_columns(kind=pl.lit(kind.value), fuel=pl.lit(kind.value)),
        "resource_limits": available.drop("area"),
        "resource_costs": units.select("resource", om_price=assumed.of("added_om_price", kind)),
    }


def load_tables(hours: pl.DataFrame) -> Tables:
    loads = hours.with_columns(resource=pl.format("{}_load", "area"))
    return {
        "resources": loads.select("resource", node="area", kind=pl.lit(Kind.LOAD.value)).unique(
            maintain_order=True
        ),
        "self_schedules": loads.select("resource", "interval_start", mw="load"),
    }
