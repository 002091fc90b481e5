"""What the auditor reports, and how a check reports it."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import polars as pl

from edam.audit.inputs import Axis
from edam_core.arrays import Bools, Floats

# How far a result may be off. These leave room for a solver's arithmetic and nothing more.
MW = 1e-3
PRICE = 1e-3
DOLLARS = 0.01
RELATIVE = 1e-8


@dataclass(frozen=True)
class Violation:
    check: str
    pass_name: str
    where: str
    interval_start: datetime | None
    size: float
    message: str

    def __str__(self) -> str:
        when = f" at {self.interval_start.isoformat()}" if self.interval_start else ""
        place = f"{self.pass_name}: {self.check}: {self.where}{when}"
        return f"{place}: {self.message} (size {self.size:.6g})"


@dataclass
class Findings:
    """Collects one pass's violations. Arrays broadcast to [id, interval]; NaN always fails."""

    pass_name: str
    violations: list[Violation] = field(default_factory=list)

    def add(
        self, check: str, message: str, where: str, size: float, when: datetime | None = None
    ) -> None:
        self.violations.append(Violation(check, self.pass_name, where, when, float(size), message))

    def excess(
        self,
        check: str,
        message: str,
        axis: Axis,
        excess: Floats | Bools,
        where: Bools | bool = True,
        tolerance: Floats | float = MW,
    ) -> None:
        """Report each cell that is above the tolerance, or true."""
        failed = ~(excess <= tolerance) & where
        if failed.any():
            sizes = np.broadcast_to(excess, axis.shape)
            for row, interval in np.argwhere(np.broadcast_to(failed, axis.shape)).tolist():
                when = axis.horizon.starts[interval]
                self.add(check, message, axis.ids[row], sizes[row, interval], when)

    def mismatch(
        self,
        check: str,
        message: str,
        axis: Axis,
        reported: Floats,
        expected: Floats | float,
        where: Bools | bool = True,
        tolerance: Floats | float = MW,
    ) -> None:
        """Report each cell in which the two differ. Equal infinities agree."""
        with np.errstate(invalid="ignore"):
            difference = np.where(reported == expected, 0.0, np.abs(reported - expected))
        slack = RELATIVE * np.abs(np.nan_to_num(reported, posinf=0, neginf=0))
        self.excess(check, message, axis, difference, where, tolerance + slack)

    def rows(
        self,
        check: str,
        message: str,
        frame: pl.DataFrame,
        names: tuple[str, ...],
        size: pl.Expr | float = 1.0,
        tolerance: pl.Expr | float = MW,
    ) -> None:
        """Report each row whose size is above the tolerance, or blank, under its `names`."""
        if frame.is_empty():
            return
        sized = frame.with_columns(_size=size).with_columns(
            pl.col("_size").cast(pl.Float64).fill_null(np.nan)
        )
        for row in sized.filter(pl.col("_size") > tolerance).iter_rows(named=True):
            where = " / ".join(str(row[name]) for name in names if row[name] is not None)
            self.add(check, message, where or "all", row["_size"], row.get("interval_start"))
