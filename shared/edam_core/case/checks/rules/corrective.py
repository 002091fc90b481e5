"""Checks of corrective contingencies and the bids that answer them."""

from collections.abc import Iterator

import polars as pl

from edam_core.case.checks.draft import Draft
from edam_core.case.checks.kinds import DISPATCHABLE
from edam_core.case.checks.rule import Check, Rule, above, among, ordered
from edam_core.case.tables.before_edam import CORRECTIVE_BIDS, CORRECTIVE_LIMITS
from edam_core.case.tables.bids import ENERGY_BIDS
from edam_core.case.vocabulary import Dispatchability

_LIMIT_RULES = (
    Rule(
        "branch",
        pl.col("branch").is_null() == pl.col("flowgate").is_null(),
        "a row must name either a branch or a flowgate",
    ),
    Rule(
        "max_mw",
        pl.col("min_mw").is_null() & pl.col("max_mw").is_null(),
        "a row must give min_mw, max_mw or both",
    ),
    ordered("min_mw", "max_mw"),
)


def corrective_checks(draft: Draft) -> Iterator[Check]:
    if draft.has(CORRECTIVE_LIMITS):
        yield Check(CORRECTIVE_LIMITS, draft[CORRECTIVE_LIMITS], _LIMIT_RULES)
    if draft.has(CORRECTIVE_BIDS):
        cap = draft.header.settings.designs.capacity_cap
        rules = [
            DISPATCHABLE.only("resource", what="{product}"),
            Rule(
                "product",
                pl.col("dispatch") != Dispatchability.DYNAMIC.value,
                "'{resource}' cannot follow a five-minute dispatch, so it cannot provide {product}",
            ),
            Rule(
                "resource",
                DISPATCHABLE.includes & ~among("resource", draft[ENERGY_BIDS]["resource"]),
                "{product} needs an energy bid, and '{resource}' has none",
            ),
            Rule(
                "price",
                above("price", pl.lit(cap)),
                f"{{price}} is above the cap of {cap:g} (designs.capacity_cap)",
            ),
        ]
        yield Check(CORRECTIVE_BIDS, draft.with_resource(CORRECTIVE_BIDS, "dispatch"), rules)
