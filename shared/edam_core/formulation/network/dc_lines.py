"""DC lines: a chosen flow that leaves one bus and enters another."""

from dataclasses import dataclass
from functools import cached_property

from edam_core.arrays import Ints
from edam_core.case.tables.network import DC_LINES
from edam_core.case.time.axes import Axis
from edam_core.formulation import MarketModel
from edam_core.network.grid import Grid
from edam_core.solver.model import Linear


@dataclass(frozen=True)
class DcLines:
    axis: Axis
    from_bus: Ints
    to_bus: Ints
    flow: Linear
    buses: int

    @cached_property
    def injection(self) -> Linear:
        return self.injecting(self.flow)

    def injecting(self, flow: Linear) -> Linear:
        return flow.sum_by(self.to_bus, self.buses) - flow.sum_by(self.from_bus, self.buses)


def add_dc_lines(model: MarketModel, grid: Grid) -> DcLines:
    lines = grid.case[DC_LINES].unique("dc_line", keep="first", maintain_order=True)
    axis, limits = Axis(lines["dc_line"], model.horizon), grid.case.by_interval(DC_LINES)
    from_bus, to_bus = (grid.buses.positions(lines[end]) for end in ("from_bus", "to_bus"))
    flow = model.variables(lower=axis.series(limits, "min_mw"), upper=axis.series(limits, "max_mw"))
    return DcLines(axis, from_bus, to_bus, flow, len(grid.buses))
