"""The IFM and RUC as one problem, with reliability energy (DAME 3)."""

from functools import partial

from edam.designs.common import footprint, joint
from edam.designs.common.joint_tables import Joint
from edam.designs.common.reliability_energy import ReliabilityEnergy
from edam.designs.common.tables import JOINT_TABLES, PREFIX
from edam.designs.cooptimized.case import cleared_case, set_aside
from edam_core.arrays import Floats
from edam_core.case.model import Case
from edam_core.clearing import steps
from edam_core.clearing.earlier import unchanged_trial
from edam_core.clearing.market import Market
from edam_core.formulation import Offers
from edam_core.products import Product
from edam_core.results.passes import Earlier, PassResult, Progress


def run(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    trial = unchanged_trial(earlier, "mpm_ifm", JOINT_TABLES)
    return trial or joint.clear_joint(cooptimized_market(case, earlier), earlier, progress)


def cooptimized_market(case: Case, earlier: Earlier) -> Joint:
    market = footprint.footprint_market(cleared_case(case), earlier, set_aside(case))
    steps.resource_schedules(market)  # 3.8
    steps.resource_limits(market)  # 3.10 to 3.12
    steps.ancillary_services(market)  # 3.6
    steps.no_surplus_services(market)
    footprint.demand_balance(market)  # 3.5, 3.9
    reliability = _reliability_energy(market)  # 3.3
    forecast = joint.forecast_balance(market, reliability, reliability.dispatch.energy.injection)
    steps.imbalance_reserves(market, deployed_from=forecast)  # 3.7, 3.9.4
    steps.bid_costs(market)  # 3.4
    moves = partial(footprint.corrective_moves, market, footprint.corrective_capacity(market))
    return Joint(
        market,
        reliability,
        forecast,
        _capacity_prices,
        corrected=moves(market.system, market.state.headroom),  # 3.9.3
        corrected_forecast=moves(forecast, reliability.state.headroom, prefix=PREFIX),
        settles_reliability_energy=True,
    )


def _reliability_energy(market: Market) -> ReliabilityEnergy:
    """As in RUC, wind and solar reach their forecast without a bid."""
    fleet = joint.forecast_fleet(market)
    offered = Offers.submitted(fleet).capacity[Product.RCU].mw
    return joint.reliability_energy(market, fleet, market.offers.limited(Product.RCU, offered))


def _capacity_prices(reliability: Floats, iru: Floats, ird: Floats) -> tuple[Floats, Floats]:
    return reliability, -reliability
