"""The configurations into which the FMM may move a plant, and for how long."""

import numpy as np
import polars as pl

from edam.realtime.commitments import Commitments
from edam.realtime.state import State
from edam_core.arrays import Bools, Floats
from edam_core.case.model import Case
from edam_core.case.tables.realtime import FMM, MINUTES
from edam_core.case.tables.resources import CONFIGURATIONS, PLANTS, RESOURCES, TRANSITIONS
from edam_core.formulation import Fleet
from edam_core.formulation.windows import ROUNDING
from edam_core.handover.day_ahead import DayAhead
from edam_core.products import SERVICES


class Detours:
    """Each is a move from a planned configuration into another, and back before the plan changes.

    A real-time case has no run times, so they are kept here. Arrays are by detour.
    """

    def __init__(self, day_ahead: DayAhead, fleet: Fleet, planned: Bools) -> None:
        pairs, self._horizon, self._planned = _pairs(day_ahead.case), fleet.horizon, planned
        self._hours = {name: pairs[[name]].to_numpy() for name in pairs.columns[2:]}
        self._home, self._away = (fleet.axis.positions(pairs[end]) for end in ("home", "away"))
        self.configurations = fleet.listed_in(pairs["home"])
        awards = day_ahead.on(
            fleet.horizon,
            day_ahead.schedules.filter(pl.col("resource").is_in(pairs["home"].implode())),
        )
        serving = sum(fleet.axis.series(awards, f"{service}_mw") for service in SERVICES) > 0
        free = (planned & ~fleet.self_committed & ~serving)[self._home] & ~fleet.on_outage[
            self._away
        ]
        elapsed = fleet.horizon.elapsed_hours
        ends = np.minimum.accumulate(np.where(free, np.inf, elapsed)[:, ::-1], axis=1)[:, ::-1]
        # From each interval's start, the time that is left to be away.
        self._left: Floats = ends - elapsed - self._hours["settling"]

    def opened(self, kept: Commitments, state: State, window: slice) -> Commitments:
        now, home, away, hours = window.start, self._home, self._away, self._hours
        horizon, ahead = self._horizon, np.arange(len(self._horizon)) >= now
        under_way = state.online[away] & self._planned[home][:, [max(now - 1, 0)]] & (now > 0)
        can_begin = (
            state.online[home]
            & (state.hours[home] >= hours["at_home"] - ROUNDING)
            & (state.hours[away] >= hours["rested"] - ROUNDING)
            & (self._left[:, [now]] >= horizon.hours[window].sum() + hours["stay"] - ROUNDING)
        )
        in_time = np.logical_and.accumulate((self._left >= horizon.hours - ROUNDING) | ~ahead, 1)
        is_open = (under_way | can_begin) & in_time & ahead
        lasted = state.hours[away] + horizon.elapsed_hours - horizon.elapsed_hours[now]
        stays = is_open & under_way & (lasted < hours["stay"] - ROUNDING)

        def at(rows: np.ndarray, where: Bools) -> Bools:
            cells = np.zeros(kept.must.shape, dtype=bool)
            np.logical_or.at(cells, rows, where)
            return cells

        one_of = at(home, is_open) | at(away, is_open)
        must = kept.must & ~one_of | at(away, stays)
        return Commitments(must, (kept.may | one_of) & ~at(home, stays), one_of & ~at(home, stays))


def _pairs(case: Case) -> pl.DataFrame:
    """A plant with a daily limit on its moves keeps them for the plan."""
    longest, moves = case.settings.realtime.transition_minutes, case[TRANSITIONS]
    units = (
        case[RESOURCES]
        .join(case[CONFIGURATIONS].select("resource", "plant"), on="resource")
        .join(case[PLANTS].select("plant", "max_daily_transitions"), on="plant")
        .join(
            moves.group_by(resource="from_resource").agg(pl.max("minutes"), pl.max("max_daily")),
            on="resource",
        )
        .filter(
            pl.all_horizontal(pl.col("^max_daily(_starts|_transitions)?$").is_null())
            .all()
            .over("plant")
        )
        .select(
            "resource",
            up=pl.max_horizontal("min_up_hours", pl.col("minutes") / 60),
            down=pl.max_horizontal("min_down_hours", pl.col("start_minutes") / 60),
        )
    )
    quick = moves.filter(pl.col("minutes") <= (-1 if longest is None else longest))
    there = quick.select(home="from_resource", away="to_resource")
    return (
        there.join(there, left_on=["home", "away"], right_on=["away", "home"], how="semi")
        .join(units, left_on="home", right_on="resource")
        .join(units, left_on="away", right_on="resource", suffix="_away")
        .select(
            "home",
            "away",
            at_home="up",
            rested="down_away",
            stay=pl.max_horizontal("up_away", "down"),
            settling=pl.max_horizontal("up", "down_away", MINUTES[FMM] / 60),
        )
        .sort("home", "away")
    )
