"""Day-ahead settlement of the `fifteen-minute` design, at bundled prices (DAM15 4)."""

from functools import partial

import polars as pl

from edam.designs.common.charges import DeviationDay, shared_charges, shared_costs
from edam.designs.common.corrective.charges import with_corrective
from edam.designs.common.tables import within
from edam.designs.fifteen_minute.case import cleared_case
from edam.designs.fifteen_minute.tables import TARGETS
from edam.designs.fifteen_minute.uncertainty import uncertainty_cost
from edam.settlement.allocation import shared
from edam.settlement.catalog import Charges
from edam.settlement.charges import capacity
from edam.settlement.day import Day
from edam.settlement.ledger import Charge
from edam.settlement.lines import PLACE, in_cents, merged, positive, priced
from edam.settlement.positions import DIRECTION, ENERGY_MW, HOURS, IS_LOAD, IS_VIRTUAL
from edam.settlement.recovery.bid_costs import CAN_RECOVER, market_energy_mw
from edam.settlement.service import settle
from edam.settlement.tiers import TwoTiers
from edam_core.case.derived.resampling import trading_day
from edam_core.case.model import Case
from edam_core.products import Product
from edam_core.results.market_tables import IMBALANCE, PRICES
from edam_core.results.passes import Earlier, PassResult, Progress

_FAMILY = "imbalance_reserve"
_WAYS = {Product.IRU: 1, Product.IRD: -1}


class _Day(DeviationDay):
    def __init__(self, case: Case, earlier: Earlier) -> None:
        """Bundles have their node's prices, since the energy price has any intertie's already."""
        super().__init__(case, earlier)
        at = ["interval_start", "node"]
        prices = earlier["ifm"][PRICES].select(*at, iru_bundled="iru", ird_bundled="ird")
        self.positions = self.positions.join(prices, on=at, how="left", maintain_order="left")

    @property
    def further_revenue(self) -> pl.Expr:
        bundled = market_energy_mw() * (pl.col("iru_bundled") - pl.col("ird_bundled"))
        return super().further_revenue + bundled


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    binding = trading_day(cleared_case(case))
    cleared = {**earlier, "ifm": within(earlier["ifm"], binding.horizon)}
    return settle(_Day(binding, cleared), CHARGES, _COSTS, progress)


def _bundled_energy(product: Product, day: Day) -> pl.DataFrame:
    sold = _WAYS[product] * ENERGY_MW * HOURS
    return priced(day.positions.filter(CAN_RECOVER), -sold, pl.col(f"{product}_bundled"))


def _scheduled_energy_cost(day: Day) -> pl.DataFrame:
    return shared(day.ledger.cost("iru_energy", "ird_energy"), day.metered_demand)


def _reliability_pools(product: Product, day: Day) -> pl.DataFrame:
    """The part of the awards that only closes the gap between physical energy and the forecast."""
    prices = day.result("ifm", IMBALANCE).filter(product=product.value).select(*PLACE, "price")
    gaps = day.result("ifm", TARGETS).with_columns(
        quantity=positive(_WAYS[product] * pl.col("reliability_mw")) * HOURS
    )
    pools = gaps.join(prices, on=PLACE).with_columns(in_cents(pl.col("quantity") * pl.col("price")))
    return merged(pools)


def _uncertainty_cost(product: Product, day: Day) -> pl.DataFrame:
    reliability = _reliability_pools(product, day).with_columns(-pl.col("cents", "residue"))
    expected = pl.when(IS_LOAD).then(-pl.col("forecast_mw")).otherwise(ENERGY_MW)
    movement = _WAYS[product] * (expected - DIRECTION * pl.col("meter_mw")) * HOURS
    moved = day.positions.filter(~IS_VIRTUAL).with_columns(quantity=movement)
    pools = merged(day.ledger.cost(f"{product}_award"), reliability)
    return uncertainty_cost(pools, moved, day.metered_demand)


def _reserve(product: Product) -> Charges:
    rules = (
        ("award", "Award x its price", partial(capacity.award, product)),
        ("energy", "Physical energy x that price: bundled", partial(_bundled_energy, product)),
        (
            "uncertainty_cost",
            "The awards' cost less the reliability cost, by uncertainty movement",
            partial(_uncertainty_cost, product),
        ),
    )
    return tuple(
        Charge(f"{product}_{name}", _FAMILY, f"{rule} (DAM15 4)", lines)
        for name, rule, lines in rules
    )


_RELIABILITY_COSTS: tuple[TwoTiers[Day], ...] = tuple(
    TwoTiers(
        f"{product}_reliability",
        _FAMILY,
        partial(_reliability_pools, product),
        f"{product}_mwh",
        "capacity_demand_mwh",
    )
    for product in _WAYS
)
_COSTS = (*_RELIABILITY_COSTS, *shared_costs("ifm_uplift"))

CHARGES: Charges = (
    *with_corrective(shared_charges(without=(*_WAYS, "reliability"))),
    *(charge for product in _WAYS for charge in _reserve(product)),
    *(charge for cost in _RELIABILITY_COSTS for charge in cost.charges),
    Charge(
        "scheduled_energy_cost",
        _FAMILY,
        "The cost of the energy in the bundles, to metered demand (DAM15 4)",
        _scheduled_energy_cost,
    ),
)
