"""Solve with Egret's tight model and HiGHS. Runs in Egret's own environment.

python egret_peer.py pglib|network FILE GAP SECONDS
"""

import json
import sys

from egret.data.model_data import ModelData
from egret.models.unit_commitment import create_tight_unit_commitment_model, solve_unit_commitment
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs
from pyomo.environ import SolverFactory


def pglib(path, gap, seconds):
    model = create_tight_unit_commitment_model(
        create_ModelData(path), network_constraints="copperplate_power_flow"
    )
    solver = Highs()
    solver.config.mip_gap, solver.config.time_limit = gap, seconds
    solver.config.load_solution = False
    result = solver.solve(model)
    return result.best_feasible_objective, result.best_objective_bound


def network(path, gap, seconds):
    """Egret's own loop, which adds base and contingency limits as they are broken."""
    # Egret asks for its solver's name and resets it, which this one neither offers nor needs.
    solver = type(SolverFactory("appsi_highs"))
    solver.name, solver.reset = "highs", lambda _: None
    solved, results = solve_unit_commitment(
        ModelData.read(path),
        "appsi_highs",
        solver_tee=False,
        solver_options={"mip_rel_gap": gap, "time_limit": seconds},
        return_results=True,
    )
    return solved.data["system"]["total_cost"], results.problem.lower_bound


kind, path, gap, seconds = sys.argv[1:]
cost, bound = {"pglib": pglib, "network": network}[kind](path, float(gap), float(seconds))
print(json.dumps({"cost": cost, "bound": bound}))
