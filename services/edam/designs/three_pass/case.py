"""The case as the `three-pass` design sees it."""

from collections.abc import Iterator

import polars as pl

from edam.designs.common.one_area import as_one_area, footprint_notes, unused_deployment
from edam_core.case.faults import file_error
from edam_core.case.model import Case
from edam_core.case.tables.bids import CAPACITY_BIDS
from edam_core.case.tables.resources import RESOURCES
from edam_core.case.vocabulary import VARIABLE_KINDS
from edam_core.products import SERVICES, Product


def cleared_case(given: Case) -> Case:
    """Wind and solar give downward products only, and awards are deployed in full."""
    case, cap = as_one_area(given), given.settings.designs.capacity_cap
    bids = case[CAPACITY_BIDS].filter(~_upward_variable(case))
    too_dear = bids.filter(~pl.col("product").is_in(SERVICES), pl.col("price") > cap)
    if too_dear.height:
        resource, product, price = too_dear.select("resource", "product", "price").row(0)
        raise file_error(
            CAPACITY_BIDS.name,
            f"'{resource}' bids {price:g} for {product}, above the three-pass "
            f"cap of {cap:g} (designs.capacity_cap)",
        )
    return case.with_tables(capacity_bids=bids).with_settings(
        {
            "reserves.imbalance_shortfall_price": cap,
            "reserves.deployment_up": 1.0,
            "reserves.deployment_down": 1.0,
        }
    )


def set_aside(case: Case) -> Iterator[str]:
    yield from footprint_notes(case)
    if case[CAPACITY_BIDS].filter(_upward_variable(case)).height:
        yield "Wind and solar may not give IRU or RCU, so those bids are not used"
    yield from unused_deployment(case)


def _upward_variable(case: Case) -> pl.Expr:
    variable = case[RESOURCES].filter(pl.col("kind").is_in(VARIABLE_KINDS))["resource"]
    upward = pl.col("product").is_in((Product.IRU, Product.RCU))
    return upward & pl.col("resource").is_in(variable.implode())
