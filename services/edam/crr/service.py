"""The `crr` pass: where each constraint's congestion revenue goes."""

import polars as pl

from edam.crr.congestion import binding_limits, congestion_by_interval
from edam.crr.contracts import contract_claims, contract_schedules, firm_schedules
from edam.crr.funding import fund
from edam.crr.tables import published
from edam.crr.valuation import Valuation
from edam_core.case.model import Case
from edam_core.network.grid import Grid
from edam_core.results.crr_tables import (
    CONTRACT_CREDITS,
    CONTRACT_SCHEDULES,
    CRR_FUNDING,
    CRR_PAYMENTS,
    CRR_VALUES,
)
from edam_core.results.passes import Earlier, PassResult, Progress, Summary


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    progress("valuing", None)
    grid, ifm = Grid(case), earlier["ifm"]
    limits, schedules = binding_limits(case, ifm), contract_schedules(case, ifm)
    claimants = pl.concat([schedules, firm_schedules(case, ifm)], how="diagonal")
    valuation = Valuation(grid)
    values, credits, claims = [], [], []
    for congestion in congestion_by_interval(grid, limits):
        values.append(valuation.values(congestion))
        credits.append(contract_claims(grid, claimants, congestion))
        claims.append(valuation.claims(congestion))
    progress("funding", None)
    funded = fund(limits, pl.concat(credits), pl.concat(claims))
    return published(
        Summary(notes=_notes(funded.limits)),
        {
            CRR_VALUES: pl.concat(values),
            CRR_PAYMENTS: funded.payments,
            CONTRACT_SCHEDULES: schedules,
            CONTRACT_CREDITS: funded.credits,
            CRR_FUNDING: funded.limits,
        },
    )


def _notes(limits: pl.DataFrame) -> tuple[str, ...]:
    short = limits.filter(pl.col("shortfall") > 0)
    if short.is_empty():
        return ()
    names = ", ".join(short["constraint"].unique().sort())
    return (f"Rights are ${int(short['shortfall'].sum()) / 100:,.2f} short, on {names}.",)
