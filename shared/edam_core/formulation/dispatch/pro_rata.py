"""Equal energy bids at one node share the margin in proportion to their MW."""

import numpy as np

from edam_core.case.settings import Penalties
from edam_core.formulation.dispatch.schedule import ResourceDispatch
from edam_core.formulation.locations import Locations
from edam_core.formulation.market_model import MarketModel
from edam_core.solver.model import Solution


class ProRata:
    """It only breaks ties, so its rows wait until the search has found a schedule."""

    def __init__(self, locations: Locations, dispatch: ResourceDispatch) -> None:
        self._node, self._dispatch, self._added = locations.node, dispatch, False

    def tighten(self, model: MarketModel, solution: Solution, *, relaxed: bool) -> bool:
        if relaxed or self._added:
            return False
        self._added, energy = True, self._dispatch.energy
        segments = energy.segments
        terms = self._node[segments.resource], segments.interval, segments.sign, segments.price
        _, tie, bids = np.unique(np.array(terms), axis=1, return_inverse=True, return_counts=True)
        tied, width = bids[tie] > 1, segments.width
        excess = energy.cleared - model.variables(upper=bids > 1)[tie] * width
        uneven = model.variables(upper=width * tied)
        offline = 1 - self._dispatch.commitment.online[segments.place]
        model.priced("pro_rata", excess <= uneven, where=tied)
        model.priced("pro_rata", -excess <= uneven + offline * width, where=tied)
        model.break_ties(uneven * (model.settings.penalties.tie_break or Penalties().tie_break))
        return bool(tied.any())
