"""Where a unit could be shut down, so that its IRD may span its minimum load (DAM15 3.12)."""

from dataclasses import replace

from edam_core.clearing.market import Market
from edam_core.products import SERVICES, Product
from edam_core.solver.model import Linear


def shutdown_option(market: Market) -> Linear:
    """1 only with no self-schedule, no service online and the minimum up time served."""
    model, fleet, dispatch = market.core, market.fleet, market.dispatch
    status, awards, times = dispatch.commitment, dispatch.awards, dispatch.commitment.times
    single = fleet.committable & (status.plants.of_resource[:, None] < 0)
    free = single & ~fleet.self_committed & ~times.held_online(model.horizon)
    able = free & (fleet.operating.floor > 0) & awards.possible(Product.IRD)
    could_stop = model.binaries(able)

    recent_starts = times.recent_starts(status.start, model.horizon)
    model.require("could_stop", could_stop + recent_starts <= status.online, where=able)
    model.require("could_stop", could_stop + status.to_off.following() <= status.online, able)
    for service in SERVICES:
        held, most = awards.online(service), awards.most[service]
        model.require("could_stop", held <= (status.online - could_stop) * most, able & (most > 0))
    model.break_ties(could_stop * model.settings.penalties.tie_break * model.horizon.hours)
    market.dispatch = replace(dispatch, spanned=could_stop * fleet.operating.floor)
    return could_stop


def keep_online_for(market: Market, could_stop: Linear, award: Linear) -> None:
    """Corrective capacity is a service that needs the unit online, too."""
    width = market.fleet.usable.operating.width
    market.core.require("could_stop", award <= (1 - could_stop) * width, award.term_count > 0)
