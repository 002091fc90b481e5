"""Each bid with local market power is lowered as the rule says, and no other is."""

from functools import partial

import numpy as np
import polars as pl

from edam.audit.areas.transfers import ENERGY, RELIABILITY
from edam.audit.inputs.default_bids import default_bids
from edam.audit.passes.forward import Forward
from edam.audit.passes.mitigated_areas import check_areas
from edam.audit.passes.mitigation import Assessment, Supply
from edam.audit.passes.residual import Residual
from edam.audit.resources.fleet import Fleet
from edam.audit.violation import PRICE, Findings
from edam_core.arrays import Bools, Floats
from edam_core.case.vocabulary import Scenario
from edam_core.products import Product
from edam_core.results.market_tables import COMPETITIVE_PATHS, IMBALANCE, MITIGATED_BIDS

_CELL = ("resource", "interval_start")
# Results are rounded, so their breakpoints may be this far from the bid's.
_SLIVER_MW = 1e-6


def check_forward_mitigation(findings: Findings, trial: Forward) -> None:
    market, supply, iru = trial.market, Supply.forward(trial), Product.IRU
    assessment = Assessment(market, trial.system.binding, supply)
    assessment.check(findings, trial.result[COMPETITIVE_PATHS])
    part = np.sum(list(assessment.congestion.values()), axis=0)
    areas = partial(check_areas, findings, market, trial.result)
    part += areas(ENERGY, trial.system.balances.read("price"), trial.flows[ENERGY], supply)
    check_energy_mitigation(findings, trial, part, trial.read("energy_price"))
    prices = market.network.areas.series(trial.result[IMBALANCE].filter(product=iru.value), "price")
    part = areas(iru, prices, trial.flows[iru], Supply.capacity(trial, iru, trial.schedule))
    part += market.imbalance[iru].deployment * assessment.congestion[Scenario.UP]
    _check_capacity(findings, trial, iru, part)


def check_energy_mitigation(
    findings: Findings, trial: Forward, part: Floats, price: Floats
) -> None:
    """Energy bids and commitment costs. `part` is the uncompetitive part of the `price`."""
    fleet, bids = trial.fleet, trial.result[MITIGATED_BIDS]
    offers, after = trial.offers, trial.market.offers({"trial": trial.result}, "trial")
    part = part * (fleet.physical & fleet.supplies)
    defaults = default_bids(fleet.case, fleet.axis, price - part)
    check_energy_bids(findings, fleet, bids, defaults, part, price - part)
    for name in ("start_cost", "min_load_cost"):
        bid, default = getattr(offers, name), fleet.column(f"default_{name}", np.inf)
        _check(findings, fleet, name, part, bid, getattr(after, name), np.minimum(bid, default))


def check_residual_mitigation(findings: Findings, trial: Residual) -> None:
    market, rcu = trial.market, Product.RCU
    supply = Supply.capacity(trial, rcu, trial.forward)
    assessment = Assessment(market, trial.system.binding, supply)
    assessment.check(findings, trial.result[COMPETITIVE_PATHS])
    prices, flows = trial.system.balances.read("price"), trial.flows[RELIABILITY]
    part = check_areas(findings, market, trial.result, rcu, prices, flows, supply)
    _check_capacity(findings, trial, rcu, part + assessment.congestion[Scenario.BASE])


def _check_capacity(
    findings: Findings, trial: Forward | Residual, product: Product, part: Floats
) -> None:
    default = trial.market.case.settings.mitigation.default_capacity_bid
    floor = np.maximum(default, trial.read(f"{product}_price") - part)
    check_capacity_mitigation(findings, trial, product, part, floor)


def check_capacity_mitigation(
    findings: Findings, trial: Forward | Residual, product: Product, part: Floats, floor: Floats
) -> None:
    """A bid with a positive uncompetitive `part` falls as far as the `floor`."""
    market, offer = trial.market, trial.offers.capacity[product]
    lowered = np.minimum(offer.price, floor)
    used = market.offers({"trial": trial.result}, "trial").capacity[product].price
    _check(findings, trial.fleet, product, part, offer.price, used, lowered)


def _check(
    findings: Findings,
    fleet: Fleet,
    what: str,
    part: Floats,
    bid: Floats,
    used: Floats,
    lowered: Floats,
) -> None:
    expected = np.where(part > 0, lowered, bid)
    message = f"its {what} bid is not mitigated as it should be"
    findings.mismatch(
        "mitigation", message, fleet.axis, used, expected, _is_clear(part, used, bid), PRICE
    )


def _is_clear(part: Floats, used: Floats, bid: Floats) -> Bools:
    """A part that is positive only by rounding may leave a bid as it was."""
    return np.asarray((part <= 0) | (part > PRICE) | (used != bid))


def check_energy_bids(
    findings: Findings,
    fleet: Fleet,
    bids: pl.DataFrame,
    defaults: pl.DataFrame,
    part: Floats,
    competitive: Floats,
) -> None:
    """Compares the curves just below every breakpoint of the bid, the default and the result."""
    curves = {
        "bid": fleet.energy_bids.select(*_CELL, "to_mw", bid="price"),
        "default": defaults.select(*_CELL, "to_mw", default="price"),
        "used": bids.filter(product="energy").select(*_CELL, "to_mw", used="mitigated"),
    }
    cells = fleet.axis.frame(part=part, competitive=competitive, min_mw=fleet.min_mw)
    listed = curves["used"].select(*_CELL, listed=True).unique()
    cells = cells.join(listed, on=_CELL, how="left").filter(
        (pl.col("part") > PRICE) | pl.col("listed")
    )
    if cells.is_empty():
        return
    points = (
        pl.concat(curve.select(*_CELL, "to_mw") for curve in curves.values())
        .unique()
        .join(cells, on=_CELL)
        .sort(*_CELL, "to_mw")
    )
    for curve in curves.values():
        points = points.join(curve, on=[*_CELL, "to_mw"], how="left", maintain_order="left")
    bid, default, used = map(pl.col, curves)
    width = pl.col("to_mw") - pl.max_horizontal("min_mw", pl.col("to_mw").shift().over(_CELL))
    points = points.with_columns(
        bid.backward_fill().over(_CELL),
        default.backward_fill().forward_fill().over(_CELL),
        used.backward_fill().over(_CELL),
    ).filter(width > _SLIVER_MW, bid.is_not_null() | used.is_not_null())
    lowered = pl.min_horizontal(bid, pl.max_horizontal(default, "competitive"))
    expected = pl.when(default.is_not_null() & (pl.col("part") > 0)).then(lowered).otherwise(bid)
    wrong = (pl.when("listed").then(used).otherwise(bid) - expected).abs()
    message = "its energy bid is not mitigated as it should be, in the segment up to that MW"
    findings.rows("mitigation", message, points, ("resource", "to_mw"), wrong, PRICE)
