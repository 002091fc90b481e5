"""Each resource's place in every market, by five minutes."""

from functools import cache

import numpy as np
import polars as pl

from edam.audit.inputs import Axis
from edam.audit.realtime.binding import Binding
from edam_core.arrays import Floats
from edam_core.case.tables.realtime import FMM, RTD
from edam_core.results import market_tables as tables
from edam_core.schema import Table

IFM = "ifm"
BEFORE = {FMM: IFM, RTD: FMM}


class Positions:
    """Arrays are [resource, interval], on the day-ahead resources. Energy is an injection."""

    def __init__(self, fmm: Binding, rtd: Binding) -> None:
        self.fmm, self.rtd, self.plan, self.horizon = fmm, rtd, rtd.plan, rtd.horizon
        self.fleet, self.network = self.plan.fleet, self.plan.market.network
        self._results = {IFM: self.plan.earlier[IFM], FMM: fmm.result, RTD: rtd.result}
        self._horizons = {IFM: self.plan.case.horizon, FMM: fmm.horizon, RTD: rtd.horizon}
        self.read = cache(self._read)
        # A meter keeps RTD's shape within its own interval.
        dispatch, reading = self.read(RTD, "energy_mw"), self.spread(IFM, self.plan.reading)
        self.uninstructed = np.nan_to_num(self.fleet.direction * reading - self.by_meter(dispatch))
        self.meter = dispatch + self.uninstructed

    def spread(self, market: str, values: np.ndarray) -> np.ndarray:
        """A market's columns, repeated for each five minutes of their intervals."""
        return np.asarray(values[:, self._horizons[market].positions(self.horizon.starts)])

    def series(self, market: str, ids: pl.Series, rows: pl.DataFrame, column: str) -> Floats:
        return self.spread(market, Axis(ids, self._horizons[market]).series(rows, column))

    def table(self, market: str, table: Table) -> pl.DataFrame:
        return self._results[market][table]

    def change(self, market: str, column: str) -> Floats:
        return self.read(market, column) - self.read(BEFORE[market], column)

    def at_node(self, market: str, part: str) -> Floats:
        prices = self.series(
            market, self.network.nodes.ids, self.table(market, tables.PRICES), part
        )
        return np.asarray(prices[self.network.resource_node])

    def energy_price(self, market: str) -> Floats:
        """A virtual award is liquidated at its node's."""
        own = self.read(market, "energy_price")
        return np.where(self.fleet.physical, own, self.at_node(market, "lmp"))

    def by_meter(self, values: Floats) -> Floats:
        """The mean over each meter's interval."""
        holder = self._horizons[IFM].positions(self.horizon.starts)
        together = holder[:, None] == holder
        return np.asarray(values @ (together / together.sum(axis=0)))

    def moves(self, market: str, energy: Floats) -> Floats:
        """MW in five minutes, into each of the market's intervals from the one before."""
        steps = self._horizons[market].lengths_minutes[0] // self.horizon.lengths_minutes[0]
        moved = np.zeros(energy.shape)
        moved[:, steps:] = (energy[:, steps:] - energy[:, :-steps]) / steps
        return moved

    def attributed(self, market: str) -> dict[str, Floats]:
        """The change of the attributions to each GHG area."""

        def held(name: str, area: str) -> Floats:
            rows = self.table(name, tables.GHG_ATTRIBUTIONS).filter(ghg_area=area)
            return self.series(name, self.fleet.axis.ids, rows, "mw")

        areas = self.network.ghg_areas.ids
        return {area: held(market, area) - held(BEFORE[market], area) for area in areas}

    def ghg_price(self, market: str) -> Floats:
        rows = self.table(market, tables.GHG_BALANCES)
        return self.series(market, self.network.ghg_areas.ids, rows, "price")

    def attribution_value(self, market: str) -> Floats:
        priced = zip(self.attributed(market).values(), self.ghg_price(market), strict=True)
        return sum((mw * price for mw, price in priced), np.zeros(self.meter.shape))

    def _read(self, market: str, column: str) -> Floats:
        return self.series(
            market, self.fleet.axis.ids, self.table(market, tables.SCHEDULES), column
        )
