"""A schedule with its awards, as the resource rules read it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from edam.audit.linear import Linear
from edam.audit.relaxations import Relaxations
from edam.audit.resources.commitment import PublishedCommitment, so_far_today
from edam.audit.resources.fleet import Fleet
from edam_core.arrays import Bools, Floats
from edam_core.case.vocabulary import Kind
from edam_core.products import FORWARD_PRODUCTS, UPWARD_SERVICES, Product

# Less than this is a solver's zero.
_IDLE_MW = 1e-6


@dataclass(frozen=True)
class Schedule:
    """[resource, interval] values. Resources outside `covers` hold zeros."""

    fleet: Fleet
    covers: Bools
    online: Bools
    # The injection scheduled, before any share of an area's shortfall.
    energy: Floats
    awards: Mapping[str, Floats]
    charge: Floats
    curtailed: Floats
    relaxations: Relaxations

    @classmethod
    def of(cls, fleet: Fleet, table: pl.DataFrame, relaxations: Relaxations) -> "Schedule":
        def read(column: str) -> Floats:
            return fleet.axis.series(table, column)

        share = read("balance_share_mw") if "balance_share_mw" in table.columns else 0.0
        return cls(
            fleet,
            covers=fleet.where(pl.col("resource").is_in(table["resource"].unique().implode())),
            online=read("online") > 0,
            energy=read("energy_mw") - share,
            awards={product: read(f"{product}_mw") for product in FORWARD_PRODUCTS},
            charge=read("charge_mwh"),
            curtailed=read("curtailed_mw"),
            relaxations=relaxations,
        )

    def __getitem__(self, quantity: str) -> Linear:
        return Linear.of(quantity, self.quantities[quantity])

    @cached_property
    def quantities(self) -> Mapping[str, Floats]:
        today = self.daily_energy.value * self.fleet.case.horizon.hours
        levels = {"charge": self.charge, "daily": today @ so_far_today(self.fleet.case.horizon)}
        return {"energy": self.energy, **self.awards, **levels}

    @cached_property
    def net_energy(self) -> Linear:
        """MW taken from its store: what it draws counts at its efficiency (DAME 3.12)."""
        drawing = np.where(self.energy < 0, self.fleet.efficiency, self.fleet.drain)
        return Linear.of("energy", self.energy) * drawing

    @cached_property
    def daily_energy(self) -> Linear:
        """MW that count toward a daily limit: what a pump draws counts at its efficiency."""
        pumped = (self.energy < 0) & self.fleet.of_kind(Kind.PUMPED_HYDRO)
        return Linear.of("energy", self.energy) * np.where(pumped, self.fleet.efficiency, 1.0)

    @cached_property
    def commitment(self) -> PublishedCommitment:
        return PublishedCommitment(self.fleet, self.online)

    @cached_property
    def running(self) -> Bools:
        """Online, or of a kind that has no offline state."""
        return self.commitment.units.online

    @cached_property
    def pumping(self) -> Bools:
        return self.fleet.of_kind(Kind.PUMPED_HYDRO) & ~self.online & (self.energy < -_IDLE_MW)

    @cached_property
    def upward_services(self) -> Linear:
        first, *others = (self[service] for service in UPWARD_SERVICES)
        return sum(others, first)

    @cached_property
    def upward(self) -> Linear:
        return self.upward_services + self[Product.IRU]

    @cached_property
    def downward(self) -> Linear:
        return self[Product.REG_DOWN] + self[Product.IRD]

    def holds(self, *products: Product) -> Bools:
        return np.asarray(sum(self.awards[product] for product in products) > _IDLE_MW)

    def relaxed(self, rule: str) -> Floats:
        return self.relaxations.of(rule, self.fleet.axis)
