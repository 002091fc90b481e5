"""A battery or hybrid injects or withdraws in an interval, but not both."""

import numpy as np

from edam_core.arrays import Bools
from edam_core.case.vocabulary import TWO_WAY_KINDS
from edam_core.formulation.dispatch import Energy
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel
from edam_core.solver.model import TOLERANCE, Solution

# In an LP relaxation, doing both by less than this part of the range is noise.
_NOISE = 0.02


class Modes:
    """Doing both wastes energy, which seldom pays. A `lazy` mode is a binary only where it did."""

    def __init__(self, model: MarketModel, fleet: Fleet, energy: Energy, *, lazy: bool) -> None:
        self._range, self._energy = fleet.economic, energy
        self._open = (
            fleet.is_a(*TWO_WAY_KINDS) & (self._range.floor < 0) & (self._range.ceiling > 0)
        )
        if lazy:
            weight = self._open * model.settings.penalties.tie_break * model.horizon.hours
            model.break_ties(energy.withdrawn * weight)
        else:
            self._add(model, self._open)

    def tighten(self, model: MarketModel, solution: Solution, *, relaxed: bool) -> bool:
        # Where energy has no bid, as in RUC, an approximate solution does both for no reason.
        if relaxed and not self._energy.segments.price.any():
            return False
        both = np.minimum(solution[self._energy.supplied], solution[self._energy.withdrawn])
        broken = self._open & (both > (_NOISE * self._range.width if relaxed else TOLERANCE))
        if broken.any():
            # It would otherwise only move the waste to its next interval.
            self._add(model, self._open & broken.any(axis=1, keepdims=True))
        return bool(broken.any())

    def _add(self, model: MarketModel, where: Bools) -> None:
        energy, limits, injecting = self._energy, self._range, model.binaries(where)
        model.require("storage_mode", energy.supplied <= injecting * limits.ceiling, where)
        model.require("storage_mode", energy.withdrawn <= (1 - injecting) * -limits.floor, where)
        self._open = self._open & ~where
