"""What a day's schedules cost, at the bids that cleared, and the capacity that they buy."""

import polars as pl

from edam.analysis.view import RunView, over_time
from edam.designs.common.tables import CORRECTIVE_AWARDS
from edam_core.case.vocabulary import VIRTUAL_KINDS
from edam_core.products import CORRECTIVE_CAPACITY, FORWARD_PRODUCTS, RELIABILITY_CAPACITY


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


def procurement(view: RunView) -> dict[str, float]:
    """MW-hours awarded of each product."""
    sources = (
        (view.schedules, FORWARD_PRODUCTS),
        (view.reliability, RELIABILITY_CAPACITY),
        (view.timed("ifm", CORRECTIVE_AWARDS), CORRECTIVE_CAPACITY),
    )
    return {
        product: mwh
        for rows, products in sources
        for product, mwh in zip(
            products, rows.select(over_time(f"{p}_mw") for p in products).row(0), strict=True
        )
    }
