"""The charges of the `edam` design, in the order in which they are posted."""

from collections.abc import Callable
from functools import partial

import polars as pl

from edam.settlement.charges import (
    capacity,
    congestion,
    energy,
    market_services,
    recovery,
    subsystems,
    surcharge,
)
from edam.settlement.day import Day
from edam.settlement.ledger import Charge
from edam.settlement.tiers import TwoTiers
from edam_core.products import IMBALANCE_RESERVES, MILEAGE, RELIABILITY_CAPACITY, SERVICES, Product

Charges = tuple[Charge[Day], ...]

_TRANSFER_RULE = "Transfer x the difference of the areas' prices, half to each area"
_COST_RULE = "The area's cost after No Pay and transfers, to metered demand"


def _family(family: str, *charges: tuple[str, str, Callable[[Day], pl.DataFrame]]) -> Charges:
    return tuple(Charge(name, family, rule, lines) for name, rule, lines in charges)


def _awards(product: str, family: str) -> Charges:
    return _family(
        family,
        (f"{product}_award", "Award x the resource's price", partial(capacity.award, product)),
        (
            f"{product}_no_pay",
            "Award lost to a derate x the resource's price (DAME 4.3)",
            partial(capacity.no_pay, product),
        ),
    )


def _forward_awards(product: Product) -> Charges:
    transfers = partial(capacity.transfer_revenue, product)
    revenue = Charge(f"{product}_transfer_revenue", product.value, _TRANSFER_RULE, transfers)
    return (*_awards(product, product.value), revenue)


def _service(product: Product) -> Charges:
    cost = partial(capacity.service_cost, product)
    return (*_forward_awards(product), Charge(f"{product}_cost", product.value, _COST_RULE, cost))


def _mileage(mileage: str) -> Charges:
    rule = "The area's cost after No Pay, to metered demand"
    cost = Charge(f"{mileage}_cost", mileage, rule, partial(capacity.mileage_cost, mileage))
    return (*_awards(mileage, mileage), cost)


def _recovery(market: str) -> Charge[Day]:
    rule = "The interval's loss in $ x the part of the day's losses that profits did not cover"
    lines = partial(recovery.recovery, market)
    return Charge(f"{market}_recovery", f"{market}_uplift", rule, lines)


def _surcharge(way: surcharge.Direction, help_given: str) -> Charges:
    return _family(
        "rse_surcharge",
        (
            f"rse_{way}_surcharge",
            "Shortfall x the reference price x the multiplier for its size",
            partial(surcharge.surcharge, way),
        ),
        (
            f"rse_{way}_revenue",
            f"A failing area's surcharge, to the areas that passed, by {help_given}",
            partial(surcharge.surcharge_revenue, way),
        ),
    )


_ENERGY = _family(
    "energy",
    ("energy", "Schedule x the resource's price (DAME 4.2)", energy.energy),
    (
        "unassigned_energy",
        "Shortfall or surplus that no firm load takes x the area's average LMP",
        energy.unassigned_energy,
    ),
    ("energy_transfer_revenue", _TRANSFER_RULE, energy.transfer_revenue),
    (
        "hurdle_revenue",
        "Energy beyond a non-member's contracts x the hurdle price, to the exporting area",
        energy.hurdle_revenue,
    ),
    (
        "import_allowances",
        "Import from a non-member x the cost of its allowances, to the importing area",
        energy.import_allowances,
    ),
    (
        "congestion_revenue",
        "Flow of settled energy x the shadow price, to the CRR balancing account",
        congestion.congestion_revenue,
    ),
    (
        "loss_surplus",
        "Marginal less actual losses x the area's price, to metered demand (DAME 4.2)",
        energy.loss_surplus,
    ),
    ("ghg_attribution", "Attribution x the GHG area's price (EDAM 9)", energy.ghg_attribution),
    (
        "ghg_offset",
        "The GHG part of energy less attributions, to the GHG area's metered demand",
        energy.ghg_offset,
    ),
)

_CONGESTION = _family(
    "congestion",
    (
        "contract_credit",
        "Flow of the valid balanced ETC/TOR schedule x the shadow price (Straw 4.11)",
        congestion.contract_credit,
    ),
    (
        "parallel_flow_revenue",
        "Flow of a firm right's balanced schedule on another area's constraint x the shadow price",
        congestion.parallel_flow_revenue,
    ),
    (
        "crr_value",
        "Flow of the holder's rights x the shadow price (DAME 4.7)",
        congestion.crr_value,
    ),
    (
        "crr_shortfall",
        "The constraint's shortfall, by flow in the congested direction (DAME 4.7)",
        congestion.crr_shortfall,
    ),
    (
        "congestion_funding",
        "The constraint's credits and CRR payments in one sum, from the CRR balancing account",
        congestion.congestion_funding,
    ),
)

_SUBSYSTEMS = _family(
    "subsystems",
    (
        "subsystem_netting",
        "Energy that a net subsystem supplies itself x its demand's price less its supply's",
        subsystems.netting,
    ),
    (
        "subsystem_netting_offset",
        "The area's netting, to metered demand",
        subsystems.netting_offset,
    ),
    (
        "emission_payment",
        "Energy that the market chose from a subsystem x its emission cost",
        subsystems.emission_payment,
    ),
    (
        "emission_cost",
        "The area's emission payments, to gross metered demand",
        subsystems.emission_cost,
    ),
)

_MARKET_SERVICES = _family(
    "market_services",
    ("market_services", "Capacity awards x the rate (Straw 4.8)", market_services.charge),
    ("market_services_revenue", "The area's charges, to the operator", market_services.revenue),
)

_EXEMPTING = "capacity_demand_mwh"
TWO_TIER_COSTS: tuple[TwoTiers[Day], ...] = (
    *(
        TwoTiers(p.value, p.value, partial(capacity.forward_pools, p), f"{p}_mwh", _EXEMPTING)
        for p in IMBALANCE_RESERVES
    ),
    *(
        TwoTiers(
            p.value, "reliability", partial(capacity.reliability_pools, p), f"{p}_mwh", _EXEMPTING
        )
        for p in RELIABILITY_CAPACITY
    ),
    TwoTiers(
        "ifm_uplift", "ifm_uplift", recovery.ifm_pools, "ifm_uplift_mwh", "metered_demand_mwh"
    ),
    TwoTiers("ruc_uplift", "ruc_uplift", recovery.ruc_pools, "rcu_mwh", _EXEMPTING),
)

CHARGES: Charges = (
    *_ENERGY,
    *_CONGESTION,
    *(charge for product in SERVICES for charge in _service(product)),
    *(charge for mileage in MILEAGE.values() for charge in _mileage(mileage)),
    *(charge for product in IMBALANCE_RESERVES for charge in _forward_awards(product)),
    *(charge for product in RELIABILITY_CAPACITY for charge in _awards(product, "reliability")),
    Charge(
        "reliability_transfer_revenue",
        "reliability",
        _TRANSFER_RULE,
        capacity.reliability_transfer_revenue,
    ),
    _recovery("ifm"),
    _recovery("ruc"),
    *(charge for cost in TWO_TIER_COSTS for charge in cost.charges),
    *_surcharge("up", "net export"),
    *_surcharge("down", "net import"),
    *_SUBSYSTEMS,
    *_MARKET_SERVICES,
)
