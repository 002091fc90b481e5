"""Real-time bids: those that stand, and what the day-ahead awards oblige (Straw 4.3 and 4.4)."""

import numpy as np
import polars as pl

from edam.audit.inputs import START, stated_limit
from edam.audit.realtime.plan import Plan
from edam_core.arrays import Floats
from edam_core.case.tables import realtime
from edam_core.case.tables.resources import CERTIFICATIONS
from edam_core.case.vocabulary import VARIABLE_KINDS, Dispatchability
from edam_core.products import IMBALANCE_RESERVES, SERVICES

_CELL = ("resource", START)
_NONE_MW = 1e-6


class Bids:
    """On the day-ahead intervals. Each resource bids from `low` to `high` MW."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._fleet = plan, (fleet := plan.fleet)
        case, axis = plan.case, fleet.axis
        new = case.by_interval(realtime.REALTIME_BIDS)
        curves = pl.concat([fleet.energy_bids.join(new, on=_CELL, how="anti"), new], how="diagonal")
        caps = axis.frame(cap=plan.offer_cap, dispatched=fleet.dispatchable).filter("dispatched")
        self._curves = curves.join(caps, on=_CELL).select(
            *_CELL, "to_mw", pl.min_horizontal("price", "cap")
        )
        ends = self._curves.sort("to_mw").unique(_CELL, keep="last")
        self._top, self._last = (axis.series(ends, c, np.nan) for c in ("to_mw", "price"))
        self._unbid, self._variable = np.isnan(self._top), fleet.of_kind(*VARIABLE_KINDS)
        self._balancing = case.by_interval(realtime.BALANCING_CAPACITY)
        self.up, self.down = (axis.series(self._balancing, f"{way}_mw") for way in ("up", "down"))

        self._least = stated_limit(case, axis, "min_mw", 0.0)
        own = np.where(self._unbid & ~np.isnan(plan.base), plan.base, fleet.self_schedule)
        self.own = own * fleet.dispatchable
        self.follows = self._variable & self._unbid & (own != 0)
        self.low = np.where((own > 0) | (fleet.two_way & self._unbid), own, self._least)
        offered, obliged = np.fmax(self._top, self.low), self._obliged()
        self.high = np.where(obliged > offered + _NONE_MW, obliged, offered)

    def energy(self) -> pl.DataFrame:
        """The curves, extended to the obligation, and then over balancing capacity."""
        fleet, settings = self._fleet, self._plan.case.settings
        dearest = min(settings.bids.energy_cap, settings.pricing.shortage)
        unbid = np.minimum(np.where(self._variable, 0.0, dearest), self._plan.offer_cap)
        extended = self.high > np.fmax(self._top, self.low)
        last = np.where(self._unbid & extended, unbid, self._last)
        balances = (self.up > 0) | ((self.down > 0) & self._unbid & ~extended)
        balancing = np.fmax(last, fleet.axis.series(self._balancing, "price"))
        added = (
            fleet.axis.frame(to_mw=to_mw, price=price, bid=bid & fleet.dispatchable).filter("bid")
            for to_mw, price, bid in (
                (self.high, last, extended),
                (self.high + self.up, balancing, balances),
            )
        )
        return pl.concat([self._curves, *(rows.drop("bid") for rows in added)], how="diagonal")

    def self_schedules(self) -> Floats:
        """Downward balancing capacity lies below them."""
        lowered = np.maximum(np.maximum(self.own - self.down, self._least), _NONE_MW)
        return np.where((self.down > 0) & (self.own != 0), lowered, self.own)

    def flexible_ramp(self) -> pl.DataFrame:
        """FRP 4.3: what can follow five-minute dispatch offers its range, as far as certified."""
        fleet, certified = self._fleet, self._plan.case[CERTIFICATIONS]
        width = np.where(self.high > self.low, self.high - np.minimum(self._least, 0), 0).max(
            axis=1
        )
        able = fleet.dispatchable & fleet.where(pl.col("dispatch") == Dispatchability.DYNAMIC.value)
        offers = []
        for product in map(str, IMBALANCE_RESERVES):
            allowed = fleet.axis.values(certified.filter(product=product), "mw")
            mw = np.minimum(width, np.where(fleet.listed_in(CERTIFICATIONS)[:, 0], allowed, np.inf))
            rows = pl.DataFrame({"resource": fleet.axis.ids, "product": product, "mw": mw})
            offers.append(rows.filter(able[:, 0]))
        return pl.concat(offers)

    def services(self) -> pl.DataFrame:
        """FRP 4.6: the FMM holds the day-ahead awards, and may buy what is left of each bid."""
        plan, fleet, offers = self._plan, self._fleet, []
        weim_only = fleet.where(
            pl.col("area").is_in(plan.case[realtime.WEIM_AREAS]["area"].implode())
        )
        for service in map(str, SERVICES):
            bids, held = fleet.capacity_bids[service], plan.award(service).clip(0)
            offered = sum(fleet.axis.series(bids, column) for column in ("mw", "self_provided_mw"))
            figures = fleet.axis.frame(
                self_provided_mw=held, mw=np.maximum(offered - held, 0) * ~weim_only
            )
            prices = bids.select(*_CELL, "product", "price", "mileage_price")
            offers.append(prices.join(figures, on=_CELL))
        return pl.concat(offers)

    def _obliged(self) -> Floats:
        """Supply must bid up to its upward awards, and wind and solar up to any forecast."""
        plan, fleet = self._plan, self._fleet
        awarded = fleet.carried(plan.planned, plan.online) + sum(
            map(plan.award, ("iru", "rcu", "spin", "non_spin"))
        )
        awarded = np.where(fleet.supplies & (self.own >= 0), awarded, np.nan)
        highest = (
            plan.case[realtime.REALTIME_FORECASTS]
            .group_by("resource")
            .agg(pl.max_horizontal("mw", "fmm_mw").max())
        )
        available = np.fmax(
            np.where(np.isinf(fleet.max_mw), np.nan, fleet.max_mw),
            fleet.axis.values(highest, "mw", np.nan)[:, None],
        )
        obliged = np.fmax(awarded, np.where(self._variable, available, np.nan))
        return np.where(self.follows, np.nan, obliged)
