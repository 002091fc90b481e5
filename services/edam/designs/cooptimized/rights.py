"""Its `crr` pass. No right has a claim on a corrective limit."""

import polars as pl

from edam.crr import service
from edam.designs.common.tables import RELIABILITY_CONSTRAINTS, of_reliability
from edam.designs.cooptimized.case import cleared_case
from edam_core.case.model import Case
from edam_core.results.market_tables import CONSTRAINTS, SHARED_LIMITS
from edam_core.results.passes import Earlier, PassResult, Progress


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    """One right hedges the congestion of energy, reliability energy and deployment (DAME 4.7)."""
    ifm = earlier["ifm"]
    reliability = ifm[RELIABILITY_CONSTRAINTS].with_columns(energy_flow_mw="physical_flow_mw")
    both = pl.concat([ifm[CONSTRAINTS], reliability.drop("physical_flow_mw")])
    shared = pl.concat([ifm[SHARED_LIMITS], ifm[of_reliability(SHARED_LIMITS)]])
    cleared = {"ifm": ifm.adding({CONSTRAINTS: both, SHARED_LIMITS: shared})}
    return service.run(cleared_case(case), cleared, progress)
