"""What each of the papers that know one balancing area makes of a case."""

from dataclasses import replace

import numpy as np
import polars as pl

from edam.audit.inputs import START, Axis, Inputs, load_forecast, operating_range
from edam_core.arrays import Bools
from edam_core.case.tables import areas, bids, network
from edam_core.case.tables.resources import CERTIFICATIONS, RESOURCE_LIMITS, RESOURCES
from edam_core.case.vocabulary import VARIABLE_KINDS, VIRTUAL_KINDS, Dispatchability, Kind
from edam_core.products import IMBALANCE_RESERVES, SERVICES, Product

COOPTIMIZED, THREE_PASS, FIFTEEN_MINUTE = "cooptimized", "three-pass", "fifteen-minute"
_BETWEEN_AREAS = (
    *("areas", "ghg_areas", "ghg_bids", "surcharge_prices"),
    *("transfers", "intertie_transfers", "net_transfer_limits", "firm_rights"),
)
_SHORTFALL_PRICE = "reserves.imbalance_shortfall_price"


def under_design(design: str, case: Inputs) -> Inputs:
    rules = {COOPTIMIZED: _cooptimized, THREE_PASS: _three_pass, FIFTEEN_MINUTE: _fifteen_minute}
    return rules[design](_pooled(case)) if design in rules else case


def trading_day(case: Inputs) -> Inputs:
    """Without the advisory intervals that follow it."""
    return case.during(case.horizon.first(int(np.count_nonzero(case.horizon.day == 0))))


def _pooled(case: Inputs) -> Inputs:
    names, slot = case[areas.AREAS]["area"].to_list(), ("product", START)
    whole = names[0] if len(names) == 1 else "FOOTPRINT"
    services = case.by_interval(areas.SERVICE_REQUIREMENTS).with_columns(
        pl.col("region").replace(dict.fromkeys(names, whole))
    )
    shares = pl.col("solar_share", "wind_share")
    imbalance = (
        case.by_interval(areas.IMBALANCE_REQUIREMENTS)
        .with_columns(shares * pl.col("mw"))
        .group_by(slot)
        .agg(pl.sum("mw"), shares.sum())
        .with_columns((shares / pl.col("mw")).fill_nan(0.0), area=pl.lit(whole))
    )
    step = pl.col("to_mw").diff().over("area", *slot).fill_null(pl.col("to_mw"))
    curve = case.by_interval(areas.IMBALANCE_DEMAND_CURVES).with_columns(to_mw=step).sort("price")
    return case.with_tables(
        **dict.fromkeys(_BETWEEN_AREAS, pl.DataFrame()),
        buses=case[network.BUSES].drop("ghg_area").with_columns(area=pl.lit(whole)),
        branches=case[network.BRANCHES].drop("area"),
        flowgates=case[network.FLOWGATES].drop("area"),
        service_requirements=services.group_by("region", *slot).agg(pl.sum("mw")),
        imbalance_requirements=imbalance,
        imbalance_demand_curves=curve.select(
            *slot, "price", pl.col("to_mw").cum_sum().over(slot), area=pl.lit(whole)
        ),
    )


def _cooptimized(case: Inputs) -> Inputs:
    """DAME 2: imbalance reserve has no demand curve."""
    case = case.with_settings({_SHORTFALL_PRICE: case.settings.pricing.shortage})
    return case.with_tables(imbalance_demand_curves=pl.DataFrame())


def _three_pass(case: Inputs) -> Inputs:
    """Straw 4.6: wind and solar give nothing upward. Awards are deployed in full."""
    barred = case[RESOURCES].filter(pl.col("kind").is_in(VARIABLE_KINDS)).select("resource")
    upward = pl.DataFrame({"product": [Product.IRU.value, Product.RCU.value]})
    pairs = barred.join(upward, how="cross")
    kept = case[bids.CAPACITY_BIDS].join(pairs, on=pairs.columns, how="anti")
    in_full = {f"reserves.deployment_{way}": 1.0 for way in ("up", "down")}
    cap = {_SHORTFALL_PRICE: case.settings.designs.capacity_cap}
    return case.with_tables(capacity_bids=kept).with_settings(in_full | cap)


def _fifteen_minute(case: Inputs) -> Inputs:
    """DAM15 2: the trading day has quarter hours, and any days after it have hours."""
    given = case.horizon
    today = int(given.minutes @ (given.day == 0))
    lengths = (15,) * (today // 15) + (60,) * ((sum(given.lengths_minutes) - today) // 60)
    case = case.on(replace(given, lengths_minutes=lengths))
    axis = Axis(case[RESOURCES]["resource"], case.horizon)
    kinds = case[RESOURCES]["kind"].to_numpy()[:, None]
    passive = np.isin(kinds, (Kind.LOAD, *VIRTUAL_KINDS))
    hourly = case[RESOURCES]["dispatch"].to_numpy()[:, None] == Dispatchability.HOURLY.value
    case = _with_forecast_demand(case, axis, passive, kinds == Kind.LOAD.value)
    return _with_implied_reserve(case, axis, ~passive & ~hourly)


def _with_forecast_demand(case: Inputs, axis: Axis, passive: Bools, load: Bools) -> Inputs:
    """In the advisory days, forecasts take the place of load's bids and virtual bids."""
    later = case.horizon.day > 0
    cells = axis.frame(mw=load_forecast(case, axis), gone=passive & later, firm=load & later)
    gone, firm = cells.filter("gone"), cells.filter("firm").select("resource", START, "mw")
    tables = {}
    for table, added in (
        (bids.ENERGY_BIDS, firm.clear().drop("mw")),
        (bids.SELF_SCHEDULES, firm),
        (RESOURCE_LIMITS, firm.select("resource", START, min_mw=0.0, max_mw="mw")),
    ):
        kept = case.by_interval(table).join(gone, on=["resource", START], how="anti")
        tables[table.name] = pl.concat([kept.drop("interval"), added], how="diagonal")
    return case.with_tables(**tables)


def _with_implied_reserve(case: Inputs, axis: Axis, able: Bools) -> Inputs:
    """DAM15 3.9: whatever is bid for energy is offered as IRU and IRD, up to its certification."""
    stated, certified = case.by_interval(bids.CAPACITY_BIDS), case[CERTIFICATIONS]
    tops = case.by_interval(bids.ENERGY_BIDS).group_by("resource", START).agg(pl.max("to_mw"))
    least, most = operating_range(case, axis)
    extent = np.minimum(axis.series(tops, "to_mw", np.nan), most) - np.minimum(least, 0)
    listed = axis.values(certified.with_columns(listed=1.0), "listed") > 0
    offers = [stated.filter(pl.col("product").is_in(SERVICES)).drop("interval")]
    for product in map(str, IMBALANCE_RESERVES):
        allowed = axis.values(certified.filter(product=product), "mw", np.nan)
        mw = np.minimum(extent, np.where(listed, allowed, np.inf)[:, None])
        price = axis.series(stated.filter(product=product), "price")
        rows = axis.frame(mw=np.where(able, mw, np.nan), price=price).drop_nulls("mw")
        offers.append(rows.with_columns(product=pl.lit(product)))
    return case.with_tables(capacity_bids=pl.concat(offers, how="diagonal"))
