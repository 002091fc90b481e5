"""The residual unit commitment's problem (EDAM 6)."""

from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl

from edam_core.arrays import Bools, Floats
from edam_core.case.vocabulary import Kind
from edam_core.clearing import steps
from edam_core.clearing.earlier import net_export_limits
from edam_core.clearing.market import Market
from edam_core.clearing.residual_tables import residual_frames
from edam_core.clearing.warm_start import warm_start
from edam_core.formulation import Fleet, Offers
from edam_core.formulation.areas.group_limits import TransferUse
from edam_core.formulation.areas.transfers import Transfers, add_reliability_transfers
from edam_core.formulation.dispatch import Committed, ResourceDispatch, Segments
from edam_core.formulation.dispatch.awards import held_awards
from edam_core.formulation.dispatch.commitment import CommitmentCosts, commitment_costs
from edam_core.formulation.reserves.reliability import ReliabilityCapacity, add_reliability_capacity
from edam_core.formulation.resources.schedules import add_commitment, add_energy
from edam_core.products import FORWARD_PRODUCTS, IMBALANCE_RESERVES
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult
from edam_core.solver.model import Linear

# A column of the IFM's schedules.
_Scheduled = Callable[[str], Floats]


def residual_market(fleet: Fleet, offers: Offers, earlier: Earlier) -> Market:
    """`fleet` is that of `residual_case`."""
    ifm = partial(fleet.axis.series, earlier["ifm"][tables.SCHEDULES])
    market = Market(fleet.reaching(ifm("energy_mw")), offers)
    _held_schedules(market, ifm)
    steps.resource_limits(market)  # DAME 3.10 to 3.12
    market.reliability = _reliability_capacity(market, ifm)  # 6.1
    use = _reliability_transfers(market, earlier["ifm"])  # 6.1
    steps.group_limits(market, use)  # DAME 3.9
    steps.power_balance(market, use.energy.mixed(market.paths.net))  # 6.1
    _export_limits(market, use, earlier)  # 6.2, 6.3
    _added_costs(market, ifm)
    steps.ac_iteration(market, market.system)

    market.tables.append(partial(residual_frames, market))
    market.notes.append(market.system.notes)
    warm_start(market, earlier, "mpm_ruc", same_balance=False)
    return market


def _held_schedules(market: Market, ifm: _Scheduled) -> None:
    """The IFM's awards stand. Units may be started, and plants may grow, but none is stopped."""
    model, fleet = market.core, market.fleet
    pumping = fleet.is_a(Kind.PUMPED_HYDRO) & (ifm("energy_mw") < 0)
    one_of = _open_configurations(fleet, ifm)
    kept = Committed((ifm("online") > 0) & ~one_of, pumping, one_of=one_of)
    commitment = add_commitment(model, fleet, kept)
    energy = add_energy(model, fleet, commitment, Segments.unpriced(fleet), ifm("curtailed_mw"))
    awards = held_awards(model, commitment, {p: ifm(f"{p}_mw") for p in FORWARD_PRODUCTS})
    market.dispatch = ResourceDispatch(commitment, energy, awards)


def _open_configurations(fleet: Fleet, ifm: _Scheduled) -> Bools:
    """The IFM's and the larger ones. A configuration that has an award or a self-schedule stays."""
    if not fleet.case.settings.commitment.ruc_transitions:
        return np.zeros(fleet.axis.shape, dtype=bool)
    online, size = ifm("online") > 0, fleet.operating.ceiling
    tied = fleet.self_committed | (sum(ifm(f"{p}_mw") for p in FORWARD_PRODUCTS) > 0)
    free = online & ~tied & fleet.where(pl.col("plant").is_not_null())
    larger = size > fleet.total_of_plant(np.where(online, size, 0.0))
    return np.asarray((fleet.total_of_plant(free.astype(float)) > 0) & (online | larger))


def _reliability_capacity(market: Market, ifm: _Scheduled) -> ReliabilityCapacity:
    fleet, rates = market.fleet, market.state.rates
    schedule = np.where(fleet.is_a(Kind.LOAD), fleet.base, ifm("energy_mw"))
    one_of = _open_configurations(fleet, ifm)
    return add_reliability_capacity(
        market.core, fleet, rates, market.dispatch, market.offers, schedule, ifm("online"), one_of
    )


def _reliability_transfers(market: Market, ifm: PassResult) -> TransferUse:
    """The market's own transfers are of reliability capacity, on top of the IFM's."""
    paths = market.paths
    energy, iru, ird = (
        paths.axis.series(ifm[tables.TRANSFERS], f"{product}_mw")
        for product in ("energy", *IMBALANCE_RESERVES)
    )
    market.transfers = Transfers(
        add_reliability_transfers(market.core, paths, energy, iru, ird), {}
    )
    return TransferUse(paths, market.transfers.energy + energy, iru, ird)


def _export_limits(market: Market, use: TransferUse, earlier: Earlier) -> None:
    reserve = Linear.of(use.iru - use.ird).mixed(market.paths.net).constant
    reference = np.maximum(reserve, 0), np.minimum(reserve, 0)
    steps.own_needs_first(market, market.transfers.energy.mixed(market.paths.net), reference)
    steps.net_export_limit(market, reserve, net_export_limits(market.fleet, earlier))


def _added_costs(market: Market, ifm: _Scheduled) -> None:
    """The objective: reliability capacity, and commitment costs beyond the IFM's."""
    whole = commitment_costs(market.core, market.fleet, market.dispatch.commitment, market.offers)
    market.costs = CommitmentCosts(
        whole.start - ifm("start_cost"), whole.min_load - ifm("min_load_cost")
    )
    market.core.minimize(market.costs.start + market.costs.min_load + market.reliability.cost)
    market.core.measure_gap_against(whole.start + whole.min_load + market.reliability.cost)
