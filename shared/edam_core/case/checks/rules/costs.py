"""Checks of fuels, heat rates and other costs."""

from collections.abc import Iterator

import polars as pl

from edam_core.case.checks.draft import Draft
from edam_core.case.checks.kinds import COMMITTABLE, SUPPLY, TWO_WAY
from edam_core.case.checks.rule import Check, Rule, above, among, stated
from edam_core.case.tables.costs import HEAT_RATES, RESOURCE_COSTS

_BURNS = pl.col("fuel").is_not_null()
_COST_RULES = (
    SUPPLY.only("resource"),
    Rule("resource", TWO_WAY.includes, "'{resource}' is {kind}, which must give its own bids"),
    *(
        COMMITTABLE.only(name, stated(RESOURCE_COSTS, name), what=name)
        for name in ("min_load_mmbtu", "start_mmbtu", "start_om")
    ),
    *(
        Rule(name, stated(RESOURCE_COSTS, name) & ~_BURNS, "'{resource}' has no fuel to burn")
        for name in ("min_load_mmbtu", "start_mmbtu")
    ),
)


def cost_checks(draft: Draft) -> Iterator[Check]:
    if not draft.has(RESOURCE_COSTS, HEAT_RATES):
        return
    costs, rates = draft.with_resource(RESOURCE_COSTS), draft[HEAT_RATES]
    unrated = _BURNS & ~among("resource", rates["resource"])
    message = "'{resource}' burns {fuel}, and has no row in heat_rates"
    yield Check(RESOURCE_COSTS, costs, [*_COST_RULES, Rule("fuel", unrated, message)])

    fuelless = ~among("resource", costs.filter(_BURNS)["resource"])
    highest = pl.col("heat_rate").cum_max().over("resource")
    rules = [
        Rule("resource", fuelless, "'{resource}' has no fuel in resource_costs"),
        Rule(
            "heat_rate",
            above("highest", "heat_rate"),
            "the heat rate falls from {highest} to {heat_rate}; give the incremental rate, not "
            "the average, and level any dip, since a bid may only rise",
        ),
    ]
    yield Check(HEAT_RATES, rates.sort("resource", "to_mw").with_columns(highest=highest), rules)
