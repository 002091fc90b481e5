"""How long a step each interval's linearisation takes toward the last power flow."""

import numpy as np

from edam_core.arrays import Bools, Floats

_PATIENCE_ROUNDS = 3
_NEARER = 0.8  # as a part of the least distance so far
_SHORTEST_STEP = 1 / 16
_AS_FORETOLD = 0.2  # as a part of the change foretold


class Pace:
    """A redispatch can undo the change that caused it, so an interval that circles slows down."""

    def __init__(self, intervals: int) -> None:
        self._step = np.ones(intervals)
        self._nearest = np.full(intervals, np.inf)
        self._last = np.zeros(intervals)
        self._stalled = np.zeros(intervals, dtype=np.int64)

    def after(self, distance: Floats, still: Bools | bool = False) -> Floats:
        """`distance` is each interval's from settled, in multiples of its tolerance.

        One whose dispatch is `still`, and which gained what its step foretold, speeds up again.
        """
        foretold, gained = self._step * self._last, self._last - distance
        calm = still & (np.abs(gained - foretold) < _AS_FORETOLD * foretold)
        settled, nearer = distance <= 1, distance < _NEARER * self._nearest
        self._stalled = np.where(settled | nearer | calm, 0, self._stalled + 1)
        circling = self._stalled >= _PATIENCE_ROUNDS
        self._stalled[circling] = 0
        change = np.select([circling, calm], [0.5, 2.0], 1.0)
        step: Floats = np.clip(self._step * change, _SHORTEST_STEP, 1.0)
        self._step, self._last = step, distance
        self._nearest = np.select([settled, nearer | circling], [np.inf, distance], self._nearest)
        return step
