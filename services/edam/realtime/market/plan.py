"""What a run takes as settled: commitments, held schedules and references."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import polars as pl

from edam_core.arrays import Bools, Floats
from edam_core.case.model import Case
from edam_core.case.tables.groups import CUSTOM_LIMITS, CUSTOM_TERMS, ONLINE
from edam_core.case.tables.resources import PUMPS, STORAGE
from edam_core.case.time.axes import Axis
from edam_core.case.vocabulary import Kind
from edam_core.formulation import Fleet
from edam_core.formulation.areas.transfers import TransferPaths
from edam_core.handover.day_ahead import DayAhead


@dataclass(frozen=True)
class Plan:
    """Arrays with a column for each interval, by resource unless said otherwise."""

    online: Bools
    pumping: Bools
    # The injection, for the resources that cannot be dispatched again.
    energy: Floats
    charge: Floats
    # The day-ahead energy that is not attributed, which is the GHG reference (EDAM 9.2).
    unattributed: Floats
    # By transfer: the energy, and the reference of EDAM 11.
    transferred: Floats
    reference: Floats
    # By row of `custom_limits`: the sum of its terms.
    custom: Floats

    @classmethod
    def of(cls, day_ahead: DayAhead, fleet: Fleet, paths: TransferPaths) -> "Plan":
        horizon = fleet.horizon
        schedules = day_ahead.on(horizon, day_ahead.schedules)
        transfers = day_ahead.on(horizon, day_ahead.transfers)
        attributed = day_ahead.attributions.group_by("resource", "interval_start").agg(
            pl.col("mw").sum()
        )
        energy = fleet.axis.series(schedules, "energy_mw")
        return cls(
            online=(
                (fleet.axis.series(schedules, "online") > 0)
                | fleet.self_committed
                | ~fleet.committable
            )
            & ~fleet.on_outage,
            pumping=fleet.listed_in(fleet.case[PUMPS]["resource"])
            & (energy < 0)
            & ~fleet.on_outage,
            energy=energy,
            charge=_charge_path(day_ahead, fleet),
            unattributed=energy - fleet.axis.series(day_ahead.on(horizon, attributed), "mw"),
            transferred=paths.axis.series(transfers, "energy_mw"),
            reference=paths.axis.series(transfers, "reference_mw"),
            custom=custom_sums(fleet.case, fleet.axis, schedules),
        )

    def during(self, intervals: slice) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[:, intervals] for f in fields(self)})


def custom_sums(case: Case, resources: Axis, schedules: pl.DataFrame) -> Floats:
    """[row of `custom_limits`, interval]: what the schedules add up to."""
    limits = case[CUSTOM_LIMITS]["custom_limit"]
    axis = Axis.of(limits, resources.horizon)
    sums = np.zeros(axis.shape)
    for (quantity,), terms in case[CUSTOM_TERMS].group_by("quantity", maintain_order=True):
        values = resources.series(schedules, ONLINE if quantity == ONLINE else f"{quantity}_mw")
        weighted = (
            values[resources.positions(terms["resource"])] * terms[["coefficient"]].to_numpy()
        )
        np.add.at(sums, axis.positions(terms["custom_limit"]), weighted)
    return sums[axis.positions(limits)]


def _charge_path(day_ahead: DayAhead, fleet: Fleet) -> Floats:
    """A state of charge is that at its interval's end, and moves evenly between them."""
    source, target = day_ahead.case.horizon, fleet.horizon
    known = replace(fleet.axis, horizon=source).series(day_ahead.schedules, "charge_mwh")
    known = np.hstack([fleet.detail(fleet.case[STORAGE], "initial_charge_mwh"), known])
    old, new = np.append(0, source.hours.cumsum()), target.hours.cumsum()
    path = np.zeros(fleet.axis.shape)
    for battery in np.flatnonzero(fleet.is_a(Kind.STORAGE)):
        path[battery] = np.interp(new, old, known[battery])
    return path
