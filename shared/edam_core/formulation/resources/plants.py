"""Multi-stage generators: one configuration at a time, and the transitions between them."""

import numpy as np
import polars as pl

from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.tables.resources import CONFIGURATIONS, PLANTS, TRANSITIONS
from edam_core.case.time.axes import Axis
from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.dispatch import ResourceDispatch, UnitCommitment
from edam_core.formulation.dispatch.commitment import Plants
from edam_core.formulation.dispatch.run_times import RunTimes, Status, add_run_times
from edam_core.formulation.ramping.terms import Ramping
from edam_core.formulation.windows import daily_sum, day_ends, preceding, trailing_sum
from edam_core.products import Way
from edam_core.solver.model import Linear


def add_plants(model: MarketModel, fleet: Fleet, status: Status) -> Plants:
    horizon, case = model.horizon, fleet.case
    axis = Axis.of(case[PLANTS]["plant"], horizon)
    of_resource = axis.positions(fleet.table["plant"])
    present = pl.col("from_resource", "to_resource").is_in(fleet.ids.implode())
    table = case[TRANSITIONS].filter(pl.all_horizontal(present))
    source, target = (fleet.axis.positions(table[end]) for end in ("from_resource", "to_resource"))
    moves = model.binaries(np.ones((len(table), len(horizon))))
    times = _run_times(fleet, axis, of_resource)
    plants = Plants(axis, of_resource, times, source, target, _column(table, "cost"), moves)
    if not len(axis):
        return plants

    is_configuration = of_resource[:, None] >= 0
    from_off, to_off = status.start - plants.entering, status.stop - plants.leaving
    for name, change in (("direct_start", from_off), ("direct_stop", to_off)):
        allowed = (fleet.detail(case[CONFIGURATIONS], name) > 0) | fleet.on_outage
        model.require("transition", change >= 0, where=is_configuration)
        model.require(name, change <= 0, where=is_configuration & ~allowed)
    add_run_times(model, Status(*map(plants.total, (status.online, from_off, to_off))), times)

    time_needed = _column(table, "minutes") / 60
    just_entered = trailing_sum(status.start[source], horizon, time_needed) - status.start[source]
    too_new = fleet.column("initial_hours", np.inf)[source] + horizon.elapsed_hours < time_needed
    model.require("transition_time", moves + just_entered <= 1, where=time_needed > 0)
    model.require("transition_time", moves <= 0, where=too_new & fleet.initially_online[source])

    daily, ends = daily_sum(moves, horizon), day_ends(horizon)
    plant_limit = _column(case[PLANTS], "max_daily_transitions", np.inf)
    by_plant = daily.sum_by(of_resource[source], len(axis))
    model.require("daily_transitions", daily <= _column(table, "max_daily", np.inf), where=ends)
    model.require("daily_transitions", by_plant <= plant_limit, where=ends)
    return plants


def add_choice_of_configuration(
    model: MarketModel, plants: Plants, status: Status, among: Bools
) -> None:
    needed = plants.total(Linear.of(among * 1.0)).constant > 0
    model.require("configuration_kept", plants.total(status.online * among) >= 1, where=needed)


def add_transition_ramps(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, ramping: Ramping
) -> None:
    """Across a transition a plant moves at its new rate, or just far enough to reach the range."""
    plants, rates, limits = dispatch.commitment.plants, ramping.rates, fleet.operating
    if not len(plants.source):
        return
    source, target = plants.source, plants.target
    initial = np.nan_to_num(fleet.initial_injection)
    distance = {
        Way.UP: limits.floor[target] - preceding(limits.ceiling, initial)[source],
        Way.DOWN: preceding(limits.floor, initial)[source] - limits.ceiling[target],
    }
    ample = np.maximum(rates.ample[source], rates.ample[target])
    for way in Way:
        reach = np.maximum(rates.from_floor(way, model.horizon.minutes)[target], distance[way])
        moved = way * (ramping.rise[source] + ramping.rise[target]) + ramping.reserved[way][target]
        slack = ramping.slack[way][source] + ramping.slack[way][target]
        model.require(
            "transition_ramp",
            moved <= plants.moves * reach + (1 - plants.moves) * ample + slack,
            where=rates.limited(way)[target] & ramping.known[source],
        )


def add_offline_plant_limit(
    model: MarketModel, status: UnitCommitment, held: Linear, ceiling: Floats
) -> None:
    """A plant counts as offline once, however many configurations it could start into."""
    share = held * np.divide(1, ceiling, out=np.zeros_like(ceiling), where=ceiling > 0)
    model.require("offline_award", status.plants.total(share + status.online) <= 1)


def _run_times(fleet: Fleet, axis: Axis, of_resource: Ints) -> RunTimes:
    table, members = fleet.case[PLANTS], of_resource >= 0
    plant = of_resource[members]
    online = np.zeros((len(axis), 1), dtype=bool)
    np.logical_or.at(online, plant, fleet.initially_online[members])
    # A plant has been in its state as long as the configurations that share that state.
    telling = fleet.initially_online[members] == online[plant]
    hours = np.full((len(axis), 1), np.inf)
    stated = fleet.column("initial_hours", np.inf)[members]
    np.minimum.at(hours, plant, np.where(telling, stated, np.inf))
    on_outage = np.ones(axis.shape, dtype=bool)
    np.logical_and.at(on_outage, plant, fleet.on_outage[members])
    return RunTimes(
        min_up_hours=_column(table, "min_up_hours"),
        min_down_hours=_column(table, "min_down_hours"),
        max_daily_starts=_column(table, "max_daily_starts", np.inf),
        initially_online=online,
        initial_hours=hours,
        on_outage=on_outage,
    )


def _column(table: pl.DataFrame, name: str, blank: float = 0.0) -> Floats:
    return table[name].cast(pl.Float64).fill_null(blank).to_numpy()[:, None]
