"""Energy schedules, built up from minimum load, self-schedules and bid segments."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.vocabulary import Kind, Priority
from edam_core.formulation import Fleet, MarketModel, Penalty
from edam_core.formulation.dispatch.commitment import UnitCommitment
from edam_core.formulation.fleet import Range
from edam_core.solver.model import Linear


@dataclass(frozen=True)
class Segments:
    """Flat arrays. Each MW of a segment moves injection by `sign`, from `start` onward."""

    resource: Ints
    interval: Ints
    start: Floats
    width: Floats
    sign: Floats
    price: Floats

    @classmethod
    def of(cls, fleet: Fleet, curves: pl.DataFrame, within: Range | None = None) -> "Segments":
        """The curves' parts in a range, by default the usable one, split at `fleet.base`."""
        curves = curves.filter(pl.col("resource").is_in(fleet.ids.implode()))
        resource = fleet.axis.positions(curves["resource"])
        interval = fleet.horizon.starts.search_sorted(curves["interval_start"]).to_numpy()
        ends = curves.select("from_mw", "to_mw").to_numpy() * fleet.direction[resource]
        place, economic = (resource, interval.astype(np.int64)), within or fleet.usable.economic
        floor, base, ceiling = (
            limit[place][:, None] for limit in (economic.floor, fleet.base, economic.ceiling)
        )
        above, below = np.sort(ends.clip(base, ceiling)), np.sort(ends.clip(floor, base))
        width = np.concatenate([np.diff(above)[:, 0], np.diff(below)[:, 0]])
        kept = width > 0
        resource, interval = (np.tile(index, 2)[kept] for index in place)
        return cls(
            resource,
            interval,
            start=np.concatenate([above[:, 0], below[:, 1]])[kept],
            width=width[kept],
            sign=np.repeat([1.0, -1.0], len(curves))[kept],
            price=np.tile(curves["price"].to_numpy(), 2)[kept],
        )

    @classmethod
    def unpriced(cls, fleet: Fleet) -> "Segments":
        """Each whole economic range as one segment, for passes that ignore energy bids."""
        return cls.of(fleet, fleet.axis.frame(from_mw=-np.inf, to_mw=np.inf, price=0.0))

    @property
    def place(self) -> tuple[Ints, Ints]:
        return self.resource, self.interval


@dataclass(frozen=True)
class Energy:
    # Output is `supplied - withdrawn`; a pump's draw is in `injection` alone.
    output: Linear
    injection: Linear
    supplied: Linear
    withdrawn: Linear
    curtailed: Linear
    segments: Segments
    cleared: Linear
    supply_cost: Linear
    demand_value: Linear


def add_output(
    model: MarketModel,
    fleet: Fleet,
    commitment: UnitCommitment,
    segments: Segments,
    curtailed: Floats | Linear | None = None,
) -> Energy:
    """`curtailed` fixes what an earlier pass cut from self-schedules."""
    shape, hours = fleet.axis.shape, model.horizon.hours
    cleared = model.variables(upper=segments.width)
    cut = _curtailment(model, fleet) if curtailed is None else Linear.of(curtailed)
    rising, supply = segments.sign > 0, fleet.self_scheduled > 0

    def by_resource(weight: Floats | Bools) -> Linear:
        return (cleared * weight).sum_into(shape, *segments.place)

    above, below = np.maximum(fleet.base, 0), np.maximum(-fleet.base, 0)
    supplied = commitment.online * above + by_resource(rising) - cut * supply
    withdrawn = commitment.online * below + by_resource(~rising) - cut * ~supply
    output = supplied - withdrawn
    return Energy(
        output=output,
        injection=output,
        supplied=supplied,
        withdrawn=withdrawn,
        curtailed=cut,
        segments=segments,
        cleared=cleared,
        supply_cost=by_resource(segments.price * rising) * hours,
        demand_value=by_resource(segments.price * ~rising) * hours,
    )


def _curtailment(model: MarketModel, fleet: Fleet) -> Linear:
    """Self-schedules are curtailed in order of priority. A load's is firm: its area goes short."""
    penalties, pricing = model.settings.penalties, model.settings.pricing
    supply = fleet.self_scheduled > 0
    scheduling = np.select(
        [fleet.has_priority(Priority.CONTRACT), supply, fleet.has_priority(Priority.HIGH)],
        [penalties.contract, penalties.self_scheduled_supply, penalties.high_priority_demand],
        penalties.ordinary_demand,
    )
    penalty = Penalty(scheduling, np.where(supply, -pricing.surplus, pricing.shortage))
    curtailable = np.abs(fleet.self_scheduled) * ~fleet.is_a(Kind.LOAD)
    return model.relax("self_schedule", fleet.ids, penalty, curtailable)
