"""A case as the papers that know one balancing area see it."""

import polars as pl

from edam_core.case.model import Case
from edam_core.case.tables import areas
from edam_core.case.tables.accounts import SURCHARGE_PRICES
from edam_core.case.tables.before_edam import OFFER_CAPS
from edam_core.case.tables.bids import GHG_BIDS
from edam_core.case.tables.groups import INTERTIE_TRANSFERS
from edam_core.case.tables.network import BRANCHES, BUSES, FLOWGATES
from edam_core.case.tables.rights import FIRM_RIGHTS

FOOTPRINT = "FOOTPRINT"

_UNUSED = (
    *(areas.AREAS, areas.TRANSFERS, areas.GHG_AREAS, GHG_BIDS, SURCHARGE_PRICES),
    *(areas.NET_TRANSFER_LIMITS, INTERTIE_TRANSFERS, FIRM_RIGHTS),
)
_BLANK = pl.lit(None, pl.String)
_DIRECTION = ("product", "interval_start")


def as_one_area(case: Case) -> Case:
    """The areas' requirements are pooled, and nothing limits or prices trade among them."""
    case = case.as_bid  # allowances stay in the bids of the units that must buy them
    names = case[areas.AREAS]["area"]
    area = pl.lit(names[0] if len(names) == 1 else FOOTPRINT)
    region = pl.when(pl.col("region").is_in(names.implode())).then(area).otherwise("region")
    services = case.by_interval(areas.SERVICE_REQUIREMENTS).group_by(
        region.alias("region"), *_DIRECTION, maintain_order=True
    )
    return case.with_tables(
        **{table.name: table.empty() for table in _UNUSED},
        buses=case[BUSES].with_columns(area=area, ghg_area=_BLANK),
        branches=case[BRANCHES].with_columns(area=_BLANK),
        flowgates=case[FLOWGATES].with_columns(area=_BLANK),
        service_requirements=services.agg(pl.sum("mw")),
        imbalance_requirements=_imbalance_requirements(case).with_columns(area=area),
        imbalance_demand_curves=_demand_curve(case).with_columns(area=area),
    )


def footprint_notes(case: Case) -> list[str]:
    notes, count = [], case[areas.AREAS].height
    if count > 1:
        notes.append(f"The design has one balancing area, so the {count} are pooled as {FOOTPRINT}")
    if unused := [table.name for table in _UNUSED if table.name in case.tables]:
        notes.append(f"The design has no use for these tables: {', '.join(unused)}")
    if case.settings.mitigation.areas:
        notes.append("The design has one balancing area, so mitigation.areas is not used")
    if case.settings.commitment.ruc_transitions:
        notes.append("The design has no RUC pass, so commitment.ruc_transitions is not used")
    return notes


def unused_offer_caps(case: Case) -> list[str]:
    return ["The design has no real-time offer cap"] if case[OFFER_CAPS].height else []


def unused_deployment(case: Case) -> list[str]:
    partial = min(case.settings.reserves.deployment_up, case.settings.reserves.deployment_down) < 1
    return ["The design has no deployment factors, so those settings are not used"] * partial


def _imbalance_requirements(case: Case) -> pl.DataFrame:
    shares = (pl.col("solar_share", "wind_share") * pl.col("mw")).sum() / pl.sum("mw")
    rows = case.by_interval(areas.IMBALANCE_REQUIREMENTS).group_by(_DIRECTION, maintain_order=True)
    return rows.agg(pl.sum("mw"), shares.fill_nan(0.0))


def _demand_curve(case: Case) -> pl.DataFrame:
    """All areas' steps, cheapest first."""
    width = pl.col("to_mw") - pl.col("to_mw").shift(fill_value=0.0).over("area", *_DIRECTION)
    return (
        case.by_interval(areas.IMBALANCE_DEMAND_CURVES)
        .with_columns(width=width)
        .sort(*_DIRECTION, "price", "area", "to_mw")
        .select(*_DIRECTION, "price", to_mw=pl.col("width").cum_sum().over(_DIRECTION))
    )
