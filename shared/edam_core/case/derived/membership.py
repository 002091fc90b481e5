"""Areas outside EDAM, and the terms on which they trade."""

import polars as pl

from edam_core.case.derived.views import demand_forecasts, node_buses
from edam_core.case.model import Case
from edam_core.case.tables.areas import AREAS, GHG_AREAS, TRANSFERS
from edam_core.case.tables.bids import GHG_BIDS
from edam_core.case.tables.network import BUSES
from edam_core.case.tables.resources import RESOURCES


def is_outsider(case: Case, column: str = "area") -> pl.Expr:
    return pl.col(column).is_in(case[AREAS].filter(~pl.col("member"))["area"].implode())


def is_bilateral(case: Case) -> pl.Expr:
    """Of a transfer: whether it touches an area that is not a member."""
    return is_outsider(case, "from_area") | is_outsider(case, "to_area")


def ghg_crossings(case: Case) -> pl.DataFrame:
    """The bilateral transfers that cross a GHG area's border, and so stand outside attribution.

    `share` is the part of each MW that enters the `ghg_area`, negative if it leaves, and
    `allowance_cost` what each MWh of the transfer pays for that.
    """
    shares, key = _ghg_shares(case), ["ghg_area", "area"]
    share = pl.col("share_to") - pl.col("share")
    outer_end = pl.when(share > 0).then(is_outsider(case, "from_area"))
    rate = case.settings.ghg.default_emission_rate
    return (
        case[TRANSFERS]
        .unique("transfer", keep="first", maintain_order=True)
        .join(case[GHG_AREAS], how="cross", maintain_order="left_right")
        .join(shares, left_on=["ghg_area", "from_area"], right_on=key, maintain_order="left")
        .join(
            shares,
            left_on=["ghg_area", "to_area"],
            right_on=key,
            suffix="_to",
            maintain_order="left",
        )
        .filter(share != 0, outer_end.otherwise(is_outsider(case, "to_area")))
        .select(
            "transfer",
            "from_area",
            "to_area",
            "ghg_area",
            share=share,
            allowance_cost=share.clip(0.0) * pl.col("allowance_price") * rate,
        )
    )


def closed_ghg_areas(case: Case) -> pl.Series:
    """Those with nothing to attribute, since all else that there is lies in non-member areas."""
    buses = case[BUSES].with_columns(outsider=is_outsider(case))
    closed = []
    for ghg_area in case[GHG_AREAS]["ghg_area"]:
        inside = pl.col("ghg_area").eq_missing(ghg_area)
        others = buses.with_columns(apart=~inside.any().over("area")).filter(~inside)
        if others.height and (others["outsider"] & others["apart"]).all():
            closed.append(ghg_area)
    return pl.Series("ghg_area", closed, pl.String)


def membership_notes(case: Case) -> list[str]:
    """What the case gives that has no effect with its present members."""
    waived = case[TRANSFERS].filter(~is_bilateral(case), pl.col("hurdle_price") > 0)
    given = case.tables.get(GHG_BIDS.name, GHG_BIDS.empty())
    void = given.join(case[GHG_BIDS], on=GHG_BIDS.key, how="anti")
    findings = (
        (waived["transfer"], "Transfers between members pay no hurdle price"),
        (void["resource"], "Exports of non-members are not attributed, so GHG bids are not used"),
    )
    return [f"{text} ({ids.n_unique()}, such as {ids[0]})" for ids, text in findings if len(ids)]


def _ghg_shares(case: Case) -> pl.DataFrame:
    """The `share` of each area that is in each GHG area: by forecast load, or else by buses."""
    loads = (
        demand_forecasts(case)
        .join(case[RESOURCES].select("resource", "node"), on="resource")
        .join(node_buses(case), on="node")
        .group_by("bus")
        .agg(mw=pl.col("mw").dot("weight"))
    )
    loaded = pl.sum("mw").over("area") > 0
    weight = pl.when(loaded).then(pl.col("mw").fill_null(0.0)).otherwise(1.0)
    inside = pl.col("weight").filter(pl.col("ghg_area") == pl.col("home"))
    return (
        case[BUSES]
        .join(loads, on="bus", how="left", maintain_order="left")
        .select("area", home="ghg_area", weight=weight)
        .join(case[GHG_AREAS].select("ghg_area"), how="cross", maintain_order="left_right")
        .group_by("ghg_area", "area")
        .agg(share=(inside.sum() / pl.sum("weight")).round(12))
    )
