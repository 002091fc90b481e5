"""DC lines: a chosen flow that leaves one bus and enters another."""

from dataclasses import dataclass

from edam_core.arrays import Ints
from edam_core.case.axes import Axis
from edam_core.case.tables.network import DC_LINES
from edam_core.formulation.market_model import MarketModel
from edam_core.network.grid import Grid
from edam_core.solver.expression import Linear


@dataclass(frozen=True)
class DcLines:
    axis: Axis
    from_bus: Ints
    to_bus: Ints
    flow: Linear
    injection: Linear


def add_dc_lines(model: MarketModel, grid: Grid) -> DcLines:
    lines = grid.case[DC_LINES].unique("dc_line", keep="first", maintain_order=True)
    axis, limits = Axis(lines["dc_line"], model.horizon), grid.case.by_interval(DC_LINES)
    from_bus, to_bus = (grid.buses.positions(lines[end]) for end in ("from_bus", "to_bus"))
    flow = model.variables(lower=axis.series(limits, "min_mw"), upper=axis.series(limits, "max_mw"))
    injection = flow.sum_by(to_bus, len(grid.buses)) - flow.sum_by(from_bus, len(grid.buses))
    return DcLines(axis, from_bus, to_bus, flow, injection)
