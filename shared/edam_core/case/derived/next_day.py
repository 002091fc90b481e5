"""Carry the state in which one day ends into the initial conditions of the next."""

from collections.abc import Mapping
from datetime import datetime
from typing import Protocol

import polars as pl

from edam_core.case.derived.views import placed_resources
from edam_core.case.model import Case
from edam_core.case.tables.resources import RESOURCES, STORAGE
from edam_core.case.vocabulary import COMMITTABLE_KINDS, VIRTUAL_KINDS, Kind


class _Result(Protocol):
    @property
    def tables(self) -> Mapping[str, pl.DataFrame]: ...


def continued(
    next_case: Case, previous_case: Case, previous_results: Mapping[str, _Result]
) -> Case:
    """A resource that the previous day did not have keeps the conditions that it states."""
    end, start = previous_case.horizon.end, next_case.horizon.start
    if end != start:
        raise ValueError(f"the previous case ends at {end}, but the next one starts at {start}")
    if "ifm" not in previous_results:
        raise ValueError("the previous day has no ifm result to continue from")

    state = _final_state(previous_case, _schedules(previous_results), end)
    resources = _updated(next_case.tables[RESOURCES.name], state.drop("initial_charge_mwh"))
    storage = _updated(next_case[STORAGE], state.select("resource", "initial_charge_mwh"))
    charge = pl.col("initial_charge_mwh").clip("min_charge_mwh", "max_charge_mwh")
    return next_case.with_tables(resources=resources, storage=storage.with_columns(charge))


def _schedules(results: Mapping[str, _Result]) -> pl.DataFrame:
    """The IFM's, but a unit that only RUC commits runs at its reliability energy."""
    keys = ["interval_start", "resource"]
    schedules = results["ifm"].tables["schedules"]
    if "ruc" not in results:
        return schedules
    idle = schedules.filter(online=0)
    started = results["ruc"].tables["schedules"].filter(online=1).join(idle, on=keys, how="semi")
    changes = started.select(*keys, "online", energy_mw="reliability_energy_mw")
    return schedules.update(changes, on=keys)


def _final_state(case: Case, schedules: pl.DataFrame, end: datetime) -> pl.DataFrame:
    online, starts = pl.col("online"), pl.col("interval_start")
    last = (
        schedules.sort("interval_start")
        .group_by("resource")
        .agg(
            pl.col("online", "energy_mw", "charge_mwh").last(),
            since=starts.filter(online != online.shift()).max(),
        )
    )
    was_online = pl.coalesce("initial_online", pl.col("initial_mw") > 0, False)
    unchanged = pl.col("since").is_null() & (was_online == (online == 1))
    today = (end - pl.col("since").fill_null(case.horizon.start)).dt.total_minutes() / 60
    committable = pl.col("kind").is_in(COMMITTABLE_KINDS)
    return (
        placed_resources(case)
        .filter(~pl.col("kind").is_in([Kind.LOAD, *VIRTUAL_KINDS]))
        .join(last, on="resource")
        .select(
            "resource",
            initial_mw=pl.col("energy_mw") * pl.col("direction") * online,
            initial_online=pl.when(committable).then(online == 1),
            # A blank stands for a long time, and stays blank.
            initial_hours=pl.when(committable).then(
                today + pl.when(unchanged).then("initial_hours").otherwise(0.0)
            ),
            initial_charge_mwh="charge_mwh",
        )
    )


def _updated(table: pl.DataFrame, state: pl.DataFrame) -> pl.DataFrame:
    return table.update(state, on="resource", include_nulls=True, maintain_order="left")
