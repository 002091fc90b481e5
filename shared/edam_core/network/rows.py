"""Names for single network limits."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Ints

INTACT = -1


@dataclass(frozen=True)
class Rows:
    """Each row is one monitor, after one contingency or `INTACT`, in one interval."""

    monitor: Ints
    contingency: Ints
    interval: Ints

    @classmethod
    def joined(cls, parts: Iterable["Rows"]) -> "Rows":
        stacks = [np.stack([part.monitor, part.contingency, part.interval]) for part in parts]
        return cls(*np.hstack([np.empty((3, 0), dtype=np.int64), *stacks]))

    def __len__(self) -> int:
        return len(self.monitor)

    def __getitem__(self, chosen: Ints | Bools | slice) -> "Rows":
        return Rows(self.monitor[chosen], self.contingency[chosen], self.interval[chosen])
