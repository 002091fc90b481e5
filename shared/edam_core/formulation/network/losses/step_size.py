"""Adaptive damping of the AC fixed-point iteration, with a step size for each interval."""

import numpy as np

from edam_core.arrays import Bools, Floats

_PATIENCE_ROUNDS = 3
_IMPROVEMENT = 0.8  # progress is a residual below this share of the least so far
_SHORTEST_STEP, _LONGEST_STEP = 1 / 16, 4.0
_PREDICTION_ERROR = 0.2  # as a share of the predicted fall in the residual
_STILL_MW = 2.0
_SAME_WAY = 0.95  # the cosine between two redispatches


class StepSize:
    """The step halves when an interval cycles, as each redispatch undoes the last.

    It doubles, even past 1, when the dispatch drifts one way and the residual stays the same, since
    that ends only when some unit reaches a limit.
    """

    def __init__(self, intervals: int) -> None:
        self._step = np.ones(intervals)
        self._least = np.full(intervals, np.inf)
        self._last = np.zeros(intervals)
        self._stalled = np.zeros(intervals, dtype=np.int64)
        self._moved_mw = np.zeros((1, intervals))

    def update(self, residual: Floats, moved_mw: Floats) -> Floats:
        """The next step. `residual` is each interval's mismatch, in multiples of its tolerance.

        A damped step also recovers once the dispatch is still and the residual falls as predicted.
        """
        predicted, gained = self._step * self._last, self._last - residual
        still = np.abs(moved_mw).max(axis=0) < _STILL_MW
        on_track = still & (np.abs(gained - predicted) < _PREDICTION_ERROR * predicted)
        converged, improved = residual <= 1, residual < _IMPROVEMENT * self._least
        unchanged = np.abs(gained) < _PREDICTION_ERROR * predicted
        drifting = unchanged & ~converged & self._same_way(moved_mw)
        self._stalled = np.where(converged | improved | on_track | drifting, 0, self._stalled + 1)
        cycling = self._stalled >= _PATIENCE_ROUNDS
        self._stalled[cycling] = 0
        change = np.select([cycling, on_track | drifting], [0.5, 2.0], 1.0)
        longest = np.where(drifting, _LONGEST_STEP, 1.0)
        step: Floats = np.clip(self._step * change, _SHORTEST_STEP, longest)
        self._step, self._last, self._moved_mw = step, residual, moved_mw
        self._least = np.select([converged, improved | cycling], [np.inf, residual], self._least)
        return step

    def _same_way(self, moved_mw: Floats) -> Bools:
        lengths = np.linalg.norm(moved_mw, axis=0) * np.linalg.norm(self._moved_mw, axis=0)
        return np.asarray((moved_mw * self._moved_mw).sum(axis=0) > _SAME_WAY * lengths)
