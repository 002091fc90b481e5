"""The network from one run to the next, each of which starts where the last one settled."""

import numpy as np
import polars as pl

from edam_core.case.vocabulary import Scenario
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation.network.balance import Losses
from edam_core.formulation.network.losses.ac_iteration import FlowTerms
from edam_core.results.market_tables import CONSTRAINTS
from edam_core.solver.model import TOLERANCE, Solution

_NEAR = 0.03  # as a part of the limit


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


def start_from(system: PowerSystem, last: PowerSystem, loaded: pl.DataFrame) -> bool:
    """Watch in every interval the limits `loaded` last time. True if its AC solution serves too."""
    ac, grid, starts = system.ac, system.grid, system.grid.case.horizon.starts
    limits = loaded.unique([*CONSTRAINTS.key], maintain_order=True).drop("interval_start")
    system.transmission.watch(
        limits.join(starts.to_frame(), how="cross", maintain_order="left_right")
    )
    before = last.grid.case.horizon.starts
    at = before.search_sorted(starts, "right").to_numpy().clip(min=1) - 1
    if not ac.enabled or (grid.branches.in_service != last.grid.branches.in_service[:, at]).any():
        return False
    ac.losses = Losses(last.ac.losses.delivery[:, at], last.ac.losses.offset[:, at])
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
    return True
