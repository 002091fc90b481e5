"""The day-ahead results that are settled, with the meters and derates that came after them."""

from functools import cached_property

import numpy as np
import polars as pl

from edam.audit.inputs import stated_limit
from edam.audit.market import Market
from edam_core.arrays import Floats
from edam_core.case.tables.accounts import DERATES, METERS, SUBSYSTEM_MEMBERS, SUBSYSTEMS
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier
from edam_core.schema import Table


class Day:
    """Arrays are [resource, interval]. Meters and limits are in the resource's own direction."""

    def __init__(self, market: Market, earlier: Earlier) -> None:
        self.market, self.earlier = market, earlier
        self.case, self.fleet, self.hours = market.case, market.fleet, market.case.horizon.hours
        self._read: dict[tuple[str, str], Floats] = {}
        self.energy = self.ifm("energy_mw")
        # NaN where there is no meter.
        self.reading = self.fleet.axis.series(self.case.by_interval(METERS), "mw", np.nan)
        expected = np.where(
            self.fleet.load, self.fleet.forecast, self.fleet.direction * self.energy
        )
        self.meter = np.where(np.isnan(self.reading), expected, self.reading)

    def result(self, name: str, table: Table) -> pl.DataFrame:
        """Empty if the pass was not run."""
        return self.earlier[name][table] if name in self.earlier else table.empty()

    def ifm(self, column: str) -> Floats:
        return self._column("ifm", tables.SCHEDULES, column)

    def ruc(self, column: str) -> Floats:
        """0 for what a design's reliability schedule does not have."""
        return self._column("ruc", tables.RELIABILITY_SCHEDULES, column)

    def award(self, product: str, part: str = "mw") -> Floats:
        return (self.ruc if product in ("rcu", "rcd") else self.ifm)(f"{product}_{part}")

    def derate(self, column: str) -> Floats:
        """NaN where the day-ahead limit stands."""
        return self.fleet.axis.series(self.case.by_interval(DERATES), column, np.nan)

    def real_time_limit(self, column: str, blank: float) -> Floats:
        stated = stated_limit(self.case, self.fleet.axis, column, blank)
        planned = self.fleet.max_mw if column == "max_mw" else stated
        return np.where(np.isnan(derate := self.derate(column)), planned, derate)

    @cached_property
    def real_time_range(self) -> tuple[Floats, Floats]:
        """Both are 0 on an outage, which a derate below minimum load is too."""
        least, most = self.real_time_limit("min_mw", 0.0), self.real_time_limit("max_mw", np.inf)
        out = (self.derate("max_mw") == 0) | ((most >= 0) & (most < least - 1e-6))
        return np.where(out, 0.0, least), np.where(out, 0.0, most)

    @cached_property
    def subsystems(self) -> pl.DataFrame:
        """Each member with its subsystem's elections."""
        return self.case[SUBSYSTEM_MEMBERS].join(self.case[SUBSYSTEMS], on="subsystem")

    def election(self, column: str) -> Floats:
        return self.fleet.axis.values(self.subsystems, column)[:, None]

    @cached_property
    def chosen_energy(self) -> Floats:
        """Each injection, without what the resource asked for at any price."""
        fleet, energy = self.fleet, self.energy
        scheduled = fleet.direction * fleet.self_schedule
        firm = np.where(fleet.supplies, np.maximum(scheduled, fleet.min_mw), fleet.ceiling)
        chosen = (fleet.switchable & ~fleet.self_committed) | (self.ifm("online") == 0)
        taken = np.clip(energy, np.minimum(firm, 0), np.maximum(firm, 0)) * ~chosen
        stored = np.clip(energy, np.minimum(scheduled, 0), np.maximum(scheduled, 0))
        return np.asarray(energy - np.where(fleet.two_way, stored, taken))

    def _column(self, name: str, table: Table, column: str) -> Floats:
        if (name, column) not in self._read:
            rows = self.result(name, table)
            known = rows if column in rows.columns else rows.clear()
            self._read[name, column] = self.fleet.axis.series(known, column)
        return self._read[name, column]
