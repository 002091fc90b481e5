"""Ancillary service and mileage requirements, cascaded and nested (DAME 3.6, EDAM 5.3)."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from scipy.sparse import csr_array, vstack

from edam.audit.arrays import membership, weights
from edam.audit.inputs import Axis
from edam.audit.network.model import Network
from edam.audit.relaxations import Relaxations
from edam.audit.violation import MW, PRICE, Findings
from edam_core.arrays import Floats
from edam_core.case.settings import Pricing
from edam_core.case.tables.areas import AREAS, SERVICE_REGIONS, SERVICE_REQUIREMENTS
from edam_core.products import MILEAGE, SERVICES, UPWARD_SERVICES, Product

# The products that count in each product's row.
CASCADE: dict[str, tuple[str, ...]] = {
    **{product: (product,) for product in (Product.REG_DOWN, *MILEAGE.values())},
    **{service: UPWARD_SERVICES[: rank + 1] for rank, service in enumerate(UPWARD_SERVICES)},
}


class Regions:
    """Areas first, then the regions inside them. `members` is [region, resource]."""

    def __init__(self, network: Network) -> None:
        case, areas = network.case, network.areas
        inner = Axis.of(case[SERVICE_REGIONS]["region"], case.horizon)
        self.axis = Axis(pl.concat([areas.ids.alias("region"), inner.ids]), case.horizon)
        buses = csr_array(
            vstack(
                [
                    membership(network.bus_area, len(areas)),
                    weights(case[SERVICE_REGIONS], inner, network.buses),
                ]
            )
        )
        self.members = buses[:, network.home]
        cleared = areas.values(case[AREAS], "co_optimize_services")[network.bus_area]
        self.co_optimized = (buses @ cleared > 0)[:, None]
        stated = case.by_interval(SERVICE_REQUIREMENTS)
        self._stated = {
            product: self.axis.series(stated.filter(product=product), "mw") for product in CASCADE
        }

    def requirements(self, net_exports: Mapping[str, Floats]) -> dict[str, Floats]:
        """After the [area, interval] net exports of each service."""
        result = {product: stated.copy() for product, stated in self._stated.items()}
        for service in SERVICES:
            result[service][: len(net_exports[service])] += net_exports[service]
        return result


def cascade_surplus(
    provided: Mapping[str, Floats], required: Mapping[str, Floats], product: str
) -> Floats:
    return np.asarray(sum(provided[p] - required[p] for p in CASCADE[product]))


def check_services(
    findings: Findings,
    regions: Regions,
    awards: Mapping[str, Floats],
    required: Mapping[str, Floats],
    table: pl.DataFrame,
    relaxations: Relaxations,
) -> dict[str, Floats]:
    """Returns each product's [region, interval] price, summed from the rows that it counts in."""
    axis, cleared = regions.axis, regions.co_optimized
    rows = {product: table.filter(product=product) for product in CASCADE}
    duals = {product: axis.series(rows[product], "shadow_price") for product in CASCADE}
    awarded = {product: regions.members @ awards[product] for product in CASCADE}
    short = {product: relaxations.of(product, axis) for product in CASCADE}
    provided = {product: awarded[product] + short[product] for product in CASCADE}
    prices = {}
    for product, dual in duals.items():
        surplus = cascade_surplus(provided, required, product)
        findings.excess("service", f"is short of {product}", axis, -surplus, cleared)
        message = f"its {product} row has a price that is negative, or that its surplus rules out"
        wrong = np.where((surplus > MW) | ~cleared, np.abs(dual), -dual)
        findings.excess("service_price", message, axis, wrong, tolerance=PRICE)
        prices[product] = np.sum([duals[row] for row in CASCADE if product in CASCADE[row]], axis=0)
        listed = axis.series(rows[product], "price", np.nan)
        for column, expected in (
            ("price", prices[product]),
            ("requirement_mw", required[product]),
            ("awarded_mw", awarded[product]),
            ("shortfall_mw", short[product]),
        ):
            reported = axis.series(rows[product], column)
            message = f"reports the wrong {product} {column}"
            findings.mismatch("service", message, axis, reported, expected, np.isfinite(listed))
    return prices


def check_scarcity_prices(
    findings: Findings,
    axis: Axis,
    prices: Mapping[str, Floats],
    relaxations: Relaxations,
    pricing: Pricing,
) -> None:
    short = {product: relaxations.of(product, axis) for product in CASCADE}
    own = {Product.REG_UP: pricing.reg_up, Product.REG_DOWN: pricing.reg_down}
    scarcity: dict[str, Floats | float] = {
        **{name: price for product, price in own.items() for name in (product, MILEAGE[product])},
        Product.SPIN: pricing.spin,
        Product.NON_SPIN: np.max(
            [price * (short[Product.NON_SPIN] > past + MW) for past, price in pricing.non_spin], 0
        ),
    }
    for product, price in prices.items():
        below = [row for row in CASCADE if product in CASCADE[row]]
        least = sum(scarcity[row] * (short[row] > MW) for row in below)
        message = f"is short of {product} at less than its scarcity price"
        findings.excess("scarcity_price", message, axis, least - price, short[product] > MW, PRICE)
