"""How long a step each interval's linearisation takes toward the last power flow."""

import numpy as np

from edam_core.arrays import Bools, Floats

_PATIENCE_ROUNDS = 3
_NEARER = 0.8  # as a part of the least distance so far
_SHORTEST_STEP, _LONGEST_STEP = 1 / 16, 4.0
_AS_FORETOLD = 0.2  # as a part of the change foretold
_STILL_MW = 2.0
_SAME_WAY = 0.95  # the cosine between two redispatches


class Pace:
    """A redispatch can undo the change that caused it, so an interval that circles slows down.

    It can also renew that change, until some unit meets a limit. Such a drift is hurried along.
    """

    def __init__(self, intervals: int) -> None:
        self._step = np.ones(intervals)
        self._nearest = np.full(intervals, np.inf)
        self._last = np.zeros(intervals)
        self._stalled = np.zeros(intervals, dtype=np.int64)
        self._moved_mw = np.zeros((1, intervals))

    def after(self, distance: Floats, moved_mw: Floats) -> Floats:
        """`distance` is each interval's from settled, in multiples of its tolerance.

        One whose dispatch is still, and which gained what its step foretold, speeds up again.
        """
        foretold, gained = self._step * self._last, self._last - distance
        still = np.abs(moved_mw).max(axis=0) < _STILL_MW
        calm = still & (np.abs(gained - foretold) < _AS_FORETOLD * foretold)
        settled, nearer = distance <= 1, distance < _NEARER * self._nearest
        unchanged = np.abs(gained) < _AS_FORETOLD * foretold
        drifting = unchanged & ~settled & self._same_way(moved_mw)
        self._stalled = np.where(settled | nearer | calm | drifting, 0, self._stalled + 1)
        circling = self._stalled >= _PATIENCE_ROUNDS
        self._stalled[circling] = 0
        change = np.select([circling, calm | drifting], [0.5, 2.0], 1.0)
        longest = np.where(drifting, _LONGEST_STEP, 1.0)
        step: Floats = np.clip(self._step * change, _SHORTEST_STEP, longest)
        self._step, self._last, self._moved_mw = step, distance, moved_mw
        self._nearest = np.select([settled, nearer | circling], [np.inf, distance], self._nearest)
        return step

    def _same_way(self, moved_mw: Floats) -> Bools:
        lengths = np.linalg.norm(moved_mw, axis=0) * np.linalg.norm(self._moved_mw, axis=0)
        return np.asarray((moved_mw * self._moved_mw).sum(axis=0) > _SAME_WAY * lengths)
