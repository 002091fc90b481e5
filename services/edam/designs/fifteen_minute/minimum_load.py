"""Where a unit could be shut down, so that its IRD may span its minimum load (DAM15 3.12)."""

from edam_core.case.vocabulary import SERVICES, Product
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel
from edam_core.solver.model.expression import Linear


def add_shutdown_option(model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch) -> Linear:
    """1 only with no self-schedule, no service online and the minimum up time served."""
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
    return could_stop
