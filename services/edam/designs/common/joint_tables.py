"""The result tables of a problem that meets both the bid-in demand and the forecast."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import polars as pl

from edam.designs.common import tables as own
from edam.designs.common.corrective.contingencies import CorrectedSystem
from edam.designs.common.corrective.prices import Corrections, dispatchable_rows
from edam.designs.common.reliability_energy import ReliabilityEnergy
from edam.designs.common.tables import of_reliability
from edam_core.arrays import Floats
from edam_core.case.tables.groups import ENERGY
from edam_core.case.vocabulary import VIRTUAL_KINDS, Kind
from edam_core.clearing import system_tables as shared
from edam_core.clearing.forward_tables import forward_frames
from edam_core.clearing.market import Frames, Market
from edam_core.clearing.power_system import PowerSystem, SystemPrices
from edam_core.formulation.areas.group_limits import intertie_price
from edam_core.formulation.network.scenarios import Injections
from edam_core.results import market_tables as tables
from edam_core.schema import Table
from edam_core.solver.model import Linear, Solution


@dataclass(frozen=True)
class Joint:
    """`forecast` is the power system in which physical supply meets the forecast."""

    market: Market
    reliability: ReliabilityEnergy
    forecast: PowerSystem
    # The prices of RCU and RCD, from those of reliability energy, IRU and IRD.
    capacity_prices: Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]
    corrected: Sequence[CorrectedSystem]
    corrected_forecast: Sequence[CorrectedSystem] = ()
    # Whether energy is paid the reliability price too. If not, its own has the interties of both.
    settles_reliability_energy: bool = False


def joint_frames(joint: Joint, solution: Solution) -> Frames:
    market = joint.market
    of_energy = Corrections(market, own.ENERGY, joint.corrected, solution)
    of_forecast = Corrections(market, own.RELIABILITY, joint.corrected_forecast, solution)
    preventive = joint.forecast.prices(solution)
    prices = of_forecast.added_to(preventive)
    found = forward_frames(
        market, solution, of_energy.added_to(market.system.prices(solution)), prices
    )
    nodes, corrective = market.locations.grid.nodes, of_forecast.nodal_total
    lmp, iru, ird = (nodes.series(found[tables.PRICES], c) for c in ("lmp", "iru", "ird"))
    parts = shared.nodal_price_parts(prices)
    marginal = np.sum(list(parts.values()), axis=0)
    rcu, rcd = joint.capacity_prices(marginal - corrective, iru, ird)
    found[own.RELIABILITY_NODES] = nodes.frame(
        rcu=rcu,
        rcd=rcd,
        physical_energy=lmp - of_energy.nodal_total,
        marginal=marginal,
        loss_penalty_factor=shared.loss_penalty_factors(prices),
        **parts,
    )
    found[own.RELIABILITY_AWARDS] = _awards(
        joint, found[tables.SCHEDULES], preventive, marginal, corrective, solution
    )
    network = dict(_network_tables(joint, prices, solution))
    return found | network | Corrections.tables(of_energy, of_forecast)


def _awards(
    joint: Joint,
    schedules: pl.DataFrame,
    preventive: SystemPrices,
    nodal: Floats,
    corrective: Floats,
    solution: Solution,
) -> pl.DataFrame:
    market, reliability = joint.market, joint.reliability
    fleet, node, tripped = market.fleet, market.locations.node, preventive.all_tripped
    # Reliability capacity crosses an intertie as reliability energy, and not as reserve.
    iru, ird = (
        fleet.axis.series(schedules, f"{p}_price")
        - intertie_price(p, chain(*market.limits_on(p)), solution)
        for p in ("iru", "ird")
    )
    rcu, rcd = joint.capacity_prices((nodal - corrective)[node] + tripped, iru, ird)
    behind = intertie_price(ENERGY, joint.reliability.group_limits, solution)
    charge = solution[reliability.state.charge]
    frame = fleet.axis.frame(
        reliability_energy_mw=solution[
            market.dispatch.energy.injection + reliability.up - reliability.down
        ],
        counted_mw=solution[joint.forecast.served],
        rcu_mw=solution[reliability.up],
        rcd_mw=solution[reliability.down],
        charge_mwh=np.where(fleet.is_a(Kind.STORAGE), charge, np.nan),
        rcu_price=rcu + behind,
        rcd_price=rcd - behind,
        congestion=market.locations.weights @ preventive.all_congestion + tripped + behind,
        marginal=nodal[node] + tripped + behind * joint.settles_reliability_energy,
        award_cost=solution[reliability.cost(market.offers)],
    )
    return dispatchable_rows(fleet, frame)


def _network_tables(
    joint: Joint, prices: SystemPrices, solution: Solution
) -> Iterator[tuple[Table, pl.DataFrame]]:
    market, system, locations = joint.market, joint.forecast, joint.market.locations
    found = shared.system_tables(system, prices, solution)
    limits, energy = joint.reliability.group_limits, solution[market.dispatch.energy.injection]
    rents = [limits] if joint.settles_reliability_energy else []
    found[tables.SHARED_LIMITS] = shared.shared_limits(limits, solution, energy, rents)
    found[tables.RELIABILITY_BALANCES] = market.fleet.areas.frame(
        forecast_mw=locations.by_area(locations.forecast),
        net_export_mw=0.0,
        **shared.balance_columns(system, prices, solution, market.net_export_limit),
    )
    physical = market.dispatch.energy.injection * ~market.fleet.is_a(Kind.LOAD, *VIRTUAL_KINDS)
    alone = Injections.base(locations, physical, Linear.of(np.zeros(locations.grid.buses.shape)))
    flows = shared.constraints(prices, solution, alone)["energy_flow_mw"]
    constraints = found.pop(tables.CONSTRAINTS).with_columns(physical_flow_mw=flows)
    yield own.RELIABILITY_CONSTRAINTS, constraints
    yield from ((of_reliability(table), frame) for table, frame in found.items())
