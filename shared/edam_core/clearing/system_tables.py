"""Result tables that the IFM and RUC share."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from edam_core.arrays import Floats, Ints
from edam_core.case.tables.groups import ENERGY
from edam_core.case.vocabulary import Scenario
from edam_core.clearing.power_system import PowerSystem, SystemPrices
from edam_core.formulation.areas.balance_slack import NetExportLimit
from edam_core.formulation.areas.group_limits import GroupLimit
from edam_core.formulation.locations import group_totals
from edam_core.formulation.network.scenarios import Injections
from edam_core.network.grid import Grid
from edam_core.results import market_tables as tables
from edam_core.schema import Table
from edam_core.solver.model import TOLERANCE, Solution

# Breaking ties may draw a flow back from a limit worth less than this, which then does not bind.
_PRICE_OF_A_TIE = 1e-4


def system_tables(
    system: PowerSystem, prices: SystemPrices, solution: Solution
) -> dict[Table, pl.DataFrame]:
    return {
        tables.BALANCE_RELAXATIONS: _balance_relaxations(system, solution),
        tables.ISLANDS: _islands(system, prices),
        tables.CONSTRAINTS: constraints(prices, solution, system.scenarios[Scenario.BASE]),
        tables.FLOWS: _flows(system, solution),
        tables.POWER_FLOWS: _power_flows(system),
        tables.LOSS_CURVES: _loss_curves(system),
        tables.DC_FLOWS: _dc_flows(system, prices, solution),
    }


def balance_columns(
    system: PowerSystem, prices: SystemPrices, solution: Solution, limit: NetExportLimit
) -> dict[str, Floats]:
    injection = solution[system.scenarios[Scenario.BASE].at_buses - system.dc_lines.injection]
    return {
        "price": prices.area,
        "losses_mw": system.locations.by_area(injection) - solution[system.net_export],
        "loss_offset_mw": system.locations.by_area(prices.losses.offset),
        "shortfall_mw": solution[system.balance_slack.by_area(system.balance_slack.shortfall)],
        "surplus_mw": solution[system.balance_slack.by_area(system.balance_slack.surplus)],
        "net_export_limit_mw": blank_if_infinite(limit.mw),
        "net_export_shadow_price": -solution.dual(limit.rows) / system.grid.case.horizon.hours,
    }


def nodal_price_parts(prices: SystemPrices) -> dict[str, Floats]:
    """Rounded here, so that the published parts sum to the published price."""
    parts = {"energy": prices.energy, "congestion": prices.all_congestion, "loss": prices.loss}
    return {name: (prices.grid.node_weights @ part).round(9) for name, part in parts.items()}


def loss_penalty_factors(prices: SystemPrices) -> Floats:
    factors: Floats = 1 / (prices.grid.node_weights @ prices.losses.delivery)
    return factors


def shared_limits(
    limits: Sequence[GroupLimit],
    solution: Solution,
    energy: Floats | None = None,
    rents: Sequence[Sequence[GroupLimit]] = (),
) -> pl.DataFrame:
    """The resources' `energy` pays the duals of `rents`: these same limits, on any schedule."""
    frames = [tables.SHARED_LIMITS.empty()]
    for limit, *charged in zip(limits, *rents, strict=True):
        columns = {"value": solution[limit.value], "shadow_price": limit.shadow_price(solution)}
        if charged and ENERGY in limit.priced:
            columns["energy_flow_mw"] = limit.priced[ENERGY] @ energy
            columns["congestion_price"] = np.sum([c.shadow_price(solution) for c in charged], 0)
        frames.append(
            limit.axis.frame(bound=limit.bound, **columns)
            .rename({limit.axis.ids.name: "limit"})
            .with_columns(kind=pl.lit(limit.kind))
            .filter(pl.col("bound").is_finite())
        )
    return pl.concat(frames, how="diagonal")


def blank_if_infinite(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, values)


def _first_bus(grid: Grid, island: Ints, interval: Ints) -> Ints:
    return np.asarray((grid.island[:, interval] == island).argmax(axis=0))


def _balance_relaxations(system: PowerSystem, solution: Solution) -> pl.DataFrame:
    grid, balance_slack = system.grid, system.balance_slack
    shortfall, surplus = solution[balance_slack.shortfall], solution[balance_slack.surplus]
    interval, zone = np.nonzero((shortfall + surplus).T > TOLERANCE)
    columns = {
        "interval_start": grid.case.horizon.starts[interval],
        "area": grid.areas.ids[balance_slack.zone_area[zone]],
        "island": grid.buses.ids[_first_bus(grid, balance_slack.zone_island[zone], interval)],
        "shortfall_mw": shortfall[zone, interval],
        "surplus_mw": surplus[zone, interval],
    }
    return pl.DataFrame(columns)


def _islands(system: PowerSystem, prices: SystemPrices) -> pl.DataFrame:
    grid = system.grid
    island, interval = np.nonzero(system.balance.islands.positions >= 0)
    first_bus = _first_bus(grid, island, interval)
    offset = group_totals(prices.losses.offset, grid.island, system.locations.islands)
    columns = {
        "interval_start": grid.case.horizon.starts[interval],
        "island": grid.buses.ids[first_bus],
        "area": grid.areas.ids[grid.bus_area[first_bus]],
        "price": prices.island[island, interval],
        "loss_offset_mw": offset[island, interval],
    }
    return pl.DataFrame(columns).sort("interval_start", "island")


def constraints(prices: SystemPrices, solution: Solution, settled: Injections) -> pl.DataFrame:
    """`settled` is the energy whose flow earns the congestion revenue."""
    at_buses, by_resource = solution[settled.at_buses], solution[settled.by_resource]
    frames = []
    for scenario, flows in prices.flow_limits.items():
        flow, shadow = solution[flows.flow], prices.shadow[scenario]
        excess = flows.side * (flow - flows.limit_mw)
        least_price = np.where(excess < -TOLERANCE, _PRICE_OF_A_TIE, 1e-9)
        energy_flow = (flows.shift_factors * at_buses.T[flows.limits.interval]).sum(axis=1)
        frames.append(
            prices.grid.describe(flows.limits)
            .with_columns(
                scenario=pl.lit(scenario.value),
                flow_mw=flow,
                limit_mw=flows.limit_mw,
                shadow_price=shadow,
                energy_flow_mw=energy_flow + flows.trip_factors @ by_resource.ravel(),
            )
            .filter((np.abs(shadow) > least_price) | (excess > TOLERANCE))
        )
    return pl.concat(frames).sort("interval_start", *tables.CONSTRAINTS.key)


def _flows(system: PowerSystem, solution: Solution) -> pl.DataFrame:
    grid, terms = system.grid, system.ac.latest_terms(Scenario.BASE)
    flow = grid.flows(solution[system.scenarios[Scenario.BASE].at_buses]) + terms.constant
    lower, upper = terms.ratings.lower, terms.ratings.upper
    interval, monitor = np.nonzero((np.isfinite(lower) | np.isfinite(upper)).T)
    values = {"flow_mw": flow, "min_mw": lower, "max_mw": upper}
    return grid.monitors[monitor].select(
        "constraint",
        "kind",
        grid.case.horizon.starts[interval],
        *(
            pl.Series(name, blank_if_infinite(mw[monitor, interval]), nan_to_null=True)
            for name, mw in values.items()
        ),
    )


def _power_flows(system: PowerSystem) -> pl.DataFrame:
    ac, frames = system.ac, []
    for scenario, injections in system.scenarios.items():
        tried = np.where(ac.terms[scenario].converged, "ac", "dc_fallback")
        columns = {
            "interval_start": system.grid.case.horizon.starts,
            "scenario": scenario.value,
            "model": tried if ac.enabled else "dc",
            "mismatch_mw": ac.mismatch[scenario],
            "factor_lag": ac.factor_lag,
        }
        frames.append(pl.DataFrame(columns).filter(injections.active))
    return pl.concat(frames).sort("interval_start", "scenario")


def _loss_curves(system: PowerSystem) -> pl.DataFrame:
    grid, curvature = system.grid, system.ac.curvature
    interval, bus = np.nonzero(curvature.bend.T)
    columns = {
        "interval_start": grid.case.horizon.starts[interval],
        "bus": grid.buses.ids[bus],
        "centre_mw": curvature.centre[bus, interval],
        "bend": curvature.bend[bus, interval],
    }
    return pl.DataFrame(columns)


def _dc_flows(system: PowerSystem, prices: SystemPrices, solution: Solution) -> pl.DataFrame:
    grid, lines = system.grid, system.dc_lines
    # The areas' own prices are left out: that difference is the transfers' revenue.
    value = prices.energy - prices.area[grid.bus_area] + prices.loss + prices.all_congestion
    areas = grid.areas.ids[np.tile(grid.bus_area[lines.from_bus], lines.axis.shape[1])]
    return lines.axis.frame(
        flow_mw=solution[lines.flow], shadow_price=value[lines.to_bus] - value[lines.from_bus]
    ).with_columns(area=areas)
