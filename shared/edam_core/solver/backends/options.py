"""The choice of solver, its limits and its tuning, as MathOpt's parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from enum import IntEnum
from typing import Any

import numpy as np
from ortools.math_opt import parameters_pb2

from edam_core.arrays import Floats
from edam_core.solver.model.problem import Basis

# CP-SAT knows only integers, so it sees each continuous column in steps of one over this.
_CP_SAT_SCALING = 1000.0
# These take half of SCIP's time on unit commitment, and its other dives do as well.
_SLOW_DIVES = ("farkasdiving", "objpscostdiving", "rootsoldiving")
# About this many nodes without heuristics take as long as one with them.
_PLUNGED_NODES = 3


class Solver(IntEnum):
    HIGHS = parameters_pb2.SOLVER_TYPE_HIGHS
    SCIP = parameters_pb2.SOLVER_TYPE_GSCIP
    CP_SAT = parameters_pb2.SOLVER_TYPE_CP_SAT


@dataclass(frozen=True)
class Options:
    solver: Solver = Solver.HIGHS
    absolute_gap: float = 0.0
    seconds: float = np.inf
    # A node limit, for SCIP and CP-SAT, which serve only as primal heuristics.
    nodes: int | None = None
    # For SCIP: depth-first search, up branch first, with its heuristics off.
    plunging: bool = False
    hint: Floats | None = None
    # For HiGHS: prune nodes that cost more. Its bound is then valid only up to the cutoff.
    cutoff: float | None = None
    basis: Basis | None = None
    # Called with the primal and dual bounds as they improve.
    watch: Callable[[float, float], None] | None = None

    def parameters(self) -> Any:
        parameters = parameters_pb2.SolveParametersProto(
            absolute_gap_tolerance=self.absolute_gap, relative_gap_tolerance=0.0
        )
        if np.isfinite(self.seconds):
            parameters.time_limit.FromTimedelta(timedelta(seconds=max(self.seconds, 0.01)))
        tune = {Solver.HIGHS: self._highs, Solver.SCIP: self._scip, Solver.CP_SAT: self._cp_sat}
        tune[self.solver](parameters)
        return parameters

    def _highs(self, parameters: Any) -> None:
        options = parameters.highs
        options.bool_options["mip_heuristic_run_feasibility_jump"] = False
        if self.hint is not None:
            options.bool_options["mip_heuristic_run_root_reduced_cost"] = False
        if self.cutoff is not None:
            # Presolve would substitute out the count variables, which are there to be branched on.
            parameters.presolve = parameters_pb2.EMPHASIS_OFF
            options.double_options["objective_bound"] = self.cutoff
            options.double_options["mip_heuristic_effort"] = 0.0
            options.int_options["mip_pscost_minreliable"] = 1
            for heuristic in ("rins", "rens", "root_reduced_cost"):
                options.bool_options[f"mip_heuristic_run_{heuristic}"] = False

    def _scip(self, parameters: Any) -> None:
        parameters.cuts = parameters_pb2.EMPHASIS_OFF
        parameters.presolve = parameters_pb2.EMPHASIS_LOW
        parameters.gscip.int_params["branching/pscost/priority"] = 100_000
        # On a balance row of minimum loads, ranged-row propagation adds rows until memory runs out.
        parameters.gscip.bool_params["constraints/linear/rangedrowartcons"] = False
        for dive in _SLOW_DIVES:
            parameters.gscip.int_params[f"heuristics/{dive}/freq"] = -1
        if self.plunging:
            parameters.heuristics = parameters_pb2.EMPHASIS_OFF
            parameters.gscip.int_params["nodeselection/restartdfs/stdpriority"] = 500_000
            parameters.gscip.char_params["nodeselection/childsel"] = "u"
        if self.nodes is not None:
            parameters.node_limit = self.nodes * (_PLUNGED_NODES if self.plunging else 1)

    def _cp_sat(self, parameters: Any) -> None:
        options = parameters.cp_sat
        options.num_workers, options.linearization_level = 1, 2
        options.mip_var_scaling, options.mip_max_bound = _CP_SAT_SCALING, 1e9
        if self.nodes is not None:
            options.max_deterministic_time = self.nodes / 20
