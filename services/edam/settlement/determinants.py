"""The quantities by which costs are shared (DAME 4.8, Straw 4.8 and 4.11)."""

import polars as pl

from edam.settlement.lines import PARTY, PLACE, positive, ratio, total
from edam.settlement.positions import (
    DIRECTION,
    ENERGY_MW,
    HOURS,
    IS_LOAD,
    IS_VARIABLE,
    IS_VIRTUAL,
    POSITION,
)

_METER_MW = pl.col("meter_mw")


def determinants(positions: pl.DataFrame, contract_schedules: pl.DataFrame) -> pl.DataFrame:
    """The table of `determinants`. `contract_schedules` is the CRR pass's table."""
    balanced = (
        contract_schedules.unpivot(
            ["source", "sink"], index=["interval_start", "balanced_mw"], value_name="resource"
        )
        .group_by(POSITION)
        .agg(total(pl.col("balanced_mw")))
    )
    sums = (
        _contributions(positions.join(balanced, on=POSITION, how="left"))
        .group_by(PARTY)
        .agg(total(pl.all()))
        .join(_netted_demand(positions), on=PARTY, how="left")
    )
    short, variable_short = pl.col("load_short"), pl.col("variable_short")
    virtual_supply, virtual_demand = (_net_virtual(sign * pl.col("virtual")) for sign in (1, -1))
    return sums.select(
        *PARTY,
        gross_demand_mwh=positive(pl.col("demand")),
        metered_demand_mwh=positive(pl.col("demand") - pl.col("netted").fill_null(0.0)),
        capacity_demand_mwh=positive(pl.col("demand") - pl.col("exempt")),
        iru_mwh=positive(short),
        ird_mwh=positive(-short),
        rcu_mwh=positive(short) + virtual_supply + positive(variable_short),
        rcd_mwh=positive(-short) + virtual_demand + positive(-variable_short),
        ifm_uplift_mwh=positive(pl.col("load") - pl.col("self_supply")) + virtual_demand,
    ).filter(pl.any_horizontal(pl.col("^.*_mwh$") > 0))


def _contributions(positions: pl.DataFrame) -> pl.DataFrame:
    """What each position adds to its coordinator's sums, in MWh."""
    # Under a contract, only what lies above the valid and balanced part can deviate.
    balanced = pl.when(IS_LOAD | IS_VARIABLE).then("balanced_mw")
    metered, scheduled = (
        pl.max_horizontal(mw, balanced) for mw in (_METER_MW, DIRECTION * ENERGY_MW)
    )
    short = DIRECTION * (scheduled - metered)
    follows_load = pl.col("load_following")
    exempt = pl.min_horizontal(positive(_METER_MW), balanced.fill_null(0.0))
    self_supply = positive(pl.min_horizontal("self_mw", ENERGY_MW))

    def mwh(mw: pl.Expr, where: pl.Expr) -> pl.Expr:
        return pl.when(where).then(mw * HOURS).otherwise(0.0)

    return positions.select(
        *PARTY,
        demand=mwh(_METER_MW, IS_LOAD),
        exempt=mwh(exempt, IS_LOAD),
        load=mwh(-ENERGY_MW, IS_LOAD),
        load_short=mwh(short, IS_LOAD | follows_load),
        variable_short=mwh(short, IS_VARIABLE & ~follows_load),
        virtual=mwh(ENERGY_MW, IS_VIRTUAL),
        self_supply=mwh(self_supply, ~IS_VIRTUAL & (DIRECTION > 0)),
    )


def _net_virtual(position: pl.Expr) -> pl.Expr:
    """The area's net position, if positive, shared among the coordinators on that side."""
    own = positive(position)
    return ratio(own, total(own).over(PLACE)) * positive(total(position).over(PLACE))


def _netted_demand(positions: pl.DataFrame) -> pl.DataFrame:
    """The demand that subsystems on net settlement serve from their own supply."""
    injection = DIRECTION * _METER_MW * HOURS
    return (
        positions.filter("net_settlement")
        .group_by(*PARTY, "subsystem")
        .agg(demand=total(-injection * IS_LOAD), supply=total(injection * ~IS_LOAD))
        .group_by(PARTY)
        .agg(netted=total(positive(pl.min_horizontal("demand", "supply"))))
    )
