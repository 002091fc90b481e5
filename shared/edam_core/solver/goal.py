"""When a search may stop, and whom it tells how it is going."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

IntegerSolver = Literal["highs", "cp_sat"]


@dataclass(frozen=True)
class Goal:
    gap: float
    deadline: float  # on the monotonic clock
    progress: Callable[[str, float | None], None]
    integer_solver: IntegerSolver = "highs"
    # False for an objective that only breaks ties: a large problem then settles for a good point.
    proving: bool = True

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()
