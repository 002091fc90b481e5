"""How long a step each interval's linearisation takes toward the last power flow."""

import numpy as np

from edam_core.arrays import Floats

_PATIENCE_ROUNDS = 3
_NEARER = 0.8  # as a part of the least distance so far
_SHORTEST_STEP = 1 / 16
_EXACT = 0.2  # as a part of the change foretold


class Pace:
    """A redispatch can undo the change that caused it, so an interval that circles slows down."""

    def __init__(self, intervals: int) -> None:
        self._step = np.ones(intervals)
        self._nearest = np.full(intervals, np.inf)
        self._last = np.zeros(intervals)
        self._stalled = np.zeros(intervals, dtype=np.int64)

    def after(self, distance: Floats) -> Floats:
        """`distance` is each interval's from settled, in multiples of its tolerance."""
        settled, nearer = distance <= 1, distance < _NEARER * self._nearest
        # One that came just as much nearer as its step foretold has stopped circling.
        foretold = (
            np.abs(distance - (1 - self._step) * self._last) < _EXACT * self._step * self._last
        )
        self._step, self._last = self._step * np.where(foretold, 2.0, 1.0), distance
        self._stalled = np.where(settled | nearer, 0, self._stalled + ~foretold)
        circling = self._stalled >= _PATIENCE_ROUNDS
        self._stalled[circling] = 0
        self._step = np.clip(self._step * np.where(circling, 0.5, 1.0), _SHORTEST_STEP, 1.0)
        self._nearest = np.select([settled, nearer | circling], [np.inf, distance], self._nearest)
        return self._step
