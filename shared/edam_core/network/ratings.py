"""The limits on each monitor."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from edam_core.arrays import Bools, Floats
from edam_core.case.model import Case
from edam_core.case.tables.network import BRANCH_CHANGES, BRANCHES, FLOWGATES, NODAL_LIMITS
from edam_core.case.time.axes import Axis
from edam_core.network.rows import INTACT, Rows


@dataclass(frozen=True)
class Ratings:
    """[monitor, interval] limits in MW; infinite where there is none."""

    lower: Floats
    upper: Floats
    emergency_lower: Floats
    emergency_upper: Floats

    def of(self, rows: Rows) -> tuple[Floats, Floats]:
        """Each row's lower and upper limit."""
        cells, intact = (rows.monitor, rows.interval), rows.contingency == INTACT
        return (
            np.where(intact, self.lower[cells], self.emergency_lower[cells]),
            np.where(intact, self.upper[cells], self.emergency_upper[cells]),
        )


class Nameplates:
    """The limits as the case states them."""

    def __init__(self, case: Case, monitors: pl.DataFrame) -> None:
        def axis(kind: str, column: str) -> Axis:
            return Axis(monitors.filter(kind=kind)["constraint"].alias(column), case.horizon)

        def bounds(axis: Axis, limits: pl.DataFrame, prefix: str = "") -> tuple[Floats, Floats]:
            lower = axis.series(limits, f"{prefix}min_mw", -np.inf)
            return lower, axis.series(limits, f"{prefix}max_mw", np.inf)

        gates, gate_limits = axis("flowgate", "flowgate"), case.by_interval(FLOWGATES)
        self._normal_mva, self._emergency_mva = _branch_mva(case, axis("branch", "branch"))
        self._gate = bounds(gates, gate_limits)
        self._emergency_gate = bounds(gates, gate_limits, "emergency_")
        self._nodal = bounds(axis("nodal", "bus"), case.by_interval(NODAL_LIMITS))

    def in_mw(self, reactive_mvar: Floats | None, fallback: Bools | None) -> Ratings:
        reactive = 0.0 if reactive_mvar is None else reactive_mvar[: len(self._normal_mva)]
        normal, emergency = (
            np.sqrt(np.maximum(mva**2 - reactive**2, 0))
            for mva in (self._normal_mva, self._emergency_mva)
        )
        applies = False if fallback is None else fallback
        unlimited = np.full_like(self._nodal[0], np.inf)
        return Ratings(
            np.vstack([-normal, self._gate[0], np.where(applies, self._nodal[0], -unlimited)]),
            np.vstack([normal, self._gate[1], np.where(applies, self._nodal[1], unlimited)]),
            np.vstack([-emergency, self._emergency_gate[0], -unlimited]),
            np.vstack([emergency, self._emergency_gate[1], unlimited]),
        )


def _branch_mva(case: Case, branches: Axis) -> tuple[Floats, Floats]:
    changes = case.by_interval(BRANCH_CHANGES)

    def rating(column: str, otherwise: Floats | float) -> Floats:
        changed = branches.series(changes, column, np.nan)
        usual = branches.values(case[BRANCHES], column, np.nan)[:, None]
        stated = np.where(np.isnan(changed), usual, changed)
        return np.where(np.isnan(stated), otherwise, stated)

    normal = rating("limit_mw", np.inf)
    return normal, rating("emergency_limit_mw", normal)
