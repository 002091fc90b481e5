"""The competitive path assessment (DAME 2, EDAM 7)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from edam.audit.areas.shared_limits import behind_interconnections
from edam.audit.arrays import weights
from edam.audit.inputs import Axis
from edam.audit.market import Market
from edam.audit.network.binding import BindingLimits, Factors
from edam.audit.passes.forward import Forward
from edam.audit.passes.residual import Residual
from edam.audit.resources.schedule import Schedule
from edam.audit.violation import MW, PRICE, Findings
from edam_core.arrays import Floats
from edam_core.case.tables.accounts import COORDINATORS
from edam_core.case.vocabulary import Scenario
from edam_core.products import Product
from edam_core.results.market_tables import AREA_PATH, COMPETITIVE_PATHS

_KEY = ("interval_start", *COMPETITIVE_PATHS.key)
_NOISE = 1e-6


@dataclass(frozen=True)
class Supply:
    """[resource, interval] MW that can give counter-flow. `scheduled` is by scenario."""

    scheduled: Mapping[str, Floats]
    available: Floats
    # Net injection in the IFM, which tells buyers from sellers.
    cleared: Floats

    @classmethod
    def forward(cls, trial: Forward) -> "Supply":
        fleet, energy = trial.fleet, trial.schedule.energy
        scheduled = {Scenario.BASE.value: energy} | {
            reserve.scenario.value: energy + reserve.deployment * trial.schedule.awards[product]
            for product, reserve in trial.market.imbalance.items()
        }
        most = fleet.once_per_plant(np.where(fleet.physical, fleet.offered, np.maximum(energy, 0)))
        return cls(
            {scenario: np.maximum(mw, 0) * fleet.supplies for scenario, mw in scheduled.items()},
            behind_interconnections(trial.market.shared_limits, most, 0 * most),
            trial.served,
        )

    @classmethod
    def capacity(cls, trial: Forward | Residual, product: Product, forward: Schedule) -> "Supply":
        """What is awarded, and what more is offered and fits above the `forward` schedule."""
        fleet, awarded = trial.fleet, trial.read(f"{product}_mw")
        taken = forward.energy + forward.upward.value - forward.awards.get(product, 0.0)
        ceiling = trial.ceiling if isinstance(trial, Residual) else fleet.ceiling
        room = np.minimum(trial.offers.capacity[product].mw, ceiling - taken)
        most = fleet.once_per_plant(np.maximum(room, awarded))
        available = behind_interconnections(trial.market.shared_limits, most, taken)
        return cls({Scenario.BASE.value: awarded}, available, forward.energy * fleet.physical)


class Assessment:
    """`congestion` is each scenario's [resource, interval] part from uncompetitive constraints.

    `downward` is their part in the price of moving down.
    """

    def __init__(self, market: Market, binding: BindingLimits, supply: Supply) -> None:
        self._market, self._binding, self._supply = market, binding, supply
        self._settings = market.case.settings.mitigation
        self._holdings = Holdings(market, supply.cleared)
        self.demand, self.fringe = np.zeros((2, binding.table.height))
        self.congestion = {s.value: np.zeros(market.fleet.axis.shape) for s in Scenario}
        self.downward = np.zeros(market.fleet.axis.shape)
        for factors in binding.factors():
            self._assess(factors)

    def check(self, findings: Findings, paths: pl.DataFrame) -> None:
        own = self._binding.table.with_columns(demand_mw=self.demand, fringe_supply_mw=self.fringe)
        check_paths(findings, paths.filter(pl.col("kind") != AREA_PATH), own)

    def _assess(self, factors: Factors) -> None:
        binding, rows = self._binding, factors.rows
        at, price = binding.interval[rows], binding.shadow_price[rows, None]
        scheduled = np.array(
            [
                self._supply.scheduled[s][:, t]
                for s, t in zip(binding.scenario[rows], at, strict=True)
            ]
        )
        loading = np.sign(price) * factors.by_resource
        connected = self._connected(factors)
        output = np.maximum(scheduled, self._supply.cleared.T[at]) * connected
        tested_at, priced_at = self._references(factors, loading, output)
        relief = tested_at * connected - loading
        relieves = relief >= self._settings.shift_factor_threshold - 1e-9
        premium = np.abs(price) * (np.where(relieves, priced_at, tested_at) * connected - loading)
        relief *= relieves
        self.demand[rows] = (relief * scheduled).sum(axis=1)
        self.fringe[rows] = self._holdings.fringe(relief * self._supply.available.T[at])
        uncompetitive = self.fringe[rows] < self.demand[rows] - 1e-6
        for scenario, part in self.congestion.items():
            counts = uncompetitive & (binding.scenario[rows] == scenario)
            part += binding.summed(rows, counts[:, None] * premium)
        nearest = np.where(output > _NOISE, loading, 0).min(axis=1, keepdims=True, initial=0)
        trapped = np.where(loading > _NOISE, loading - nearest, 0)
        trapped = loading - tested_at * connected if self._settings.reference_bus else trapped
        counts = uncompetitive & (binding.scenario[rows] == Scenario.DOWN.value)
        self.downward += binding.summed(rows, counts[:, None] * np.abs(price) * trapped)

    def _connected(self, factors: Factors) -> Floats:
        """[row, resource] share of each resource that is on an island which loads the row."""
        network, first = self._market.network, self._binding.interval[factors.rows[0]]
        island = next(circuit.island for circuit, when in network.circuits if first in when)
        buses = [np.isin(island, island[np.abs(row) > _NOISE]) for row in factors.by_bus]
        return np.asarray(np.array(buses) @ network.placement.T)

    def _references(
        self, factors: Factors, loading: Floats, output: Floats
    ) -> tuple[Floats, Floats]:
        """[row, 1] flow from a MW where counter-flow is measured, and where its price is read."""
        if bus := self._settings.reference_bus:
            side = np.sign(self._binding.shadow_price[factors.rows, None])
            given = side * factors.by_bus[:, self._market.network.buses.positions([bus])]
            return given, given
        mean, farthest = np.zeros((2, len(loading), 1))
        for row, (flow, mw) in enumerate(zip(loading, output, strict=True)):
            sends = (flow > _NOISE) & (mw > _NOISE)
            farthest[row] = flow[sends].max(initial=0.0)
            if mw[sends].sum() > self._settings.least_outside_share * mw.sum():
                mean[row] = np.average(flow[sends], weights=mw[sends])
        return mean, farthest


class Holdings:
    """Who owns what, and who buys more than they sell in the day, charging and pumping aside."""

    def __init__(self, market: Market, cleared: Floats) -> None:
        fleet, horizon = market.fleet, market.case.horizon
        named = market.case[COORDINATORS].with_columns(pl.coalesce("portfolio", "coordinator"))
        owners = fleet.table.select("resource", "coordinator").join(named, on="coordinator")
        portfolios = Axis.of(named["portfolio"], horizon)
        self._owns = weights(owners, portfolios, fleet.axis)
        stated = named.group_by("portfolio").agg(pl.col("net_buyer").max())
        flagged = portfolios.values(stated, "net_buyer", np.nan)
        traded = np.where(fleet.supplies, cleared.clip(min=0), cleared)
        buys = self._owns @ (traded * fleet.physical) @ horizon.hours < -MW
        self._sells = ~np.where(np.isnan(flagged), buys, flagged > 0)
        self._pivotal = market.case.settings.mitigation.pivotal_suppliers

    def fringe(self, available: Floats) -> Floats:
        """What each row of [row, resource] MW adds up to without its largest sellers."""
        held = available @ self._owns.T
        withheld = np.sort(held * self._sells, axis=1)[:, ::-1]
        return np.asarray(held.sum(axis=1) - withheld[:, : self._pivotal].sum(axis=1))


def check_paths(findings: Findings, paths: pl.DataFrame, own: pl.DataFrame) -> None:
    figures = ("shadow_price", "demand_mw", "fringe_supply_mw")
    both = paths.join(
        own.select(*_KEY, *figures), _KEY, "full", nulls_equal=True, coalesce=True, suffix="_own"
    ).filter(pl.col("shadow_price").is_not_null() | (pl.col("shadow_price_own").abs() > PRICE))
    demand, fringe = pl.col("demand_mw"), pl.col("fringe_supply_mw")
    index = pl.col("residual_supply_index") * demand
    sizes = {
        f"its {column} is not the trial's": (pl.col(column) - pl.col(f"{column}_own")).abs()
        for column in figures
    } | {
        "its index is not supply over demand": pl.when(demand > MW)
        .then((index - fringe).abs())
        .otherwise(0),
        "its verdict does not follow from its index": pl.when("competitive")
        .then(demand - fringe)
        .otherwise(fringe - demand),
    }
    for message, size in sizes.items():
        findings.rows("competitive_path", message, both, COMPETITIVE_PATHS.key, size)
