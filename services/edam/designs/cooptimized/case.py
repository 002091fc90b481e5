"""The case as the `cooptimized` design sees it."""

from collections.abc import Iterator

from edam.designs.common.one_area import as_one_area, footprint_notes, unused_offer_caps
from edam_core.case.model import Case
from edam_core.case.tables.areas import IMBALANCE_DEMAND_CURVES


def cleared_case(case: Case) -> Case:
    """Imbalance reserve is bought in full, so a shortfall is a scarcity (DAME 2)."""
    inelastic = as_one_area(case).with_tables(
        imbalance_demand_curves=IMBALANCE_DEMAND_CURVES.empty()
    )
    scarcity = case.settings.pricing.shortage
    return inelastic.with_settings({"reserves.imbalance_shortfall_price": scarcity})


def set_aside(case: Case) -> Iterator[str]:
    yield from (*footprint_notes(case), *unused_offer_caps(case))
    if case[IMBALANCE_DEMAND_CURVES].height:
        yield "Imbalance reserve is bought in full, so its demand curves are not used"
