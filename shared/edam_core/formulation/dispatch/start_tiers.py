"""What a start costs and how long it takes, by time offline."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from edam_core.arrays import Floats, Ints
from edam_core.case.tables.resources import START_TIERS
from edam_core.formulation import Fleet
from edam_core.formulation.windows import ROUNDING


@dataclass(frozen=True)
class StartTiers:
    """[resource, tier] from hot to cold. A tier that a resource lacks begins at infinity."""

    offline_hours: Floats
    costs: Floats
    minutes: Floats  # NaN where no start time is given

    @classmethod
    def of(cls, fleet: Fleet) -> "StartTiers":
        columns = ("resource", "offline_hours", "start_cost", "start_minutes")
        hot = fleet.table.with_columns(offline_hours=0.0).select(columns)
        colder = fleet.case[START_TIERS].join(hot, on="resource", how="semi").select(columns)
        tiers = pl.concat([hot, colder.sort("resource", "offline_hours")]).with_columns(
            pl.col("start_minutes").forward_fill().over("resource"),
            tier=pl.int_range(pl.len()).over("resource"),
        )
        place = fleet.axis.positions(tiers["resource"]), tiers["tier"].to_numpy()

        def spread(name: str, absent: float) -> Floats:
            values = np.full((len(fleet.axis), place[1].max(initial=0) + 1), absent)
            values[place] = tiers[name].to_numpy()
            return values

        return cls(
            spread("offline_hours", np.inf),
            spread("start_cost", 0.0),
            spread("start_minutes", np.nan),
        )

    def cost(self, resources: Ints, offline_hours: Floats) -> Floats:
        return self.costs[resources, self._tier(resources, offline_hours)]

    def hours_needed(self, resources: Ints, offline_hours: Floats) -> Floats:
        return np.nan_to_num(self.minutes[resources, self._tier(resources, offline_hours)]) / 60

    @property
    def slowest_minutes(self) -> Floats:
        """[resource, 1]; infinite where no start time is given."""
        slowest = np.fmax.reduce(self.minutes, axis=1, keepdims=True)
        return np.where(np.isnan(slowest), np.inf, slowest)

    @property
    def coldest_hours(self) -> Floats:
        return np.asarray(np.nan_to_num(self.offline_hours, posinf=0).max(axis=1, keepdims=True))

    def _tier(self, resources: Ints, offline_hours: Floats) -> Ints:
        begins = self.offline_hours[resources]
        reached = np.isfinite(begins) & (begins <= offline_hours[..., None] + ROUNDING)
        tier: Ints = reached.sum(axis=-1) - 1
        return tier
