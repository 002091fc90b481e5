"""Each capacity product, declared once.

Its bids, awards, ramp and capacity rows, result columns and charges all follow from its `Terms`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, IntEnum, StrEnum, auto
from typing import Self

# The name of a setting, as in "pricing.spin", or a figure that no setting changes.
Figure = str | float
# Contingency reserve takes up ramp as if it were delivered evenly over this time.
CONTINGENCY_MINUTES = 10.0


class Way(IntEnum):
    UP = 1
    DOWN = -1


class Family(Enum):
    ANCILLARY_SERVICE = auto()
    IMBALANCE_RESERVE = auto()
    RELIABILITY_CAPACITY = auto()
    FLEXIBLE_RAMP = auto()


@dataclass(frozen=True)
class Terms:
    family: Family
    way: Way
    # The response time: an award must be deliverable in this many minutes.
    minutes: Figure
    # The setting that caps its bids; blank if it is not bid.
    bid_cap: str = ""
    # The ramp between intervals that each MW sets aside.
    ramp_share: Figure = 0.0
    # A unit that is offline may hold it, if it can start within the response time.
    offline: bool = False
    # What a shortfall costs in the scheduling run, and in the pricing run.
    penalty: Figure = 0.0
    scarcity: Figure = 0.0
    # Regulation is paid for its movement too, under this name.
    mileage: str = ""
    # The part of an award that its deployment scenario dispatches.
    deployment: Figure = 1.0


_SERVICE = Terms(Family.ANCILLARY_SERVICE, Way.UP, "reserves.service_minutes", "bids.service_cap")
_REGULATION = replace(
    _SERVICE, ramp_share="reserves.regulation_ramp_share", penalty="penalties.regulation"
)
_CONTINGENCY = replace(_SERVICE, ramp_share="reserves.contingency_ramp_share")
_IMBALANCE = Terms(
    Family.IMBALANCE_RESERVE,
    Way.UP,
    "reserves.imbalance_minutes",
    "bids.imbalance_cap",
    "reserves.imbalance_ramp_share",
    scarcity="reserves.imbalance_shortfall_price",
)
_RELIABILITY = Terms(
    Family.RELIABILITY_CAPACITY, Way.UP, "reserves.reliability_minutes", "bids.reliability_cap"
)
_RAMP = Terms(Family.FLEXIBLE_RAMP, Way.UP, 5.0, ramp_share="reserves.imbalance_ramp_share")


class Product(StrEnum):
    """Upward services cascade in this order: each can stand in for those after it."""

    terms: Terms

    REG_UP = "reg_up", replace(_REGULATION, scarcity="pricing.reg_up", mileage="mileage_up")
    REG_DOWN = (
        "reg_down",
        replace(_REGULATION, way=Way.DOWN, scarcity="pricing.reg_down", mileage="mileage_down"),
    )
    SPIN = "spin", replace(_CONTINGENCY, penalty="penalties.spin", scarcity="pricing.spin")
    NON_SPIN = (
        "non_spin",
        replace(
            _CONTINGENCY, offline=True, penalty="penalties.non_spin", scarcity="pricing.non_spin"
        ),
    )
    IRU = "iru", replace(_IMBALANCE, offline=True, deployment="reserves.deployment_up")
    IRD = "ird", replace(_IMBALANCE, way=Way.DOWN, deployment="reserves.deployment_down")
    RCU = "rcu", _RELIABILITY
    RCD = "rcd", replace(_RELIABILITY, way=Way.DOWN)
    FRU = "fru", replace(_RAMP, offline=True, scarcity="realtime.fru_price_cap")
    FRD = "frd", replace(_RAMP, way=Way.DOWN, scarcity="realtime.frd_price_cap")

    def __new__(cls, name: str, *terms: Terms) -> Self:
        member = str.__new__(cls, name)
        member._value_, (member.terms,) = name, terms
        return member

    @property
    def way(self) -> Way:
        return self.terms.way


def going(way: Way, products: Iterable[Product]) -> tuple[Product, ...]:
    return tuple(product for product in products if product.way is way)


def _of(family: Family) -> tuple[Product, ...]:
    return tuple(product for product in Product if product.terms.family is family)


SERVICES = _of(Family.ANCILLARY_SERVICE)
IMBALANCE_RESERVES = _of(Family.IMBALANCE_RESERVE)
RELIABILITY_CAPACITY = _of(Family.RELIABILITY_CAPACITY)
FLEXIBLE_RAMP = _of(Family.FLEXIBLE_RAMP)
FORWARD_PRODUCTS = SERVICES + IMBALANCE_RESERVES
DAY_AHEAD_PRODUCTS = FORWARD_PRODUCTS + RELIABILITY_CAPACITY

UPWARD_SERVICES = going(Way.UP, SERVICES)
MILEAGE = {service: service.terms.mileage for service in SERVICES if service.terms.mileage}
REGULATION = tuple(MILEAGE)
CONTINGENCY_RESERVES = tuple(service for service in UPWARD_SERVICES if service not in REGULATION)
# Flexible ramp covers in real time the uncertainty that imbalance reserve covers a day ahead.
IN_REAL_TIME: dict[str, str] = dict(
    zip(map(str, IMBALANCE_RESERVES), map(str, FLEXIBLE_RAMP), strict=True)
)
# Bid in a table of their own, because the `edam` design has no use for them.
CORRECTIVE_CAPACITY = ("ccu", "ccd")


def cascade(product: str) -> tuple[str, ...]:
    """The requirements that an award counts toward: its own, and those of lower quality."""
    if product in UPWARD_SERVICES:
        return UPWARD_SERVICES[UPWARD_SERVICES.index(Product(product)) :]
    return (product,)
