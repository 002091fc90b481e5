"""Imbalance reserve: requirements, demand curves and deployment (EDAM 5.4 and 10)."""

from functools import cached_property

import numpy as np
import polars as pl

from edam.audit.areas.membership import members
from edam.audit.arrays import ratio, shares
from edam.audit.curves import Curve
from edam.audit.inputs import Axis
from edam.audit.network.model import Network
from edam.audit.violation import MW, Findings
from edam_core.arrays import Floats
from edam_core.case.tables.areas import (
    FOOTPRINT_REQUIREMENTS,
    IMBALANCE_DEMAND_CURVES,
    IMBALANCE_REQUIREMENTS,
)
from edam_core.case.vocabulary import Kind, Scenario
from edam_core.products import Product


class ImbalanceReserve:
    """One direction's [area, interval] needs."""

    def __init__(self, network: Network, product: Product) -> None:
        self.network, self.product = network, product
        case, reserves, up = network.case, network.case.settings.reserves, product == Product.IRU
        self.scenario = Scenario.UP if up else Scenario.DOWN
        self.sign = 1.0 if up else -1.0
        # Injection in its scenario for each MW awarded.
        self.deployment = reserves.deployment_up if up else -reserves.deployment_down
        self._stated = case.by_interval(IMBALANCE_REQUIREMENTS).filter(product=product.value)
        standalone = network.areas.series(self._stated, "mw")
        footprint = Axis(pl.Series("product", [product.value]), case.horizon).series(
            case.by_interval(FOOTPRINT_REQUIREMENTS), "mw", np.nan
        )
        scaled = standalone * ratio(footprint, (standalone * members(network)).sum(axis=0))
        self.requirement = np.where(np.isnan(footprint) | ~members(network), standalone, scaled)
        # The intervals in which it is bought, and so has a price.
        self.needed = self.requirement.sum(axis=0) > 0

    @cached_property
    def demand_curve(self) -> Curve:
        """The cost of going short, up to the whole requirement."""
        case, areas = self.network.case, self.network.areas
        cap = case.settings.reserves.imbalance_shortfall_price
        steps = case.by_interval(IMBALANCE_DEMAND_CURVES).filter(product=self.product.value)
        steps = steps.with_columns(
            from_mw=pl.col("to_mw").shift().over("area", "interval").fill_null(0)
        )
        cells = areas.positions(steps["area"]) * areas.shape[1] + steps["interval"].to_numpy()
        low, high, price = steps.select("from_mw", "to_mw", "price").to_numpy().T
        last = np.zeros(self.requirement.size)
        np.maximum.at(last, cells, high)
        zero = np.zeros(areas.shape)
        return Curve(
            origin=zero,
            cells=np.concatenate([cells, np.arange(last.size)]),
            low=np.concatenate([low, last]),
            high=np.concatenate([high, np.full(last.size, np.inf)]),
            price=np.minimum(np.concatenate([price, np.full(last.size, cap)]), cap),
        ).within(zero, self.requirement)

    @cached_property
    def distribution(self) -> tuple[Floats, Floats]:
        """Each bus's share of its area's requirement: in all, and through its load."""
        network, fleet = self.network, self.network.fleet
        main, areas = network.on_main_island, network.bus_area[:, None]
        variable = np.zeros(network.buses.shape)
        for kind in (Kind.SOLAR, Kind.WIND):
            capacity = network.at_buses(np.where(fleet.of_kind(kind), fleet.max_mw, 0))
            available = np.where(main, capacity, 0.0)
            part = network.areas.series(self._stated, f"{kind}_share")
            variable += shares(available, areas) * part[network.bus_area]
        loaded = network.by_area(network.forecast)[network.bus_area] > 0
        left = 1 - network.by_area(variable)[network.bus_area]
        load = left * shares(np.where(loaded, network.forecast, 1.0) * main, areas)
        return variable + load, load


class ImbalanceResult:
    """What a pass reports for one direction."""

    def __init__(self, reserve: ImbalanceReserve, table: pl.DataFrame) -> None:
        self.reserve, self._rows = reserve, table.filter(product=reserve.product.value)
        self.shortfall, self.price = self._read("shortfall_mw"), self._read("price")
        self.bought = reserve.requirement - self.shortfall

    def check(self, findings: Findings, awards: Floats, net_export: Floats) -> None:
        network, product = self.reserve.network, self.reserve.product
        areas, awarded = network.areas, network.resources_by_area(awards)
        message = f"its {product} awards, transfers and shortfall do not meet its requirement"
        findings.mismatch("imbalance", message, areas, awarded - net_export, self.bought)
        message = f"its {product} shortfall is negative or more than its requirement"
        findings.excess("imbalance", message, areas, np.maximum(-self.shortfall, -self.bought))
        for column, expected in (
            ("requirement_mw", self.reserve.requirement),
            ("awarded_mw", awarded),
            ("net_export_mw", net_export),
        ):
            message = f"reports the wrong {product} {column}"
            findings.mismatch("imbalance", message, areas, self._read(column), expected)
        stranded = ~network.on_main_island[network.home]
        message = f"holds {product} away from its area's main island"
        findings.excess("imbalance", message, network.fleet.axis, awards, stranded)

    def check_demand_curve(self, findings: Findings, bus_prices: Floats, tolerance: float) -> None:
        """Each step goes unbought if reserve costs more where the requirement lies, else not."""
        network, curve = self.reserve.network, self.reserve.demand_curve
        cost = network.by_area(bus_prices * self.reserve.distribution[0])
        saving, short = curve.spread(cost) - curve.price, curve.reached(self.shortfall)
        wrong = np.maximum(saving * (curve.high - short > MW), -saving * (short - curve.low > MW))
        worst = np.zeros(cost.shape)
        np.maximum.at(worst.reshape(-1), curve.cells, wrong)
        message = f"its {self.reserve.product} price is off its demand curve"
        findings.excess("imbalance_price", message, network.areas, worst, tolerance=tolerance)

    def _read(self, column: str) -> Floats:
        return self.reserve.network.areas.series(self._rows, column)
