"""Settlement of the `cooptimized` design (DAME 4.2 to 4.8)."""

from dataclasses import replace
from functools import partial

import polars as pl

from edam.designs.common.charges import DeviationDay, shared_charges, shared_costs
from edam.designs.common.corrective.charges import corrected, with_corrective
from edam.designs.common.tables import (
    RELIABILITY,
    RELIABILITY_AWARDS,
    RELIABILITY_CONSTRAINTS,
    of_reliability,
)
from edam.designs.cooptimized.case import cleared_case
from edam.settlement.allocation import shared
from edam.settlement.catalog import Charges
from edam.settlement.charges import capacity, congestion
from edam.settlement.day import Day
from edam.settlement.determinants import determinants
from edam.settlement.ledger import Charge
from edam.settlement.lines import PARTY, merged, pooled, priced
from edam.settlement.positions import ENERGY_MW, HOURS, POSITION
from edam.settlement.recovery.bid_costs import CAN_RECOVER, market_energy_mw
from edam.settlement.service import settle
from edam_core.case.model import Case
from edam_core.products import IMBALANCE_RESERVES, Product
from edam_core.results.crr_tables import CONTRACT_SCHEDULES
from edam_core.results.interties import intertie_rents
from edam_core.results.market_tables import SHARED_LIMITS
from edam_core.results.passes import Earlier, PassResult, Progress

# The reliability energy price is that of RCU.
_RELIABILITY_PRICE = pl.col("rcu_price")


class _Day(DeviationDay):
    @property
    def further_revenue(self) -> pl.Expr:
        chosen = market_energy_mw()
        corrective = (chosen + pl.col("rcu_mw") - pl.col("rcd_mw")) * pl.col(
            "corrective_reliability"
        )
        return super().further_revenue + chosen * _RELIABILITY_PRICE + corrective


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    return settle(_Day(cleared_case(case), earlier), CHARGES, _COSTS, progress)


def _reliability_energy(day: Day) -> pl.DataFrame:
    return priced(day.positions.filter(CAN_RECOVER), -ENERGY_MW * HOURS, _RELIABILITY_PRICE)


def _no_pay(day: Day) -> pl.DataFrame:
    return priced(day.no_pay, ENERGY_MW * HOURS, _RELIABILITY_PRICE)


def _congestion_revenue(day: Day) -> pl.DataFrame:
    limits = day.result("ifm", RELIABILITY_CONSTRAINTS)
    interties = intertie_rents(day.case, day.result("ifm", of_reliability(SHARED_LIMITS)))
    flow = pl.coalesce("physical_flow_mw", "energy_flow_mw")
    return congestion.revenue(
        pl.concat([limits, interties], how="diagonal").with_columns(flow_mw=flow)
    )


def _capacitive_cost(day: Day) -> pl.DataFrame:
    """Worked out from the price's parts, so that the ledger tests the identity of DAME 4.4."""
    parts = day.result("ifm", RELIABILITY_AWARDS).select(*POSITION, "congestion")
    paid = ENERGY_MW * (_RELIABILITY_PRICE - pl.col("congestion")) * HOURS
    cost = pooled(day.positions.join(parts, on=POSITION), paid).with_columns(quantity=0.0)
    # Without self-scheduled supply, the uplift's determinant is load and net virtual demand.
    unnetted = day.positions.with_columns(self_mw=0.0)
    causes = determinants(unnetted, day.result("crr", CONTRACT_SCHEDULES))
    pools = merged(cost, day.ledger.cost("reliability_energy_derate"))
    return shared(pools, causes.select(*PARTY, quantity="ifm_uplift_mwh"))


def _corrective_reliability(day: Day) -> pl.DataFrame:
    return corrected(day, RELIABILITY, "corrected_mw")


def _reliability_corrective_cost(day: Day) -> pl.DataFrame:
    return shared(day.ledger.cost("corrective_reliability_energy"), day.metered_demand)


def _deployment_cost(product: Product, day: Day) -> pl.DataFrame:
    lost = day.no_pay.select(*POSITION, lost_mw=f"{product}_mw")
    paid_mw = pl.col(f"{product}_mw") - pl.col("lost_mw").fill_null(0.0)
    rows = day.positions.join(lost, on=POSITION, how="left")
    return shared(
        pooled(rows, paid_mw * pl.col(f"{product}_corrective") * HOURS), day.metered_demand
    )


def _reserve_pools(product: Product, day: Day) -> pl.DataFrame:
    corrective = day.ledger.cost(f"{product}_corrective_cost").with_columns(quantity=0.0)
    return merged(capacity.forward_pools(product, day), corrective)


_RELIABILITY_ENERGY: Charges = tuple(
    Charge(name, "reliability", rule, lines)
    for name, rule, lines in (
        (
            "reliability_energy",
            "Physical energy x the reliability energy price (DAME 4.4)",
            _reliability_energy,
        ),
        (
            "reliability_energy_derate",
            "No Pay: energy lost to a derate x the reliability energy price (DAME 4.3)",
            _no_pay,
        ),
        (
            "reliability_congestion_revenue",
            "Flow of physical energy x the shadow price, to the CRR balancing account (DAME 4.4)",
            _congestion_revenue,
        ),
        (
            "capacitive_energy_cost",
            "The rest of that energy's cost, to cleared load and net virtual demand (DAME 4.8)",
            _capacitive_cost,
        ),
        (
            "corrective_reliability_energy",
            "Post-corrective reliability energy x the contingency's price (DAME 4.4)",
            _corrective_reliability,
        ),
        (
            "reliability_corrective_cost",
            "The cost of post-corrective reliability energy, to metered demand (DAME 4.8)",
            _reliability_corrective_cost,
        ),
    )
)
_DEPLOYMENT_COSTS: Charges = tuple(
    Charge(
        f"{product}_corrective_cost",
        product.value,
        "Awards x the corrective part of their prices, to metered demand (DAME 4.5, 4.6)",
        partial(_deployment_cost, product),
    )
    for product in IMBALANCE_RESERVES
)
_RESERVE_COSTS = tuple(
    replace(cost, pools=partial(_reserve_pools, Product(cost.name)))
    for cost in shared_costs(*IMBALANCE_RESERVES)
)
_TIERS = {charge.name: charge for cost in _RESERVE_COSTS for charge in cost.charges}
_COSTS = (*_RESERVE_COSTS, *shared_costs("rcu", "rcd", "ifm_uplift"))

CHARGES: Charges = (
    *_DEPLOYMENT_COSTS,
    *(_TIERS.get(charge.name, charge) for charge in with_corrective(shared_charges())),
    *_RELIABILITY_ENERGY,
)
