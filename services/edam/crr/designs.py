"""The `crr` pass of the designs before EDAM. No right has a claim on a corrective limit."""

import polars as pl

from edam.crr import service
from edam.designs.common.tables import RELIABILITY_CONSTRAINTS, of_reliability, within
from edam_core.case.designs import COOPTIMIZED, FIFTEEN_MINUTE, THREE_PASS, case_under, settled_case
from edam_core.case.model import Case
from edam_core.results.market_tables import CONSTRAINTS, SHARED_LIMITS
from edam_core.results.passes import Earlier, PassResult, Progress


def cooptimized(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    """One right hedges the congestion of energy, reliability energy and deployment (DAME 4.7)."""
    ifm = earlier["ifm"]
    reliability = ifm[RELIABILITY_CONSTRAINTS].with_columns(energy_flow_mw="physical_flow_mw")
    both = pl.concat([ifm[CONSTRAINTS], reliability.drop("physical_flow_mw")])
    shared = pl.concat([ifm[SHARED_LIMITS], ifm[of_reliability(SHARED_LIMITS)]])
    cleared = {"ifm": ifm.adding({CONSTRAINTS: both, SHARED_LIMITS: shared})}
    return service.run(case_under(COOPTIMIZED, case), cleared, progress)


def three_pass(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    """The deployment scenarios are in no energy price, so they are in no right's value."""
    return service.run(case_under(THREE_PASS, case), earlier, progress)


def fifteen_minute(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    day = settled_case(FIFTEEN_MINUTE, case)
    return service.run(day, {"ifm": within(earlier["ifm"], day.horizon)}, progress)
