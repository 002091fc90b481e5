"""What real time takes from the day-ahead run, read again from its case and its results."""

from functools import cached_property

import numpy as np
import polars as pl

from edam.audit.areas.membership import members
from edam.audit.designs.cases import trading_day, under_design
from edam.audit.inputs import START, Horizon, Inputs
from edam.audit.inputs.generated_bids import with_generated_bids
from edam.audit.market import Market
from edam.audit.money.day import Day
from edam.designs.common.tables import RELIABILITY_AWARDS, reliability_half
from edam.designs.three_pass.tables import OFFER_CAP
from edam_core.arrays import Bools, Floats
from edam_core.case.tables import realtime
from edam_core.case.tables.areas import TRANSFERS
from edam_core.case.tables.network import BUSES
from edam_core.case.tables.resources import START_TIERS, TRANSITIONS
from edam_core.case.vocabulary import Kind
from edam_core.products import SERVICES
from edam_core.results import market_tables as tables
from edam_core.results.run import Run

_AWARDED_MW = 1e-6
_BETWEEN_AREAS = (realtime.REALTIME_TRANSFERS, realtime.WEIM_AREAS, realtime.BASE_SCHEDULES)


class Plan(Day):
    """Arrays are by day-ahead resource and interval. `given` is the case before its design."""

    def __init__(self, run: Run) -> None:
        self.design, self.given = run.design.name, with_generated_bids(Inputs.of(run.case))
        case, passes = under_design(run.design.name, self.given), dict(run.passes)
        if case is not self.given:
            case = _with_one_area(case)
        if RELIABILITY_AWARDS.name in passes["ifm"].tables:
            passes["ruc"] = reliability_half(passes["ifm"])
        super().__init__(Market(case), passes)
        fleet = self.fleet
        # NaN where there is no base schedule.
        self.base = fleet.axis.series(case.by_interval(realtime.BASE_SCHEDULES), "mw", np.nan)
        self.planned = np.where(np.isnan(self.base), self.energy, fleet.direction * self.base)
        own = ~np.isnan(self.base) & fleet.where(pl.col("plant").is_null())
        moved = fleet.by_owner(self.ruc("online"))[fleet.owner] > 0
        committed = np.where(moved, self.ruc("online"), self.ifm("online"))
        self.online: Bools = np.where(own, self.base, committed) > 0

    def horizon(self, market: str) -> Horizon:
        return trading_day(self.case).horizon.in_steps(realtime.MINUTES[market])

    def on(self, horizon: Horizon, values: np.ndarray) -> np.ndarray:
        """Without virtual bids, which real time does not have, and on the horizon's intervals."""
        cells = np.broadcast_to(values, self.fleet.axis.shape)[self.fleet.physical[:, 0]]
        return np.asarray(cells[:, self.case.horizon.positions(horizon.starts)])

    @cached_property
    def short_start(self) -> Bools:
        fleet, coldest = self.fleet, self.case[START_TIERS].group_by("resource").max()
        minutes = np.fmax(
            fleet.column("start_minutes", np.nan),
            fleet.axis.values(coldest, "start_minutes", np.nan)[:, None],
        )
        single = fleet.of_kind(Kind.GENERATOR, Kind.DEMAND_RESPONSE) & fleet.where(
            pl.col("plant").is_null()
        )
        return np.asarray(single & (minutes <= self.case.settings.realtime.short_start_minutes))

    @cached_property
    def detours(self) -> Bools:
        """Configurations that are a short transition, both ways, from the planned one."""
        longest, axis = self.case.settings.realtime.transition_minutes, self.fleet.axis
        moves = self.case[TRANSITIONS].filter(
            pl.col("minutes") <= (-1 if longest is None else longest)
        )
        quick = set(
            zip(
                *(axis.positions(moves[end]) for end in ("from_resource", "to_resource")),
                strict=True,
            )
        )
        near = np.zeros(axis.shape, dtype=bool)
        for home, away in quick:
            near[away] |= self.online[home] & ((away, home) in quick)
        return near

    @cached_property
    def offer_cap(self) -> Floats:
        """Straw 4.3: it holds for those with IRU or RCU, and is infinite for all others."""
        rows = self.earlier["ifm"].tables.get(OFFER_CAP.name, OFFER_CAP.empty())
        cap = self.market.network.areas.series(rows, "price", np.inf).min(axis=0)
        return np.where(self.award("iru") + self.award("rcu") > _AWARDED_MW, cap, np.inf)

    @cached_property
    def unattributed(self) -> Floats:
        rows = self.result("ifm", tables.GHG_ATTRIBUTIONS).group_by("resource", START)
        return self.planned - self.fleet.axis.series(rows.agg(pl.sum("mw")), "mw")

    @cached_property
    def transfers(self) -> pl.DataFrame:
        """Real time's table, with each one's `kind`, `scheduled_mw` and EDAM 11's `reference_mw`.

        `agreed` marks a day-ahead transfer with a non-member.
        """
        paths = self.market.transfers
        energy, iru, ird = (
            paths.axis.series(self.result("ifm", tables.TRANSFERS), f"{product}_mw")
            for product in ("energy", "iru", "ird")
        )
        capacity = paths.axis.series(
            self.result("ruc", tables.RELIABILITY_TRANSFERS), "reliability_mw"
        )
        # EDAM 9.4: the export position counts the IRD that is held on the way back.
        same, back = (
            1.0 * ((paths.exporter[:, None] == start) & (paths.importer[:, None] == end))
            for start, end in ((paths.exporter, paths.importer), (paths.importer, paths.exporter))
        )
        position = energy + iru + capacity + back @ ird / same.sum(axis=1, keepdims=True)
        member = members(self.market.network)
        figures = paths.axis.frame(
            scheduled_mw=energy,
            reference_mw=energy + iru - ird + capacity,
            rse_energy_mw=np.maximum(position - paths.stated("self_schedule_mw"), 0),
            agreed=~(member[paths.exporter] & member[paths.importer]),
        )
        terms = ("from_area", "to_area", "intertie", "limit_mw", "priority", "self_schedule_mw")
        day_ahead = (
            self.case.by_interval(TRANSFERS)
            .select("transfer", START, *terms, *(f"{service}_mw" for service in SERVICES))
            .join(figures, on=["transfer", START])
            .with_columns(kind=pl.lit(realtime.TransferKind.DYNAMIC.value))
        )
        base = pl.col("limit_mw") * (pl.col("kind") == realtime.TransferKind.BASE.value)
        added = self.case.by_interval(realtime.REALTIME_TRANSFERS).select(
            pl.exclude("interval", "realtime_transfer"),
            transfer="realtime_transfer",
            scheduled_mw=base,
            reference_mw=base,
        )
        return pl.concat([day_ahead, added], how="diagonal").sort("transfer", START)


def _with_one_area(case: Inputs) -> Inputs:
    """The ramp requirements are pooled, and nothing is traded between areas."""
    shares, whole = pl.col("solar_share", "wind_share"), case[BUSES]["area"][0]
    pooled = (
        case.by_interval(realtime.RAMP_REQUIREMENTS)
        .group_by("market", "product", START)
        .agg(pl.sum("mw"), ((shares * pl.col("mw")).sum() / pl.sum("mw")).fill_nan(0.0))
        .with_columns(area=pl.lit(whole))
    )
    unused = {table.name: table.empty() for table in _BETWEEN_AREAS}
    return case.with_tables(ramp_requirements=pooled, **unused)
