"""The real-time charges, in the order in which they are posted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import polars as pl

from edam.settlement.ledger import Charge
from edam.settlement.realtime import energy, ramp, recovery, services
from edam.settlement.realtime.books import LEGS, RealTimeBooks
from edam.settlement.tiers import TwoTiers
from edam_core.case.tables.realtime import FMM, RTD
from edam_core.products import FLEXIBLE_RAMP, SERVICES

Charges = tuple[Charge[RealTimeBooks], ...]
_Listed = tuple[str, str, Callable[[RealTimeBooks], pl.DataFrame]]

_CHANGE = {FMM: "The FMM's less the day-ahead", RTD: "RTD's less the FMM's"}


def _family(family: str, charges: Iterator[_Listed]) -> Charges:
    return tuple(Charge(name, family, rule, lines) for name, rule, lines in charges)


def _energy() -> Iterator[_Listed]:
    for leg in LEGS:
        change = _CHANGE.get(leg.name, "The meter less RTD's")
        rule = f"{change} energy x the resource's {leg.market.upper()} price"
        yield f"{leg.name}_energy", rule, partial(energy.energy, leg)
    for market, change in _CHANGE.items():
        rule = f"{change} attribution x the GHG area's price"
        yield f"{market}_ghg_attribution", rule, partial(energy.attribution, market)
        rule = f"{change} transfer x the difference of the areas' prices, half to each area"
        yield f"{market}_transfer_revenue", rule, partial(energy.transfer_revenue, market)
        rule = f"{change} import from a non-member x the cost of its allowances, to the importer"
        yield f"{market}_import_allowances", rule, partial(energy.import_allowances, market)
    rule = "The area's deviations less its transfers' x its energy price, to metered demand"
    yield "realtime_imbalance_offset", rule, energy.imbalance_offset
    rule = "The area's deviations x the loss part of their prices, to metered demand"
    yield "realtime_loss_offset", rule, energy.loss_offset
    rule = "Deviations x the congestion part, to metered demand in the areas whose limits bind"
    yield "realtime_congestion_offset", rule, energy.congestion_offset
    rule = "Deviations x the GHG part, less attributions, to metered demand in GHG areas"
    yield "realtime_ghg_offset", rule, energy.ghg_offset


def _service(service: str) -> Iterator[_Listed]:
    rule = "Award held beyond the day-ahead one x the resource's FMM price"
    yield f"fmm_{service}_award", rule, partial(services.award, service)
    rule = "Day-ahead award that real time could not hold x its day-ahead price"
    yield f"realtime_{service}_no_pay", rule, partial(services.no_pay, service)
    rule = "The area's cost after No Pay, to metered demand"
    yield f"realtime_{service}_cost", rule, partial(services.cost, service)


def _movement(product: str) -> Iterator[_Listed]:
    for market, change in ((FMM, "The FMM's"), (RTD, _CHANGE[RTD])):
        rule = f"{change} five-minute move x the resource's {product.upper()} price"
        yield f"{market}_{product}_movement", rule, partial(ramp.movement, market, product)
    rule = "The group's cost of movement, to its metered demand"
    yield f"{product}_movement_cost", rule, partial(ramp.movement_cost, product)


def _ramp(product: str) -> Iterator[_Listed]:
    for market, change in ((FMM, "The FMM's"), (RTD, _CHANGE[RTD])):
        rule = f"{change} award x the resource's price"
        yield f"{market}_{product}_award", rule, partial(ramp.award, market, product)
    rule = "Award used up by uninstructed energy x the resource's RTD price"
    yield f"{product}_no_pay", rule, partial(ramp.no_pay, product)
    rule = "Net metered deviation x the group's average rate, up to its cost (DAME 4.8)"
    yield f"{product}_tier_1", rule, partial(ramp.first_tier, product)
    rule = "The rest of the group's cost, to its metered demand (DAME 4.8)"
    yield f"{product}_tier_2", rule, partial(ramp.second_tier, product)


_UPLIFT = "realtime_uplift"

CHARGES: Charges = (
    *_family("realtime_energy", _energy()),
    *(charge for s in SERVICES for charge in _family(f"realtime_{s}", _service(s))),
    Charge(
        "realtime_recovery",
        _UPLIFT,
        "The interval's loss in $ x the part of the day's losses that profits did not cover",
        recovery.recovery,
    ),
    Charge(
        "recovery_reversal",
        _UPLIFT,
        "The interval's gain in $ x the part that day-ahead recovery had already paid for",
        recovery.reversal,
    ),
    *TwoTiers(_UPLIFT, _UPLIFT, recovery.pools, "fru_mwh", "metered_demand_mwh").charges,
)

RAMP_CHARGES: Charges = tuple(
    charge
    for product in map(str, FLEXIBLE_RAMP)
    for charge in (
        *_family(f"{product}_movement", _movement(product)),
        *_family(product, _ramp(product)),
    )
)


@dataclass(frozen=True)
class RampSettlement:
    charges: Sequence[Charge[RealTimeBooks]]
    # What the charges count against bid costs, in $ per hour.
    revenue: pl.Expr


FLEXIBLE_RAMP_SETTLEMENT = RampSettlement(RAMP_CHARGES, ramp.revenue())
