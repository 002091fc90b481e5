"""What the `fifteen-minute` design pays for its bundles in real time (DAM15 4)."""

import numpy as np

from edam.audit.money.determinants import by_uncertainty
from edam.audit.money.ledger import Ledger
from edam.audit.realtime.positions import BEFORE, IFM, Positions
from edam_core.arrays import Floats
from edam_core.case.tables.realtime import FMM, RTD
from edam_core.case.vocabulary import VARIABLE_KINDS

_BUNDLES = (("iru", "fru", 1), ("ird", "frd", -1))


def check_bundles(ledger: Ledger, positions: Positions, metered_demand: Floats) -> None:
    fleet, read = positions.fleet, positions.read
    scheduled = np.where(
        fleet.of_kind(*VARIABLE_KINDS), *(read(m, "energy_mw") for m in (IFM, RTD))
    )
    unexpected = (
        np.where(fleet.load, -positions.spread(IFM, fleet.forecast), scheduled) - positions.meter
    )
    for product, name, way in _BUNDLES:
        for market in BEFORE:
            price, moved = read(market, f"{product}_price"), positions.change(market, "energy_mw")
            ledger.sale(f"{market}_{name}_award", positions.change(market, f"{product}_mw"), price)
            at_node = positions.at_node(market, product)
            ledger.sale(f"{market}_{name}_energy", way * moved * fleet.dispatchable, at_node)
        price, beyond = read(RTD, f"{product}_price"), way * positions.uninstructed
        ledger.sale(f"{name}_no_pay", -np.clip(beyond, 0, read(RTD, f"{product}_mw")), price)
        against = np.minimum(beyond, 0) * fleet.dispatchable
        ledger.sale(f"uninstructed_{name}_energy", against, positions.at_node(RTD, product))
        cost = ledger.cost(f"fmm_{name}_award", f"rtd_{name}_award", f"{name}_no_pay")
        causes = by_uncertainty(ledger, positions.plan, way * unexpected, metered_demand)
        ledger.share(f"{name}_uncertainty_cost", cost, causes)
    energy = (
        f"{leg}_{name}_energy" for leg in (*BEFORE, "uninstructed") for _, name, _ in _BUNDLES
    )
    ledger.share("realtime_scheduled_energy_cost", ledger.cost(*energy), metered_demand)


def bundle_revenue(positions: Positions, chosen: dict[str, Floats]) -> Floats:
    """$ per hour. Day-ahead reserve that is bought back counts as far as it became energy."""
    revenue = np.zeros(positions.meter.shape)
    for product, _, way in _BUNDLES:
        first, last = (positions.change(market, f"{product}_mw") for market in BEFORE)
        first = np.maximum(first, np.minimum(-way * chosen[FMM], 0))
        for market, award, mw in (
            (FMM, first, chosen[FMM]),
            (RTD, last, chosen[RTD] - chosen[FMM]),
        ):
            revenue += award * positions.read(market, f"{product}_price")
            revenue += way * mw * positions.at_node(market, product)
    return revenue
