"""The integrated forward market's problem (EDAM 5, 9 and 10)."""

from functools import partial

from edam_core.clearing import steps
from edam_core.clearing.earlier import attribution_limits, net_export_limits, passed_upward
from edam_core.clearing.forward_tables import forward_frames
from edam_core.clearing.market import Market, Round
from edam_core.clearing.warm_start import warm_start
from edam_core.formulation import Fleet, Offers
from edam_core.formulation.areas.transfers import add_bilateral_costs
from edam_core.results.passes import Earlier


def forward_market(fleet: Fleet, offers: Offers, earlier: Earlier) -> Market:
    market = Market(fleet, offers)
    steps.resource_schedules(market)  # DAME 3.8
    steps.resource_limits(market)  # DAME 3.10 to 3.12
    steps.ancillary_services(market)  # 5.3
    steps.no_surplus_services(market)
    steps.transfers(market)  # 3
    steps.group_limits(market)  # DAME 3.9
    steps.power_balance(market)  # 5.2, 10
    steps.imbalance_reserves(market, market.system)  # 5.4
    steps.ghg_attribution(market, attribution_limits(fleet, earlier), passed_upward(fleet, earlier))
    _export_limits(market, earlier)  # 5.5, 5.6
    steps.bid_costs(market)  # 5.1
    _hurdle_costs(market)
    steps.ac_iteration(market, market.system)
    _ghg_iteration(market)  # 9.3, 9.4

    market.tables.append(partial(forward_frames, market))
    market.notes.append(market.system.notes)
    warm_start(market, earlier, "mpm_ifm", "ghg_reference")
    return market


def _export_limits(market: Market, earlier: Earlier) -> None:
    eligible = market.paths.net @ market.paths.committed_energy
    steps.own_needs_first(market, market.system.net_export, (eligible, eligible))
    iru, ird = (reserve.net_export for reserve in market.reserves.values())
    steps.net_export_limit(market, iru - ird, net_export_limits(market.fleet, earlier))


def _hurdle_costs(market: Market) -> None:
    steps.added_cost(
        market, add_bilateral_costs(market.core, market.paths, market.transfers.energy)
    )


def _ghg_iteration(market: Market) -> None:
    """It moves once AC has settled, and AC then settles anew."""

    def iterate(at: Round) -> bool:
        moved = not at.moved and market.ghg.iterate(at.solution, relaxed=at.relaxed)
        if moved:
            market.system.ac.allow_more_rounds()
        return moved

    market.linearisations.append(iterate)
