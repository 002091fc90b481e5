"""Starts, stops and transitions, and the rules on when they may happen (DAME 3.4)."""

from functools import cached_property

import numpy as np
import polars as pl

from edam.audit.arrays import lagged
from edam.audit.inputs import Axis, Horizon
from edam.audit.resources.fleet import Fleet
from edam.audit.violation import Findings
from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.tables.resources import CONFIGURATIONS, PLANTS, START_TIERS, TRANSITIONS

_HOUR_ROUNDING = 1e-6


class States:
    """An on/off history. `hours` is how long the state before each interval had lasted."""

    def __init__(self, online: Bools, initial: Bools, initial_hours: Floats, hours: Floats) -> None:
        self.online = online
        self.before: Bools = lagged(online, initial)
        self.entered, self.left = online & ~self.before, ~online & self.before
        self.hours = np.repeat(initial_hours, len(hours), axis=1)
        changed = self.entered | self.left
        for interval, length in enumerate(hours[:-1]):
            held = np.where(changed[:, interval], 0.0, self.hours[:, interval])
            self.hours[:, interval + 1] = held + length


class PublishedCommitment:
    """A configuration `starts` or `stops` only when its plant does; otherwise it `transitions`."""

    def __init__(self, fleet: Fleet, online: Bools) -> None:
        self.fleet, self.online = fleet, online
        initial = fleet.initially_online
        initial_hours, hours = fleet.column("initial_hours", np.inf), fleet.case.horizon.hours
        self.units = States(online | ~fleet.switchable, initial, initial_hours, hours)
        running = fleet.by_owner(initial) > 0
        plant_hours = np.full((len(fleet.owners), 1), np.inf)
        telling = initial == running[fleet.owner]
        np.minimum.at(plant_hours, fleet.owner, np.where(telling, initial_hours, np.inf))
        self.plants = States(fleet.by_owner(self.units.online) > 0, running, plant_hours, hours)
        self.stays = self.units.online & self.units.before
        self.starts = self.units.entered & self.plants.entered[fleet.owner]
        self.stops = self.units.left & self.plants.left[fleet.owner]
        self.transitions = self.units.entered & ~self.starts

    @cached_property
    def came_from(self) -> Ints:
        """The row whose output came before each cell's: the configuration left, or its own."""
        fleet = self.fleet
        own = np.arange(len(fleet.axis))[:, None]
        running = np.zeros(fleet.owners.shape, dtype=np.int64)
        np.maximum.at(running, fleet.owner, self.units.before * own)
        return np.where(self.transitions, running[fleet.owner], own)

    def of_tier(self, column: str, hot: Floats, hours_offline: Floats | None = None) -> Floats:
        """A start's cost or time, by default in the tier that the time offline gives."""
        fleet, tiers = self.fleet, self.fleet.case[START_TIERS]
        offline = self.plants.hours[fleet.owner] if hours_offline is None else hours_offline
        rows = fleet.axis.positions(tiers["resource"])
        reached = offline[rows] >= tiers["offline_hours"].to_numpy()[:, None] - _HOUR_ROUNDING
        result = np.array(np.broadcast_to(hot, fleet.axis.shape))
        # A colder start is never cheaper or quicker, so the largest value reached is the tier's.
        np.fmax.at(result, rows, np.where(reached, tiers[column].to_numpy()[:, None], np.nan))
        return result

    @cached_property
    def moves(self) -> Bools:
        """[transition, interval]: when each row of the case's `transitions` is made."""
        left, entered = self.move_ends
        return np.asarray(self.transitions[entered] & (self.came_from[entered] == left[:, None]))

    @cached_property
    def move_ends(self) -> tuple[Ints, Ints]:
        table, axis = self.fleet.case[TRANSITIONS], self.fleet.axis
        return axis.positions(table["from_resource"]), axis.positions(table["to_resource"])

    def of_move(self, values: Floats) -> Floats:
        """[resource, interval]: a value of the transition into each cell, or 0."""
        result = np.zeros(self.fleet.axis.shape)
        np.add.at(result, self.move_ends[1], self.moves * values[:, None])
        return result


def check_commitment(findings: Findings, commitment: PublishedCommitment, among: Bools) -> None:
    fleet, units = commitment.fleet, commitment.units
    forced = (fleet.self_committed | ~fleet.switchable) & ~fleet.outage
    findings.excess("commitment", "must be online", fleet.axis, forced & ~commitment.online, among)
    out = fleet.switchable & fleet.outage & commitment.online
    findings.excess("commitment", "is online during an outage", fleet.axis, out, among)
    _check_run_times(findings, fleet.axis, fleet.table, units, fleet.outage, among)
    _check_start_times(findings, commitment, among)
    if fleet.case[CONFIGURATIONS].height:
        _check_plants(findings, commitment, fleet.by_owner(among) > 0)
        _check_transitions(findings, commitment, among)


def _check_run_times(
    findings: Findings, axis: Axis, table: pl.DataFrame, states: States, outage: Bools, among: Bools
) -> None:
    def stated(column: str, fill: float = 0.0) -> Floats:
        return axis.values(table, column, fill)[:, None]

    early = stated("min_up_hours") - states.hours
    stopped, started = among & states.left & ~outage, among & states.entered
    findings.excess("min_up", "stops too soon, in hours", axis, early, stopped, _HOUR_ROUNDING)
    early = stated("min_down_hours") - states.hours
    findings.excess("min_down", "starts too soon, in hours", axis, early, started, _HOUR_ROUNDING)
    extra = _count_today(states.entered, axis.horizon) - stated("max_daily_starts", np.inf)
    findings.excess("daily_starts", "starts too often", axis, extra, started)


def _check_start_times(findings: Findings, commitment: PublishedCommitment, among: Bools) -> None:
    fleet, case = commitment.fleet, commitment.fleet.case
    hot = fleet.column("start_minutes")
    notice = case.horizon.elapsed_hours + case.settings.commitment.notice_hours
    early = np.maximum(
        hot / 60 - commitment.plants.hours[fleet.owner],
        commitment.of_tier("start_minutes", hot) / 60 - notice,
    )
    message = "is online before it could start, in hours"
    findings.excess(
        "start_time", message, fleet.axis, early, among & commitment.starts, _HOUR_ROUNDING
    )


def _check_plants(findings: Findings, commitment: PublishedCommitment, among: Bools) -> None:
    fleet, plants = commitment.fleet, commitment.fleet.case[PLANTS]
    extra = fleet.by_owner(commitment.online) - 1
    findings.excess("configuration", "has several configurations online", fleet.owners, extra)
    outage = fleet.by_owner(commitment.units.before & fleet.outage) > 0
    _check_run_times(findings, fleet.owners, plants, commitment.plants, outage, among)
    moved = fleet.by_owner(commitment.transitions) > 0
    limit = fleet.owners.values(plants, "max_daily_transitions", np.inf)[:, None]
    extra = _count_today(moved, fleet.case.horizon) - limit
    findings.excess("daily_transitions", "moves too often", fleet.owners, extra, among & moved)


def _check_transitions(findings: Findings, commitment: PublishedCommitment, among: Bools) -> None:
    fleet, table = commitment.fleet, commitment.fleet.case[TRANSITIONS]
    direct_start, direct_stop = (
        fleet.column(name, 1.0, CONFIGURATIONS) > 0 for name in ("direct_start", "direct_stop")
    )
    barred = (commitment.starts & ~direct_start) | (commitment.stops & ~direct_stop & ~fleet.outage)
    barred |= commitment.transitions & (commitment.of_move(np.ones(table.height)) == 0)
    findings.excess("transition", "makes a move that its plant cannot", fleet.axis, barred, among)
    names = pl.concat_str("from_resource", "to_resource", separator=" to ")
    axis = Axis(table.select(names).to_series(), fleet.case.horizon)
    minutes, daily = table.select("minutes", pl.col("max_daily").fill_null(np.inf)).to_numpy().T
    early = minutes[:, None] / 60 - commitment.units.hours[commitment.move_ends[0]]
    findings.excess("transition_time", "comes too soon, in hours", axis, early, commitment.moves)
    extra = _count_today(commitment.moves, axis.horizon) - daily[:, None]
    findings.excess("daily_transitions", "is made too often", axis, extra, commitment.moves)


def _count_today(events: Bools, horizon: Horizon) -> Floats:
    return np.asarray(events @ so_far_today(horizon))


def so_far_today(horizon: Horizon) -> Floats:
    """[interval, interval] ones that turn values into running totals within each local day."""
    return np.triu(np.equal.outer(horizon.day, horizon.day).astype(float))
