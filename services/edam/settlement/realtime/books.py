"""The real-time day that is being settled: what its charges read."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from edam.settlement.ledger import Ledger
from edam.settlement.lines import PARTY, positive, total
from edam.settlement.positions import HOURS, IS_LOAD, IS_VIRTUAL
from edam.settlement.realtime.positions import DAY_AHEAD, Markets, positions
from edam.settlement.recovery.bid_costs import Margins
from edam_core.case.tables.realtime import FMM, MINUTES, RTD
from edam_core.handover.day_ahead import CELL
from edam_core.results import market_tables as forward
from edam_core.results.realtime_tables import TRANSFERS


@dataclass(frozen=True)
class Leg:
    """A settlement of the change from `before` to `after`, at the prices of `market`."""

    name: str
    market: str
    before: pl.Expr
    after: pl.Expr

    @property
    def mwh(self) -> pl.Expr:
        return (self.after - self.before) * HOURS


LEGS = (
    Leg(FMM, FMM, pl.col("da_energy_mw"), pl.col("fmm_energy_mw")),
    Leg(RTD, RTD, pl.col("fmm_energy_mw"), pl.col("rtd_energy_mw")),
    Leg("uninstructed", RTD, pl.col("rtd_energy_mw"), pl.col("meter_mw")),
)
BEFORE = {FMM: DAY_AHEAD, RTD: FMM}


class RealTimeBooks:
    def __init__(self, markets: Markets, margins_of: Callable[["RealTimeBooks"], Margins]) -> None:
        self._margins_of = margins_of
        self.markets, self.case = markets, markets.day_ahead.case
        self.ledger = Ledger(self.case.header.time_zone)
        self.positions = positions(markets)

    def weights(self, determinant: str) -> pl.DataFrame:
        return self.determinants.select(*PARTY, quantity=determinant)

    @property
    def metered_demand(self) -> pl.DataFrame:
        return self.weights("metered_demand_mwh")

    @cached_property
    def margins(self) -> Margins:
        return self._margins_of(self)

    @cached_property
    def determinants(self) -> pl.DataFrame:
        """A load deviates from its day-ahead schedule, and anything else from its dispatch."""
        scheduled = pl.when(IS_LOAD | IS_VIRTUAL).then("da_energy_mw").otherwise("rtd_energy_mw")
        short = total((scheduled - pl.col("meter_mw")) * HOURS)
        return self.positions.group_by(PARTY).agg(
            metered_demand_mwh=positive(total(-pl.col("meter_mw") * HOURS * IS_LOAD)),
            fru_mwh=positive(short),
            frd_mwh=positive(-short),
        )

    @cached_property
    def attributions(self) -> dict[str, pl.DataFrame]:
        """For each real-time market, the `change_mw` of every GHG attribution, and its `price`."""
        markets, key = self.markets, [*CELL, "ghg_area"]
        held = {
            DAY_AHEAD: markets.spread(DAY_AHEAD, markets.day_ahead.attributions),
            **{market: markets.table(market, forward.GHG_ATTRIBUTIONS) for market in BEFORE},
        }
        owners = self.positions.select(*PARTY, "resource", "hours")
        return {
            market: held[market]
            .join(held[before].select(*key, before_mw="mw"), on=key, how="left")
            .join(owners, on=CELL)
            .with_columns(
                change_mw=pl.col("mw") - pl.col("before_mw").fill_null(0.0), reference="ghg_area"
            )
            for market, before in BEFORE.items()
        }

    @cached_property
    def transfers(self) -> dict[str, pl.DataFrame]:
        """For each real-time market, the `change_mw` of every transfer.

        The day-ahead statement settled no base transfer, so the whole of one is a change.
        """
        markets, key = self.markets, ["transfer", "interval_start"]
        scheduled = {
            DAY_AHEAD: markets.spread(
                DAY_AHEAD, markets.day_ahead.result("ifm", forward.TRANSFERS)
            ),
            **{market: markets.table(market, TRANSFERS) for market in BEFORE},
        }
        change = pl.col("energy_mw") - pl.col("before_mw").fill_null(0.0)
        return {
            market: scheduled[market]
            .join(scheduled[before].select(*key, before_mw="energy_mw"), on=key, how="left")
            .with_columns(change_mw=change, hours=MINUTES[RTD] / 60)
            for market, before in BEFORE.items()
        }
