"""Solve a pglib-uc instance with Egret's tight model and HiGHS. Runs in Egret's own environment."""

import json
import sys

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs

path, gap, seconds = sys.argv[1], float(sys.argv[2]), float(sys.argv[3])
model = create_tight_unit_commitment_model(
    create_ModelData(path), network_constraints="copperplate_power_flow"
)
solver = Highs()
solver.config.mip_gap, solver.config.time_limit, solver.config.load_solution = gap, seconds, False
result = solver.solve(model)
print(json.dumps({"cost": result.best_feasible_objective, "bound": result.best_objective_bound}))
