"""The network from one run to the next, each of which starts where the last one settled."""

import numpy as np
import polars as pl

from edam_core.arrays import Floats
from edam_core.case.vocabulary import Scenario
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation.network.balance import Losses
from edam_core.formulation.network.losses.ac_iteration import AcIteration, FlowTerms
from edam_core.results.market_tables import CONSTRAINTS
from edam_core.solver.model.builder import Solution
from edam_core.solver.model.problem import TOLERANCE

# An advisory interval is cleared again before it binds, so it need only come near AC.
_ADVISORY_TOLERANCE = 10
_FAR_BEHIND = 0.01
_NEAR = 0.03  # as a part of the limit


class RollingAc(AcIteration):
    """`warm` once it has taken over an earlier run's linearisation."""

    warm = False

    @property
    def leniency(self) -> Floats:
        return np.append(1.0, _ADVISORY_TOLERANCE * super().leniency[1:])

    def _allowed_lag(self, tolerance_mw: Floats) -> Floats:
        """Factors that came from the last run need only not have fallen far behind."""
        return _FAR_BEHIND * self.leniency


def loaded_limits(system: PowerSystem, solution: Solution) -> pl.DataFrame:
    """The limits that bind or nearly do, with their side as the sign of `shadow_price`."""
    return pl.concat(
        system.grid.describe(flows.limits)
        .with_columns(scenario=pl.lit(scenario.value), shadow_price=flows.side)
        .filter(
            flows.side * (flows.limit_mw - solution[flows.flow])
            <= _NEAR * abs(flows.limit_mw) + TOLERANCE
        )
        for scenario, flows in system.flow_limits.items()
    )


def start_from(system: PowerSystem, ac: RollingAc, last: PowerSystem, loaded: pl.DataFrame) -> None:
    """Watch in every interval the limits `loaded` last time, and begin at that AC solution."""
    grid, starts = system.grid, system.grid.case.horizon.starts
    limits = loaded.unique([*CONSTRAINTS.key], maintain_order=True).drop("interval_start")
    system.transmission.watch(
        limits.join(starts.to_frame(), how="cross", maintain_order="left_right")
    )
    before = last.grid.case.horizon.starts
    at = before.search_sorted(starts, "right").to_numpy().clip(min=1) - 1
    if not ac.enabled or (grid.branches.in_service != last.grid.branches.in_service[:, at]).any():
        return
    ac.warm, ac.losses = True, Losses(last.ac.losses.delivery[:, at], last.ac.losses.offset[:, at])
    # The binding interval had the closest look, and a bus that was weak then is weak still.
    curves = last.ac.curvature
    ac.curvature.centre = curves.centre[:, at]
    ac.curvature.adopt(np.where(curves.bend[:, at] > 0, curves.bend[:, at], curves.bend[:, :1]))
    for scenario in Scenario:
        terms = last.ac.latest_terms(scenario)
        correction = (terms.constant - last.grid.shifter_flows)[:, at]
        ac.terms[scenario] = FlowTerms.of(
            grid, correction, terms.reactive[:, at], terms.converged[at]
        )
