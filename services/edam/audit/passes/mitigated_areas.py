"""The pivotal supplier test of areas that are priced above their neighbours (EDAM 7)."""

from collections.abc import Iterator

import numpy as np

from edam.audit.areas.membership import members
from edam.audit.areas.transfers import ENERGY
from edam.audit.market import Market
from edam.audit.passes.mitigation import Holdings, Supply, check_paths
from edam.audit.violation import Findings
from edam_core.arrays import Floats
from edam_core.case.vocabulary import Scenario
from edam_core.products import Product
from edam_core.results.market_tables import AREA_PATH, COMPETITIVE_PATHS
from edam_core.results.passes import PassResult


def check_areas(
    findings: Findings,
    market: Market,
    trial: PassResult,
    product: str,
    prices: Floats,
    flows: Floats,
    supply: Supply,
) -> Floats:
    """Returns the [resource, interval] part of the area's price that is not competitive."""
    network, transfers, part = market.network, market.transfers, np.zeros(supply.available.shape)
    scenario = Scenario.UP if product == Product.IRU else Scenario.BASE
    holdings, rows = Holdings(market, supply.cleared), []
    for t, start in enumerate(market.case.horizon.starts):
        for group, gap in _groups(market, product, prices[:, t].round(2), t):
            inside = np.isin(network.resource_area, group)
            inward = 1 * np.isin(transfers.importer, group) - np.isin(transfers.exporter, group)
            imports = (inward * flows[:, t]).clip(0).sum()
            demand = supply.scheduled[Scenario.BASE][inside, t].sum() + imports
            fringe = holdings.fringe((inside * supply.available[:, t])[None])[0] + imports
            if fringe < demand - 1e-6:
                part[inside & members(network)[network.resource_area, 0], t] += gap
            name = "; ".join(sorted(network.areas.ids[group]))
            place = {"interval_start": start, "constraint": name, "scenario": scenario.value}
            figures = {"shadow_price": gap, "demand_mw": demand, "fringe_supply_mw": fringe}
            rows.append(place | figures | {"kind": AREA_PATH})
    listed = trial[COMPETITIVE_PATHS].filter(kind=AREA_PATH, scenario=scenario.value)
    check_paths(findings, listed, COMPETITIVE_PATHS.of(rows))
    if product == Product.IRU:
        return part
    factors = network.nodes.series(trial.tables["prices"], "loss_penalty_factor")
    return np.asarray(part / factors[network.nodes.positions(market.fleet.table["node"])])


def _groups(
    market: Market, product: str, price: Floats, t: int
) -> Iterator[tuple[list[int], float]]:
    """Each area with all those as dear that it reaches, and how far they stand above the rest."""
    if not market.case.settings.mitigation.areas:
        return
    transfers, member = market.transfers, members(market.network)
    costs = (transfers.hurdle + transfers.allowance_cost)[:, t]
    # From a neighbour to an area, and what a MW pays on that way.
    ways = []
    for path in np.flatnonzero(~transfers.bilateral[:, 0] | (product == ENERGY)):
        source, sink = int(transfers.exporter[path]), int(transfers.importer[path])
        ways += [(source, sink, costs[path]), (sink, source, 0.0)]
    seen = set()
    for area, level in enumerate(price):
        group = {area}
        while more := {a for a, b, _ in ways if b in group and price[a] >= level} - group:
            group |= more
        offers = [price[a] + cost for a, b, cost in ways if b in group and a not in group]
        tested = offers and member[list(group)].any() and frozenset(group) not in seen
        if tested and level - max(offers) > 0.015:
            yield sorted(group), level - max(offers)
        seen.add(frozenset(group))
