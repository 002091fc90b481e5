"""Checks that ancillary service regions and their requirements nest (EDAM 5.3)."""

from collections.abc import Iterator

import polars as pl

from edam_core.case.checks.draft import Draft
from edam_core.case.checks.rule import Check, Rule, above, among
from edam_core.case.source import ROW
from edam_core.case.tables.areas import AREAS, SERVICE_REGIONS, SERVICE_REQUIREMENTS, TRANSFERS
from edam_core.case.tables.network import BUSES
from edam_core.products import SERVICES

_SLOT = ["product", "interval"]
_SIZE, _OUTER_SIZE = pl.col("size"), pl.col("outer_size")
# Of two regions with the same buses, the later one lies inside the earlier.
_SMALLER = (_SIZE < _OUTER_SIZE) | (
    (_SIZE == _OUTER_SIZE) & (pl.col("first") > pl.col("outer_first"))
)
_TOO_MUCH = Rule(
    "mw",
    above("inner_mw", pl.col("outer_mw").clip(0)) & (pl.col("mw") > 0),
    "the regions inside '{outer}' require {inner_mw} MW of {product} at {interval_start}, more "
    "than its own {outer_mw} MW",
)


def region_checks(draft: Draft) -> Iterator[Check]:
    if not draft.has(SERVICE_REGIONS):
        return
    members = (
        draft[SERVICE_REGIONS]
        .join(draft[BUSES].select("bus", "area"), on="bus", maintain_order="left")
        .with_columns(size=pl.len().over("region"), first=pl.col(ROW).min().over("region"))
    )
    elsewhere = pl.col("area") != pl.col("area").first().over("region")
    rules = [
        Rule("region", among("region", draft[BUSES]["area"]), "'{region}' is the id of an area"),
        Rule("bus", elsewhere, "'{bus}' is in '{area}', and the first bus of '{region}' is not"),
    ]
    yield Check(SERVICE_REGIONS, members, rules)
    overlaps = _overlaps(members)
    message = "'{region}' shares this bus with '{outer}', and neither lies inside the other"
    yield Check(SERVICE_REGIONS, overlaps, [Rule("bus", pl.col("shared") < _SIZE, message)])
    yield from _requirements(draft, members, overlaps.filter(pl.col("shared") == _SIZE))


def _overlaps(members: pl.DataFrame) -> pl.DataFrame:
    """A row for each `region` and each larger one, `outer`, with which it shares a bus."""
    others = members.select("bus", outer="region", outer_size="size", outer_first="first")
    return (
        members.join(others, on="bus", maintain_order="left_right")
        .filter(_SMALLER)
        .with_columns(shared=pl.len().over("region", "outer"))
        .unique(["region", "outer"], keep="first", maintain_order=True)
    )


def _requirements(draft: Draft, members: pl.DataFrame, nested: pl.DataFrame) -> Iterator[Check]:
    required = draft.by_interval(SERVICE_REQUIREMENTS)
    areas = members.unique("region", keep="first").select("region", "area")
    inner = required.join(areas, on="region", maintain_order="left")
    self_providing = draft[AREAS].filter(~pl.col("co_optimize_services"))["area"]
    message = "'{area}' does not co-optimise ancillary services, so only the area has requirements"
    yield Check(
        SERVICE_REQUIREMENTS, inner, [Rule("region", among("area", self_providing), message)]
    )

    # A requirement counts toward the smallest region around it that has one, or else its area.
    own = required.select(*_SLOT, outer="region", outer_mw="mw")
    nearest = (
        nested.join(own, on="outer")
        .sort("outer_size", -pl.col("outer_first"))
        .unique(["region", *_SLOT], keep="first")
        .select("region", *_SLOT, "outer")
    )
    totals = pl.concat([own, *_service_exports(draft)]).group_by("outer", *_SLOT).sum()
    placed = (
        inner.join(nearest, on=["region", *_SLOT], how="left", maintain_order="left")
        .with_columns(outer=pl.coalesce("outer", "area"))
        .join(totals, on=["outer", *_SLOT], how="left", maintain_order="left")
        .with_columns(
            pl.col("outer_mw").fill_null(0), inner_mw=pl.col("mw").sum().over("outer", *_SLOT)
        )
    )
    yield Check(SERVICE_REQUIREMENTS, placed, [_TOO_MUCH])


def _service_exports(draft: Draft) -> Iterator[pl.DataFrame]:
    """A service transfer moves requirement from the importing area to the exporting one."""
    transfers = draft.by_interval(TRANSFERS)
    for service in SERVICES:
        for end, sign in (("from_area", 1), ("to_area", -1)):
            yield transfers.select(
                pl.lit(service.value).alias("product"),
                "interval",
                outer=end,
                outer_mw=sign * pl.col(f"{service}_mw"),
            )
