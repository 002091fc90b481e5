"""Finding the limits that a set of flows breaks."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from edam_core.arrays import Floats, Ints
from edam_core.network.outages import Outages
from edam_core.network.ratings import Ratings
from edam_core.network.rows import INTACT, Rows

TOLERANCE_MW = 1e-5
NOISE_MW = 1e-7


class Overloads(NamedTuple):
    rows: Rows
    excess_mw: Floats


class _Side(NamedTuple):
    """One direction of flow. Limits are signed so that a larger `sign * flow` is worse."""

    sign: float
    normal: Floats
    emergency: Floats
    emergency_alarm: Floats


class Screen:
    """Gathers the overloads of one set of [monitor, interval] flows."""

    def __init__(self, flows: Floats, ratings: Ratings, margin: float) -> None:
        self._flows, self._margin = flows, margin
        self._sides = [
            _Side(sign, sign * normal, sign * emergency, _alarm(sign * emergency, margin))
            for sign, normal, emergency in (
                (1.0, ratings.upper, ratings.emergency_upper),
                (-1.0, ratings.lower, ratings.emergency_lower),
            )
        ]
        self._found: dict[float, list[Overloads]] = {side.sign: [] for side in self._sides}

    def check(
        self, outages: Outages, intervals: Ints, blocks: Iterable[Ints], flows: Floats
    ) -> None:
        """Try blocks of contingencies on `flows`, which hold any pickup of tripped resources."""
        before = flows[:, intervals]
        headroom = [side.emergency_alarm[:, intervals] - side.sign * before for side in self._sides]
        room = np.minimum(*headroom).min(axis=1)
        for block in blocks:
            monitor, contingency, after = _suspects(outages, block, before, room)
            for side in self._sides:
                pair, at = np.nonzero(
                    side.sign * after > side.emergency_alarm[np.ix_(monitor, intervals)]
                )
                rows = Rows(monitor[pair], contingency[pair], intervals[at])
                self._keep(side, rows, after[pair, at])

    def overloads(self) -> Overloads:
        worst = (_worst(_joined(found)) for found in self._found.values())
        return _joined([*self._intact(), *worst])

    def _intact(self) -> Iterator[Overloads]:
        for side in self._sides:
            cells = np.nonzero(side.sign * self._flows > _alarm(side.normal, self._margin))
            rows = Rows(cells[0], np.full(len(cells[0]), INTACT), cells[1])
            yield Overloads(rows, side.sign * self._flows[cells] - side.normal[cells])

    def _keep(self, side: _Side, rows: Rows, after: Floats) -> None:
        cells = rows.monitor, rows.interval
        # A contingency that leaves a flow alone only repeats the intact row, and would charge
        # its penalty a second time.
        unmoved = np.abs(after - self._flows[cells]) < NOISE_MW
        new = ~unmoved | (side.emergency[cells] < side.normal[cells])
        excess = side.sign * after - side.emergency[cells]
        self._found[side.sign].append(_worst(Overloads(rows[new], excess[new])))


def _suspects(
    outages: Outages, block: Ints, before: Floats, room: Floats
) -> tuple[Ints, Ints, Floats]:
    """Pairs of monitor and contingency that a bound cannot clear, and their flows afterwards."""
    moved, owned = outages.columns(block), outages.owners(block)
    lost_flows = before[outages.lost[block].indices]
    reach = owned @ (np.abs(moved) * np.abs(lost_flows).max(axis=1)).T
    member, monitor = np.nonzero(reach > room)
    parts = owned[member]
    parts.data = moved[np.repeat(monitor, np.diff(parts.indptr)), parts.indices]
    return monitor, block[member], before[monitor] + parts @ lost_flows


def _alarm(limit: Floats, margin: float) -> Floats:
    return limit + TOLERANCE_MW - margin * np.where(np.isfinite(limit), np.abs(limit), 0)


def _worst(found: Overloads) -> Overloads:
    """The largest excess for each monitor and interval; of equals, the first contingency."""
    rows, excess = found
    order = np.lexsort(
        (rows.contingency, -np.round(excess / NOISE_MW), rows.interval, rows.monitor)
    )
    cells = np.stack([rows.monitor, rows.interval])[:, order]
    first = order[np.diff(cells, prepend=-1).any(axis=0)]
    return Overloads(rows[first], excess[first])


def _joined(parts: list[Overloads]) -> Overloads:
    excess = np.concatenate([np.empty(0), *(part.excess_mw for part in parts)])
    return Overloads(Rows.joined(part.rows for part in parts), excess)
