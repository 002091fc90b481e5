"""A search's stopping criteria and progress callback."""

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
    # If false, a problem with many integers stops after the heuristics, with its gap unproven.
    proving: bool = True

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()
