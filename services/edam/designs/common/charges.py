"""A day cleared in one problem, as the shared charges read it."""

from collections.abc import Collection
from functools import cached_property

import polars as pl

from edam.designs.common import tables as own
from edam.settlement.catalog import CHARGES, TWO_TIER_COSTS, Charges
from edam.settlement.day import Day
from edam.settlement.determinants import determinants
from edam.settlement.lines import total
from edam.settlement.positions import HOURS, IS_VARIABLE, POSITION
from edam.settlement.recovery.bid_costs import RESOURCE_DAY, Margins, ifm_margins
from edam.settlement.tiers import TwoTiers
from edam_core.case.model import Case
from edam_core.case.vocabulary import Kind
from edam_core.results import market_tables as tables
from edam_core.results.crr_tables import CONTRACT_SCHEDULES
from edam_core.results.passes import Earlier, PassResult

# What only transfers, GHG areas, the RSE or a RUC of its own give rise to.
_EDAM_ONLY = ("_transfer_revenue", "hurdle_", "_allowances", "ghg_", "rse_", "ruc_")


def shared_charges(*, without: Collection[str] = ()) -> Charges:
    """The `edam` design's charges that apply to one area, less those of these families."""
    return tuple(
        charge
        for charge in CHARGES
        if charge.family not in without and not any(part in charge.name for part in _EDAM_ONLY)
    )


def shared_costs(*names: str) -> tuple[TwoTiers[Day], ...]:
    return tuple(cost for cost in TWO_TIER_COSTS if cost.name in names)


class FootprintDay(Day):
    """Its positions also have corrective capacity, and what the corrective moves earn."""

    def __init__(self, case: Case, earlier: Earlier) -> None:
        ifm = earlier["ifm"]
        if own.RELIABILITY_AWARDS.name in ifm.tables:
            earlier = {**earlier, "ruc": _as_ruc(ifm)}
        super().__init__(case, earlier)
        price = pl.col("price")
        corrections = (
            ifm[own.CORRECTIVE_SCHEDULES]
            .group_by(POSITION)
            .agg(
                move_value=total(pl.col("move_mw") * price),
                corrective_reliability=total(price.filter(schedule=own.RELIABILITY)),
                iru_corrective=total(pl.col("iru_price")),
                ird_corrective=total(pl.col("ird_price")),
            )
        )
        awards = ifm[own.CORRECTIVE_AWARDS].rename({"award_cost": "corrective_cost"})
        for added in (corrections, awards):
            figures = pl.col(name for name in added.columns if name not in POSITION)
            self.positions = self.positions.join(added, on=POSITION, how="left")
            self.positions = self.positions.with_columns(figures.fill_null(0.0))

    @property
    def further_revenue(self) -> pl.Expr:
        """$ per hour that a position earns besides what it would in EDAM's IFM."""
        capacity = (pl.col(f"{p}_mw") * pl.col(f"{p}_price") for p in ("rcu", "rcd"))
        return pl.sum_horizontal(*capacity, "move_value")

    @cached_property
    def margins(self) -> dict[str, Margins]:
        """One market, so one bid cost recovery (Straw 4.8)."""
        forward = ifm_margins(
            self.case,
            self.positions,
            self.result("ifm", tables.GHG_ATTRIBUTIONS),
            self.result("mpm_ifm", tables.MITIGATED_BIDS),
        )
        cost = pl.col("ruc_award_cost") + pl.col("corrective_cost")
        further = Margins.of(self.positions, cost, HOURS * self.further_revenue)
        both = pl.concat([forward.intervals, further.intervals])
        return {"ifm": Margins(both.group_by("interval_start", *RESOURCE_DAY).agg(total(pl.all())))}


class DeviationDay(FootprintDay):
    """Load's deviations and virtual bids bear all capacity costs alike (DAME 4.8, DAM15 4)."""

    @cached_property
    def determinants(self) -> pl.DataFrame:
        # Counted as generators, wind and solar have no deviation that causes a cost.
        kind = pl.when(IS_VARIABLE).then(pl.lit(Kind.GENERATOR.value)).otherwise("kind")
        found = determinants(
            self.positions.with_columns(kind=kind), self.result("crr", CONTRACT_SCHEDULES)
        )
        return found.with_columns(iru_mwh="rcu_mwh", ird_mwh="rcd_mwh")


def _as_ruc(ifm: PassResult) -> PassResult:
    """Reliability capacity where the shared charges look for it. It starts no unit by itself."""
    half = own.reliability_half(ifm)
    awards = ifm[own.RELIABILITY_AWARDS].with_columns(online=0, start_cost=0.0, min_load_cost=0.0)
    return PassResult(half.summary, {**half.tables, tables.RELIABILITY_SCHEDULES.name: awards})
