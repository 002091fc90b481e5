"""Energy, and the causes of what energy over-collects: transfers, losses and GHG."""

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.day import Day
from edam.settlement.lines import (
    AREAS_OWN_ACCOUNT,
    PARTY,
    in_cents,
    pooled,
    positive,
    priced,
    total,
)
from edam.settlement.positions import ENERGY_MW, HOURS, IS_LOAD, IS_VIRTUAL, POSITION
from edam.settlement.transfers import GhgCrossings, TransferEnds
from edam_core.case.derived.membership import is_bilateral
from edam_core.case.derived.views import node_buses
from edam_core.case.tables import areas
from edam_core.case.tables.network import BUSES
from edam_core.results.market_tables import (
    BALANCES,
    GHG_ATTRIBUTIONS,
    GHG_BALANCES,
    ISLANDS,
    TRANSFERS,
)

_GHG_PLACE = ("interval_start", "reference")


def energy(day: Day) -> pl.DataFrame:
    return priced(day.positions, -ENERGY_MW * HOURS, pl.col("energy_price"))


def unassigned_energy(day: Day) -> pl.DataFrame:
    balances = day.result("ifm", BALANCES).with_columns(account=AREAS_OWN_ACCOUNT)
    return priced(balances, -pl.col("unassigned_mw") * HOURS, pl.col("unassigned_price"))


def transfer_revenue(day: Day) -> pl.DataFrame:
    schedules, balances = day.result("ifm", TRANSFERS), day.result("ifm", BALANCES)
    further = _crossings(day).value(), hurdle_revenue(day), import_allowances(day)
    return TransferEnds.of(schedules, "energy_mw", balances).revenue(*further)


def hurdle_revenue(day: Day) -> pl.DataFrame:
    key = ("interval_start", "transfer")
    paths = (
        day.case.by_interval(areas.TRANSFERS)
        .filter(is_bilateral(day.case), pl.col("hurdle_price") > 0)
        .join(day.result("ifm", TRANSFERS).select(*key, "energy_mw", "hours"), on=key)
        .with_columns(area="from_area", reference="transfer")
        .with_columns(account=AREAS_OWN_ACCOUNT)
    )
    beyond = positive(ENERGY_MW - pl.col("self_schedule_mw") - pl.col("rse_energy_mw"))
    return priced(paths, -beyond * HOURS, pl.col("hurdle_price"))


def import_allowances(day: Day) -> pl.DataFrame:
    return _crossings(day).allowances()


def loss_surplus(day: Day) -> pl.DataFrame:
    balances = pl.concat([day.result("ifm", BALANCES), day.result("ifm", ISLANDS)], how="diagonal")
    refunds = pooled(balances, pl.col("price") * pl.col("loss_offset_mw") * HOURS)
    return shared(refunds, day.metered_demand)


def ghg_attribution(day: Day) -> pl.DataFrame:
    owners = day.positions.select(*PARTY, "resource")
    attributions = day.result("ifm", GHG_ATTRIBUTIONS).join(owners, on=POSITION, how="left")
    by_ghg_area = attributions.rename({"ghg_area": "reference"})
    return priced(by_ghg_area, -pl.col("mw") * HOURS, pl.col("price"))


def ghg_offset(day: Day) -> pl.DataFrame:
    """What the GHG part of the LMP collects in a GHG area, less what its attributions are paid."""
    demand = (
        _in_ghg_areas(day, day.positions.filter(IS_LOAD))
        .group_by(*PARTY, "reference")
        .agg(quantity=total(pl.col("meter_mw") * pl.col("weight") * HOURS))
    )
    return shared(_ghg_refunds(day), demand, _GHG_PLACE)


def _crossings(day: Day) -> GhgCrossings:
    schedules, balances = day.result("ifm", TRANSFERS), day.result("ifm", GHG_BALANCES)
    return GhgCrossings.of(schedules, "energy_mw", day.ghg_crossings, balances)


def _ghg_refunds(day: Day) -> pl.DataFrame:
    """A pool for each GHG area. Its `area` is the first that it overlaps.

    The GHG price is collected on the physical import without losses, and on net virtual demand.
    """
    virtual = (
        _in_ghg_areas(day, day.positions.filter(IS_VIRTUAL))
        .group_by(_GHG_PLACE)
        .agg(virtual_demand_mw=total(-ENERGY_MW * pl.col("weight")))
    )
    homes = day.case[BUSES].group_by(reference="ghg_area").agg(pl.col("area").min())
    charged = pl.sum_horizontal("import_mw", -pl.col("losses_mw"), "virtual_demand_mw")
    return (
        day.result("ifm", GHG_BALANCES)
        .rename({"ghg_area": "reference"})
        .join(virtual, on=_GHG_PLACE, how="left")
        .join(homes, on="reference")
        .with_columns(in_cents((pl.col("attributed_mw") - charged) * pl.col("price") * HOURS))
    )


def _in_ghg_areas(day: Day, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows once for each GHG area (`reference`) that has some `weight` of their node."""
    weights = node_buses(day.case).drop_nulls("ghg_area").group_by("node", reference="ghg_area")
    return rows.join(weights.agg(pl.col("weight").sort().sum()), on="node")
