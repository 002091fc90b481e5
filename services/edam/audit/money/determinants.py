"""The MWh by which costs are shared, from meters and schedules (DAME 4.8, Straw 4.8 and 4.11)."""

import numpy as np
import polars as pl

from edam.audit.arrays import ratio
from edam.audit.inputs import START, Axis
from edam.audit.money.day import Day
from edam.audit.money.ledger import Ledger, significant
from edam_core.arrays import Floats
from edam_core.case.vocabulary import VARIABLE_KINDS, Kind
from edam_core.results.crr_tables import CONTRACT_SCHEDULES


def determinants(day: Day, ledger: Ledger, *, one_cause: bool = False) -> dict[str, Floats]:
    """[party, interval], by the table's column, and `cleared_demand_mwh`.

    With `one_cause`, load's deviations and virtual bids bear all capacity costs alike.
    """
    fleet, load, sign = day.fleet, day.fleet.load, day.fleet.direction

    def mwh(mw: Floats) -> Floats:
        return ledger.by_party(mw * day.hours)

    def net_virtual(position: Floats) -> Floats:
        own = np.maximum(position, 0)
        return ratio(own, ledger.of_own_area(own)) * np.maximum(ledger.of_own_area(position), 0)

    variable = fleet.of_kind(*VARIABLE_KINDS) & (not one_cause)
    follows, balanced = day.election("load_following") > 0, _contracted(day)
    firm = np.where(load | variable, balanced, np.nan)
    missing = sign * (np.fmax(sign * day.energy, firm) - np.fmax(day.meter, firm))
    short, variable_short = mwh(missing * (load | follows)), mwh(missing * (variable & ~follows))
    virtual = mwh(day.energy * ~fleet.physical)
    supply, demand = net_virtual(virtual), net_virtual(-virtual)
    metered, scheduled = mwh(day.meter * load), mwh(-day.energy * load)
    exempt = mwh(np.clip(day.meter, 0, np.nan_to_num(balanced)) * load)
    own_supply = np.minimum(fleet.self_schedule, day.energy).clip(0)
    unsupplied = scheduled - mwh(own_supply * (fleet.physical & fleet.supplies))
    found = {
        "gross_demand_mwh": metered.clip(0),
        "metered_demand_mwh": (metered - mwh(_netted(day))).clip(0),
        "capacity_demand_mwh": (metered - exempt).clip(0),
        "iru_mwh": short.clip(0),
        "ird_mwh": (-short).clip(0),
        "rcu_mwh": short.clip(0) + supply + variable_short.clip(0),
        "rcd_mwh": (-short).clip(0) + demand + (-variable_short).clip(0),
        "ifm_uplift_mwh": unsupplied.clip(0) + demand,
        "cleared_demand_mwh": scheduled.clip(0) + demand,
    }
    return found | ({"iru_mwh": found["rcu_mwh"], "ird_mwh": found["rcd_mwh"]} if one_cause else {})


def check_determinants(ledger: Ledger, found: dict[str, Floats], table: pl.DataFrame) -> None:
    name = pl.concat_str("area", "account", separator=" / ").alias("party")
    axis = Axis(ledger.parties.select(name).to_series(), ledger.areas.horizon)
    rows = table.with_columns(name)
    for column in (column for column in found if column in table.columns):
        message = f"its {column} does not follow from its meters and schedules"
        ledger.findings.mismatch(
            "determinant", message, axis, axis.series(rows, column), found[column]
        )


def by_uncertainty(ledger: Ledger, day: Day, movement: Floats, metered_demand: Floats) -> Floats:
    """DAM15 4: load, interties and supply each bear their net movement; with none, demand does."""
    fleet, weights = day.fleet, np.zeros(metered_demand.shape)
    interties = fleet.of_kind(Kind.IMPORT, Kind.EXPORT)
    for category in (fleet.load, interties, fleet.dispatchable & ~interties):
        moved = ledger.by_party(movement * category * ledger.hours)
        share = ratio(moved.clip(0), ledger.of_own_area(moved.clip(0)))
        weights += significant(share * ledger.of_own_area(moved).clip(0))
    return np.where(ledger.of_own_area(weights) > 0, weights, metered_demand)


def subsystem_sums(day: Day, values: Floats) -> Floats:
    """Each net subsystem's sum, in the row of its first member."""
    members = day.subsystems.filter("net_settlement").with_columns(
        first=pl.first("resource").over("subsystem")
    )
    rows, first = (day.fleet.axis.positions(members[name]) for name in ("resource", "first"))
    sums = np.zeros(values.shape)
    np.add.at(sums, first, values[rows])
    return sums


def _netted(day: Day) -> Floats:
    injected, load = day.fleet.direction * day.meter, day.fleet.load
    demand, supply = subsystem_sums(day, -injected * load), subsystem_sums(day, injected * ~load)
    return np.asarray(np.minimum(demand, supply).clip(0))


def _contracted(day: Day) -> Floats:
    """The valid, balanced MW of ETC/TOR at either end; NaN for a resource with none."""
    rows = day.result("crr", CONTRACT_SCHEDULES)
    ends = pl.concat(rows.select(START, "balanced_mw", resource=end) for end in ("source", "sink"))
    return day.fleet.axis.series(ends.group_by(START, "resource").sum(), "balanced_mw", np.nan)
