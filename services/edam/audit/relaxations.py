"""What a pass says was relaxed. A rule may be broken by that much and no more."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from edam.audit.inputs import Axis
from edam_core.arrays import Floats


@dataclass(frozen=True)
class Relaxations:
    table: pl.DataFrame

    def of(self, rule: str, axis: Axis) -> Floats:
        """[id, interval] sizes."""
        if rule not in self._rules:
            return np.zeros(axis.shape)
        return axis.series(self.table.filter(rule=rule).rename({"name": axis.ids.name}), "mw")

    @cached_property
    def _rules(self) -> set[str]:
        return set(self.table["rule"].to_list())
