"""The case that each design clears, settles and is audited on."""

from collections.abc import Callable, Iterator

import polars as pl

from edam.designs.common.one_area import as_one_area, footprint_notes
from edam.designs.fifteen_minute.case import QUARTER_MINUTES, in_quarter_hours, trading_day
from edam_core.case.faults import file_error
from edam_core.case.model import Case
from edam_core.case.tables.areas import IMBALANCE_DEMAND_CURVES
from edam_core.case.tables.before_edam import OFFER_CAPS
from edam_core.case.tables.bids import CAPACITY_BIDS
from edam_core.case.tables.resources import RESOURCES
from edam_core.case.vocabulary import RELIABILITY_CAPACITY, SERVICES, VARIABLE_KINDS, Product

COOPTIMIZED, THREE_PASS, FIFTEEN_MINUTE = "cooptimized", "three-pass", "fifteen-minute"


def case_under(design: str, case: Case) -> Case:
    """The results of a run are keyed by this case's areas and intervals."""
    return _RULES[design](as_one_area(case)) if design in _RULES else case


def settled_case(design: str, case: Case) -> Case:
    """The same, without any advisory intervals."""
    cleared = case_under(design, case)
    return trading_day(cleared) if design == FIFTEEN_MINUTE else cleared


def case_notes(design: str, case: Case) -> list[str]:
    """What the design sets aside of the case as given."""
    return [*footprint_notes(case), *_set_aside(design, case)]


def _cooptimized(case: Case) -> Case:
    """Imbalance reserve is bought in full, so a shortfall is a scarcity (DAME 2)."""
    inelastic = case.with_tables(imbalance_demand_curves=IMBALANCE_DEMAND_CURVES.empty())
    scarcity = case.settings.pricing.shortage
    return inelastic.with_settings({"reserves.imbalance_shortfall_price": scarcity})


def _three_pass(case: Case) -> Case:
    """Wind and solar give downward products only, and awards are deployed in full."""
    bids, cap = (
        case[CAPACITY_BIDS].filter(~_upward_variable(case)),
        case.settings.designs.capacity_cap,
    )
    too_dear = bids.filter(~pl.col("product").is_in(SERVICES), pl.col("price") > cap)
    if too_dear.height:
        resource, product, price = too_dear.select("resource", "product", "price").row(0)
        raise file_error(
            CAPACITY_BIDS.name,
            f"'{resource}' bids {price:g} for {product}, above the {THREE_PASS} "
            f"cap of {cap:g} (designs.capacity_cap)",
        )
    return case.with_tables(capacity_bids=bids).with_settings(
        {
            "reserves.imbalance_shortfall_price": cap,
            "reserves.deployment_up": 1.0,
            "reserves.deployment_down": 1.0,
        }
    )


def _upward_variable(case: Case) -> pl.Expr:
    variable = case[RESOURCES].filter(pl.col("kind").is_in(VARIABLE_KINDS))["resource"]
    upward = pl.col("product").is_in((Product.IRU, Product.RCU))
    return upward & pl.col("resource").is_in(variable.implode())


def _set_aside(design: str, case: Case) -> Iterator[str]:
    bids, reserves = case[CAPACITY_BIDS], case.settings.reserves
    if design != THREE_PASS and case[OFFER_CAPS].height:
        yield "The design has no real-time offer cap"
    if design == COOPTIMIZED and case[IMBALANCE_DEMAND_CURVES].height:
        yield "Imbalance reserve is bought in full, so its demand curves are not used"
    if design == THREE_PASS and bids.filter(_upward_variable(case)).height:
        yield "Wind and solar may not give IRU or RCU, so those bids are not used"
    if design != COOPTIMIZED and min(reserves.deployment_up, reserves.deployment_down) < 1:
        yield "The design has no deployment factors, so those settings are not used"
    if design == FIFTEEN_MINUTE and not bids["product"].is_in(SERVICES).all():
        yield "All capacity under an energy bid may be IRU or IRD: their bids give only the price"
    if design == FIFTEEN_MINUTE and bids["product"].is_in(RELIABILITY_CAPACITY).any():
        yield "IRU and IRD take the place of RCU and RCD, so bids for those are not used"
    if design == FIFTEEN_MINUTE and case.header.interval_minutes > QUARTER_MINUTES:
        yield "Each of the case's values holds through all the quarter hours of its interval"


_RULES: dict[str, Callable[[Case], Case]] = {
    COOPTIMIZED: _cooptimized,
    THREE_PASS: _three_pass,
    FIFTEEN_MINUTE: in_quarter_hours,
}
