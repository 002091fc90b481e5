"""Imbalance reserve that is left unbought, by load aggregation point (Straw 4.2)."""

import numpy as np
import polars as pl

from edam.audit.areas.imbalance import ImbalanceResult
from edam.audit.arrays import group_sums, ratio, shares
from edam.audit.inputs import Axis
from edam.audit.violation import MW, Findings
from edam.designs.three_pass.tables import SURPLUS
from edam_core.arrays import Floats
from edam_core.results.passes import PassResult


class Surplus:
    def __init__(self, reserve: ImbalanceResult, result: PassResult) -> None:
        self._reserve, network = reserve, reserve.reserve.network
        fleet, at_bus = network.fleet, pl.col("node").is_in(network.buses.ids.implode())
        names = fleet.table.select(aggregation_point=pl.when(at_bus).then("area").otherwise("node"))
        self._points = Axis.of(names.to_series(), network.case.horizon)
        self._point = self._points.positions(names.to_series())
        load = fleet.forecast * network.on_main_island[network.home]
        self._shares = shares(load, self._point[:, None])
        self._limit = reserve.reserve.requirement * ratio(self._by_point(load), load.sum(axis=0))
        self._mw = self._points.series(
            result[SURPLUS].filter(product=reserve.reserve.product), "surplus_mw"
        )
        self.at_buses = network.at_buses(self._shares * self._mw[self._point])

    def check(self, findings: Findings, bus_prices: Floats, tolerance: float) -> None:
        result = self._reserve
        product, network = result.reserve.product, result.reserve.network
        message = f"its {product} surplus is negative or more than its share of the requirement"
        findings.excess(
            "imbalance", message, self._points, np.maximum(-self._mw, self._mw - self._limit)
        )
        loaded = self._limit.sum(axis=0) > 0
        message = f"its {product} shortfall is not its points' surplus"
        findings.mismatch(
            "imbalance", message, network.areas, result.shortfall, self._mw.sum(axis=0), loaded
        )

        # Some one price must part both the steps taken from the rest, and the points that went
        # without from those that did not.
        price = self._by_point(self._shares * (network.placement @ bus_prices))
        floor = np.where(self._mw < self._limit - MW, price, -np.inf).max(axis=0)
        ceiling = np.where(self._mw > MW, price, np.inf).min(axis=0)
        curve = result.reserve.demand_curve
        reached = curve.reached(result.shortfall)
        np.maximum.at(floor, curve.cells, np.where(reached > curve.low + MW, curve.price, -np.inf))
        np.minimum.at(
            ceiling, curve.cells, np.where(reached < curve.high - MW, curve.price, np.inf)
        )
        message = f"its {product} price is off its demand curve"
        findings.excess(
            "imbalance_price", message, network.areas, floor - ceiling, loaded, tolerance
        )

    def _by_point(self, by_resource: Floats) -> Floats:
        return group_sums(by_resource, self._point[:, None], len(self._points))
