"""Ramp capability from the previous interval's output, as an expression."""

import numpy as np

from edam_core.arrays import Floats
from edam_core.formulation import Fleet, MarketModel
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.ramping.rates import RampRates
from edam_core.formulation.windows import last_interval
from edam_core.products import Way
from edam_core.solver.model import Linear


class RampCapability:
    """Where rates vary with output, that output is cut into pieces which fill in order.

    The cuts fall wherever any capability changes slope, so each is linear in the same pieces.
    """

    def __init__(
        self, model: MarketModel, fleet: Fleet, rates: RampRates, dispatch: ResourceDispatch
    ) -> None:
        self._fleet, self._rates, self._commitment = fleet, rates, dispatch.commitment
        reserves = (dispatch.awards.reserve(way).terms for way in Way)
        spans = {*model.horizon.lengths_minutes, *(model.settings.of(r.minutes) for r in reserves)}
        self._cuts: dict[int, Floats] = {}
        for resource, bands in rates.bands.items():
            corners = [bands.corners(way, minutes) for way in Way for minutes in spans]
            top = fleet.operating.ceiling[resource].max()
            cuts = np.concatenate([[0.0, top], *corners]).round(7)
            self._cuts[resource] = np.unique(cuts.clip(0.0, top))

        sizes = [len(cuts) - 1 for cuts in self._cuts.values()]
        self._owner = np.repeat(np.array(list(self._cuts), dtype=np.int64), sizes)
        width = np.concatenate([[], *map(np.diff, self._cuts.values())])[:, None]
        self._pieces = model.variables(upper=width * np.ones(len(model.horizon)))
        lower = np.flatnonzero(np.diff(self._owner) == 0)
        # No ramp starts from the last interval, where a fixed piece would only distort the price.
        ordered = np.tile(~last_interval(model.horizon), (len(lower), 1))
        full = model.binaries(ordered)
        output = self._pieces.sum_by(self._owner, len(fleet.axis))
        model.require("ramp_pieces", output.equals(dispatch.energy.output), where=rates.banded)
        model.require("ramp_pieces", self._pieces[lower] >= full * width[lower])
        model.require("ramp_pieces", self._pieces[lower + 1] <= full * width[lower + 1], ordered)

    def __call__(self, way: Way, minutes: Floats) -> Linear:
        """MW that a resource which was online can move; no less than 0 for one that was not."""
        fleet, rates, status = self._fleet, self._rates, self._commitment
        from_zero = rates.reach(way, np.zeros(fleet.axis.shape), minutes)
        flat = (status.online - status.start) * from_zero
        if not self._cuts:
            return flat
        slopes = [
            np.diff(rates.bands[resource].reach(way, cuts[:, None], minutes), axis=0)
            / np.diff(cuts)[:, None]
            for resource, cuts in self._cuts.items()
        ]
        gained = (self._pieces.previous() * np.vstack(slopes)).sum_by(self._owner, len(fleet.axis))
        initial = rates.reach(way, np.nan_to_num(fleet.initial_injection), minutes)[:, 0]
        first = np.zeros(fleet.axis.shape)
        first[:, 0] = initial * fleet.initially_online[:, 0]
        banded = status.online.previous() * from_zero + gained + first
        return flat * ~rates.banded + banded * rates.banded
