"""The AC branches of a case, as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.model import Case
from edam_core.case.tables.network import BRANCH_CHANGES, BRANCHES
from edam_core.case.time.axes import Axis


@dataclass(frozen=True)
class Branches:
    """Impedances are per unit and shifts in radians. `in_service` is [branch, interval]."""

    axis: Axis
    bus_count: int
    from_bus: Ints
    to_bus: Ints
    resistance: Floats
    reactance: Floats
    charging: Floats
    tap: Floats
    shift: Floats
    in_service: Bools

    @classmethod
    def of(cls, case: Case, buses: Axis) -> "Branches":
        table = case[BRANCHES]
        axis = Axis(table["branch"], case.horizon)
        return cls(
            axis,
            len(buses),
            from_bus=buses.positions(table["from_bus"]),
            to_bus=buses.positions(table["to_bus"]),
            resistance=table["resistance_pu"].to_numpy(),
            reactance=table["reactance_pu"].to_numpy(),
            charging=table["charging_pu"].to_numpy(),
            tap=table["tap_ratio"].to_numpy(),
            shift=np.radians(table["phase_shift_degrees"].to_numpy()),
            in_service=axis.series(case.by_interval(BRANCH_CHANGES), "in_service", fill=1) > 0,
        )

    def __len__(self) -> int:
        return len(self.axis)

    @cached_property
    def incidence(self) -> csr_array:
        """[branch, bus]: 1 at the from end and -1 at the to end."""
        rows = np.tile(np.arange(len(self)), 2)
        ends = np.concatenate([self.from_bus, self.to_bus])
        signs = np.repeat([1.0, -1.0], len(self))
        return csr_array((signs, (rows, ends)), shape=(len(self), self.bus_count))
