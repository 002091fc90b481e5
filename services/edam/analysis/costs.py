"""What a day's schedules cost, at the bids that cleared."""

import polars as pl

from edam.analysis.view import RunView
from edam.designs.common.tables import CORRECTIVE_AWARDS
from edam_core.case.vocabulary import VIRTUAL_KINDS


def production_costs(view: RunView) -> dict[str, float]:
    """Physical supply's bid costs by part, with RUC's. Demand's value and penalties are not in."""
    market, reliability = view.schedules, view.reliability
    supply = market.filter(~pl.col("kind").is_in(VIRTUAL_KINDS), direction=1)
    corrective = view.table("ifm", CORRECTIVE_AWARDS)

    def total(column: str, *frames: pl.DataFrame) -> float:
        return sum(float(frame[column].sum()) for frame in frames)

    return {
        "Energy above minimum load": total("energy_cost", supply),
        "Minimum load": total("min_load_cost", market, reliability),
        "Starts and transitions": total("start_cost", market, reliability),
        "Capacity awards": total("award_cost", market, reliability, corrective),
        "GHG attributions": total("ghg_cost", market),
    }
