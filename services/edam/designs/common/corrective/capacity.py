"""Corrective capacity, and the moves that it pays for (DAME 3.9.3, 3.10 and 3.11)."""

from collections.abc import Iterable

import numpy as np

from edam.designs.common.corrective.contingencies import corrective_contingencies
from edam.designs.common.standby import add_standby
from edam.designs.common.tables import CORRECTIVE_AWARDS
from edam_core.case.tables.before_edam import CORRECTIVE_BIDS
from edam_core.clearing.market import Frames
from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.ramping.rates import RampRates
from edam_core.formulation.resources.capacity import Headroom
from edam_core.products import CORRECTIVE_CAPACITY, Way
from edam_core.solver.model import Linear, Solution


class CorrectiveCapacity:
    """One award in each direction covers the moves of every contingency."""

    def __init__(
        self, model: MarketModel, fleet: Fleet, rates: RampRates, dispatch: ResourceDispatch
    ) -> None:
        self.contingencies = list(corrective_contingencies(fleet))
        needed = bool(self.contingencies)
        self._model, self._axis, self._online = model, fleet.axis, dispatch.commitment.online
        self._spanned, minutes = dispatch.spanned, model.settings.designs.corrective_minutes
        bids = fleet.case.by_interval(CORRECTIVE_BIDS)
        offers = [bids.filter(product=product) for product in CORRECTIVE_CAPACITY]
        self._most_up, self._most_down = (fleet.axis.series(o, "mw") * needed for o in offers)
        self._reach = {way: rates.least(way, minutes) for way in Way}
        self.up = model.variables(upper=self._most_up)
        self.down = model.variables(upper=self._most_down)
        self.standby = add_standby(model, fleet, rates, dispatch, minutes, self._most_up)

        up_price, down_price = (fleet.axis.series(offer, "price") for offer in offers)
        self.cost = (self.up * up_price + self.down * down_price) * model.horizon.hours
        tie_break = model.settings.penalties.tie_break * model.horizon.hours
        model.break_ties((self.up + self.down) * tie_break)

    def awards(self, solution: Solution) -> Frames:
        frame = self._axis.frame(
            ccu_mw=solution[self.up], ccd_mw=solution[self.down], award_cost=solution[self.cost]
        )
        return {CORRECTIVE_AWARDS: frame.filter((self._most_up + self._most_down > 0).T.ravel())}

    def add_moves(self, rooms: Iterable[Headroom]) -> Linear:
        """Moves that fit beside every other award, in each of the `rooms`."""
        model, lowest = self._model, -np.minimum(self._most_down, self._reach[Way.DOWN])
        move = model.variables(lower=lowest, upper=self._most_up)
        rises, falls = self._most_up > 0, self._most_down > 0
        running = move - self.standby
        model.require("corrective_capacity", move <= self.up, where=rises)
        model.require("corrective_capacity", -move <= self.down, where=falls)
        model.require("corrective_ramp", running <= self._online * self._reach[Way.UP], rises)
        for room in rooms:
            for above in (room.capacity_up, room.economic_up):
                model.require("corrective_room", running <= above, where=rises)
            for below in (room.capacity_down, room.economic_down):
                model.require("corrective_room", -move <= below + self._spanned, where=falls)
        return move
