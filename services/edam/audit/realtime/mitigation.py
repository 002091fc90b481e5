"""Real-time mitigation. Its trials are not published, so their prices are taken as reported."""

import polars as pl

from edam.audit.inputs import START
from edam.audit.inputs.default_bids import default_bids
from edam.audit.passes.mitigated_bids import check_energy_bids
from edam.audit.realtime.binding import Binding
from edam.audit.violation import Findings
from edam_core.results.market_tables import COMPETITIVE_PATHS, MITIGATED_BIDS


def check_mitigation(findings: Findings, market: Binding, fmm: Binding) -> None:
    plan, axis, table = market.plan, market.fleet.axis, MITIGATED_BIDS
    if not plan.case.settings.mitigation.realtime:
        return
    lowered = fmm.horizon.spread(fmm.result[table], market.horizon)
    cells = lowered.unique(["resource", START]).with_columns(listed=1.0)
    curves = default_bids(plan.case, plan.fleet.axis, plan.ifm("energy_price"))
    check_energy_bids(
        findings,
        market.fleet,
        market.result[table],
        plan.case.horizon.spread(curves, market.horizon),
        axis.series(cells, "listed"),
        axis.series(cells, "competitive_price"),
    )
    if market is fmm:
        uncompetitive = fmm.result[COMPETITIVE_PATHS].filter(~pl.col("competitive"))
        message = "is mitigated though every constraint is competitive"
        findings.rows(
            "mitigation", message, cells.join(uncompetitive, on=START, how="anti"), ("resource",)
        )
