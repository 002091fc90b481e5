"""A model that knows its horizon, and keeps a record of every row that may be relaxed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from edam_core.arrays import Floats, Ints
from edam_core.case.settings import Settings
from edam_core.case.time.horizon import Horizon
from edam_core.results.market_tables import RELAXATIONS
from edam_core.solver.model import TOLERANCE, Linear, Solution
from edam_core.solver.model.builder import Model


@dataclass(frozen=True)
class Penalty:
    """What a MW that is relaxed costs for an hour, in the scheduling run and the pricing run."""

    scheduling: ArrayLike
    pricing: ArrayLike | Callable[[Solution], Floats]
    per_hour: bool = True


@dataclass(frozen=True)
class _Relaxation:
    rule: str
    names: pl.Series
    intervals: Ints
    slack: Linear
    cost: Floats


class MarketModel(Model):
    def __init__(self, horizon: Horizon, settings: Settings) -> None:
        super().__init__()
        self.horizon = horizon
        self.settings = settings
        self._relaxations: list[_Relaxation] = []

    def relax(
        self,
        rule: str,
        names: pl.Series,
        penalty: Penalty,
        upper: ArrayLike,
        intervals: Ints | None = None,
    ) -> Linear:
        """Slack for a family of rows: [name, interval], or flat with each one's interval."""
        shape: tuple[int, ...] = (len(names),)
        if intervals is None:
            shape, intervals = (len(names), len(self.horizon)), np.arange(len(self.horizon))
        hours = np.broadcast_to(self.horizon.hours[intervals] if penalty.per_hour else 1.0, shape)
        cost, pricing = hours * np.asarray(penalty.scheduling), penalty.pricing
        eased = (lambda x: hours * pricing(x)) if callable(pricing) else hours * np.asarray(pricing)
        slack = self.slack(np.broadcast_to(upper, shape), cost, eased)
        self._relaxations.append(_Relaxation(rule, names, intervals, slack, cost))
        return slack

    @contextmanager
    def prefixing(self, prefix: str) -> Iterator[None]:
        """Tell the relaxations of a second schedule from those of the first."""
        first = len(self._relaxations)
        yield
        added = self._relaxations[first:]
        self._relaxations[first:] = [replace(new, rule=prefix + new.rule) for new in added]

    def relaxations(self, solution: Solution) -> pl.DataFrame:
        frames = [RELAXATIONS.empty()]
        for family in self._relaxations:
            mw = solution[family.slack]
            used = mw > TOLERANCE
            if used.any():
                intervals = np.broadcast_to(family.intervals, mw.shape)[used]
                columns = {
                    "interval_start": self.horizon.starts[intervals],
                    "rule": family.rule,
                    "name": family.names[np.nonzero(used)[0]],
                    "mw": mw[used],
                    "cost": (mw * family.cost)[used],
                }
                frames.append(pl.DataFrame(columns))
        keys = ["interval_start", *RELAXATIONS.key]
        return pl.concat(frames).group_by(keys, maintain_order=True).sum().sort(keys)
