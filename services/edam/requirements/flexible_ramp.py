"""A case's flexible ramp requirements, from a real-time market's forecast history (FRP 4.8)."""

import polars as pl

from edam.requirements import service
from edam_core.case.model import Case
from edam_core.case.tables import areas, realtime
from edam_core.products import IN_REAL_TIME
from edam_core.results.passes import PassResult

_TABLES = {
    areas.IMBALANCE_REQUIREMENTS: realtime.RAMP_REQUIREMENTS,
    areas.FOOTPRINT_REQUIREMENTS: realtime.RAMP_FOOTPRINT_REQUIREMENTS,
    areas.IMBALANCE_DEMAND_CURVES: realtime.RAMP_DEMAND_CURVES,
}


def run(case: Case, history: pl.DataFrame, market: str) -> PassResult:
    """Tables that replace the case's own. The other market's rows are kept."""
    caps = case.settings.realtime.fru_price_cap, case.settings.realtime.frd_price_cap
    found = service.run(
        case.with_settings({"reserves.imbalance_shortfall_price": max(caps)}), history
    )
    as_ramp = pl.col("product").replace(IN_REAL_TIME)
    tables = {
        ramp: pl.concat(
            [
                case[ramp].filter(pl.col("market") != market),
                ramp.conform(found[reserve].with_columns(as_ramp, market=pl.lit(market))),
            ]
        )
        for reserve, ramp in _TABLES.items()
    }
    return PassResult.of(found.summary, tables)
