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
    # If false, a large problem settles for the best point that the neighbourhoods give.
    proving: bool = True
    # A large problem's gap is no tighter than this.
    large_gap: float = 0.0

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()
