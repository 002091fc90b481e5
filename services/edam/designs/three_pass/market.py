"""Reliability capacity against the net load forecast, counted as reserve too (Straw appendix B)."""

from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from edam.designs.common import footprint, joint
from edam.designs.common.joint_tables import Joint
from edam.designs.common.reliability_energy import ReliabilityEnergy
from edam.designs.three_pass.case import cleared_case, set_aside
from edam.designs.three_pass.eligibility import eligibility, shared_standby
from edam.designs.three_pass.offer_cap import offer_cap
from edam.designs.three_pass.surplus import Surplus, add_surplus, surplus_table
from edam.designs.three_pass.tables import OFFER_CAP, SURPLUS, THREE_PASS_TABLES
from edam_core.arrays import Floats
from edam_core.case.model import Case
from edam_core.case.vocabulary import VARIABLE_KINDS, VIRTUAL_KINDS, Kind
from edam_core.clearing import steps
from edam_core.clearing.earlier import unchanged_trial
from edam_core.clearing.market import Market
from edam_core.clearing.power_system import PowerSystem
from edam_core.formulation.network.scenarios import DEPLOYMENTS
from edam_core.formulation.reserves.imbalance import add_imbalance_requirement, uncertainty_shares
from edam_core.products import Product
from edam_core.results.market_tables import SCHEDULES
from edam_core.results.passes import Earlier, PassResult, Progress
from edam_core.solver.model import Linear, total


def first(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    trial = unchanged_trial(earlier, "mpm_ifm", THREE_PASS_TABLES)
    return trial or joint.clear_joint(three_pass_market(case, earlier), earlier, progress)


def last(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    """With the first pass's commitment and physical supply fixed, energy has one price."""
    schedules = earlier["first_market"][SCHEDULES]
    problem = three_pass_market(case, earlier, schedules)
    _keep_commitment(problem.market, schedules)
    return joint.clear_joint(problem, earlier, progress)


def three_pass_market(case: Case, earlier: Earlier, first: pl.DataFrame | None = None) -> Joint:
    """The forecast is measured against the energy of the `first` schedules, or else its own."""
    market = footprint.footprint_market(cleared_case(case), earlier, set_aside(case))
    steps.resource_schedules(market)
    steps.resource_limits(market)
    steps.ancillary_services(market)
    steps.no_surplus_services(market)
    footprint.demand_balance(market)
    reliability = joint.reliability_energy(market, joint.forecast_fleet(market), market.offers)
    standby = eligibility(market, reliability)  # 4.1, appendix A
    reliability = replace(reliability, up=reliability.up + standby)
    forecast = _net_load_balance(market, reliability, first)
    surpluses = {  # 4.2
        Product.IRU: _reserve(market, forecast, Product.IRU, undeployed=reliability.down),
        Product.IRD: _reserve(market, forecast, Product.IRD, undeployed=reliability.up),
    }
    steps.bid_costs(market)
    corrective = footprint.corrective_capacity(market)
    rooms = market.state.headroom, reliability.state.headroom
    corrected = footprint.corrective_moves(market, corrective, market.system, *rooms)
    shared_standby(market, standby, corrective.standby)

    market.tables.append(
        lambda solution: {
            SURPLUS: surplus_table(surpluses, solution),
            OFFER_CAP: offer_cap(market.locations),
        }
    )
    return Joint(market, reliability, forecast, _capacity_prices, corrected)


def _net_load_balance(
    market: Market, reliability: ReliabilityEnergy, first: pl.DataFrame | None
) -> PowerSystem:
    fleet, energy = market.fleet, market.dispatch.energy.injection
    if first is not None:
        energy = Linear.of(fleet.axis.series(first, "energy_mw"))
    counted = total(
        energy * ~fleet.is_a(Kind.LOAD, *VIRTUAL_KINDS, *VARIABLE_KINDS),
        fleet.operating.ceiling * fleet.is_a(*VARIABLE_KINDS),
        reliability.fleet.base * fleet.is_a(Kind.LOAD),
        reliability.up - reliability.down,
    )
    return joint.forecast_balance(market, reliability, counted, deployed_only=True)


def _reserve(
    market: Market, forecast: PowerSystem, product: Product, undeployed: Linear
) -> Surplus:
    """Reliability capacity in the other direction is reserve when it is not deployed."""
    model, fleet, locations = market.core, market.fleet, market.locations
    awards = market.dispatch.awards.mw[product]
    held = undeployed * locations.bus_on_main_island[locations.bus]
    spare = model.variables(upper=np.full(fleet.areas.shape, np.inf))
    # A free award that is not needed would still put its holder under the offer cap.
    model.break_ties(awards * fleet.horizon.hours * model.settings.penalties.tie_break)
    beyond = spare - held.sum_by(fleet.area, len(fleet.areas))
    reserve = add_imbalance_requirement(model, fleet, product, awards, beyond)
    market.reserves[product] = replace(reserve, net_export=market.system.net_export)
    surplus, way = add_surplus(model, locations, reserve), product.way
    needed = reserve.requirement * uncertainty_shares(fleet, locations, product) - surplus.at_buses
    forecast.deploy(DEPLOYMENTS[way], (awards + held) * way, needed * way)
    return surplus


def _keep_commitment(market: Market, schedules: pl.DataFrame) -> None:
    status, first = market.dispatch.commitment, partial(market.fleet.axis.series, schedules)
    pumping = market.fleet.is_a(Kind.PUMPED_HYDRO) & (first("energy_mw") < 0)
    market.core.require("first_commitment", status.online.equals(first("online")))
    market.core.require("first_commitment", status.pumping.equals(pumping))


def _capacity_prices(reliability: Floats, iru: Floats, ird: Floats) -> tuple[Floats, Floats]:
    return reliability + ird, iru - reliability
