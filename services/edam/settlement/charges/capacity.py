"""Ancillary services, imbalance reserve and reliability capacity: awards and their costs."""

import polars as pl

from edam.settlement.allocation import shared
from edam.settlement.day import Day
from edam.settlement.lines import PLACE, merged, positive, priced, total
from edam.settlement.positions import HOURS
from edam.settlement.transfers import TransferEnds, import_cost
from edam_core.products import SERVICES, Product, cascade
from edam_core.results.market_tables import (
    IMBALANCE,
    RELIABILITY_BALANCES,
    RELIABILITY_TRANSFERS,
    SERVICE_RESULTS,
    TRANSFERS,
)


def award(product: str, day: Day) -> pl.DataFrame:
    return priced(day.positions, -pl.col(f"{product}_mw") * HOURS, pl.col(f"{product}_price"))


def no_pay(product: str, day: Day) -> pl.DataFrame:
    return priced(day.no_pay, pl.col(f"{product}_mw") * HOURS, pl.col(f"{product}_price"))


def transfer_revenue(product: Product, day: Day) -> pl.DataFrame:
    return _transfers(product, day).revenue()


def reliability_transfer_revenue(day: Day) -> pl.DataFrame:
    return _reliability_transfers(day).revenue()


def service_cost(product: Product, day: Day) -> pl.DataFrame:
    return shared(forward_pools(product, day), day.metered_demand)


def mileage_cost(mileage: str, day: Day) -> pl.DataFrame:
    return shared(_awards_cost(mileage, day), day.metered_demand)


def forward_pools(product: Product, day: Day) -> pl.DataFrame:
    """Each area's cost of an IFM product, net of No Pay and of transfers."""
    return merged(_awards_cost(product, day), import_cost(_transfers(product, day).net_imports()))


def reliability_pools(product: Product, day: Day) -> pl.DataFrame:
    """Each area's cost of RCU or RCD, net of No Pay and of transfers.

    RUC has one signed transfer for both products. An import first passes on the area's own RCD
    awards, and is RCU beyond them; an export first passes on its RCU, and is an RCD import beyond.
    """
    awards = day.positions.group_by(PLACE).agg(total(pl.col("rcu_mw", "rcd_mw") * HOURS))
    imports = _reliability_transfers(day).net_imports().join(awards, on=PLACE, how="left")
    net, (rcu, rcd) = pl.col("quantity"), (pl.col(c).fill_null(0.0) for c in ("rcu_mw", "rcd_mw"))
    upward = positive(net - rcd) - pl.min_horizontal(positive(-net), rcu)
    if product == Product.RCU:
        imports = imports.with_columns(quantity=upward)
    else:
        imports = imports.with_columns(-pl.col("price"), quantity=upward - net)
    return merged(_awards_cost(product, day), import_cost(imports))


def _awards_cost(product: str, day: Day) -> pl.DataFrame:
    return day.ledger.cost(f"{product}_award", f"{product}_no_pay")


def _transfers(product: Product, day: Day) -> TransferEnds:
    if product in SERVICES:
        prices = _service_prices(product, day)
    else:
        prices = day.result("ifm", IMBALANCE).filter(product=product.value)
    return TransferEnds.of(day.result("ifm", TRANSFERS), f"{product}_mw", prices)


def _service_prices(product: Product, day: Day) -> pl.DataFrame:
    """A service counts in its own row and in those of the services below it."""
    return (
        day.result("ifm", SERVICE_RESULTS)
        .filter(pl.col("product").is_in(cascade(product)))
        .group_by("interval_start", area="region")
        .agg(price=total(pl.col("shadow_price")))
    )


def _reliability_transfers(day: Day) -> TransferEnds:
    schedules = day.result("ruc", RELIABILITY_TRANSFERS)
    return TransferEnds.of(schedules, "reliability_mw", day.result("ruc", RELIABILITY_BALANCES))
