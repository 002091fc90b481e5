"""Real-time bid cost recovery, and what it takes back of the day-ahead markets' (Straw 4.8)."""

from dataclasses import replace

import numpy as np

from edam.audit.arrays import lagged, ratio
from edam.audit.inputs import Axis
from edam.audit.money.ledger import Ledger
from edam.audit.money.leftover import overstated
from edam.audit.money.recovery import (
    Commitments,
    check_spread,
    did_not_run,
    missed_loss,
    over_spells,
)
from edam.audit.realtime.positions import BEFORE, IFM, Positions
from edam_core.arrays import Floats
from edam_core.case.tables.realtime import FMM, MINUTES, RTD
from edam_core.case.vocabulary import COMMITTABLE_KINDS
from edam_core.products import SERVICES
from edam_core.results.settlement_tables import LINES

_NONE_MW = 1e-6
_OF_FMM = MINUTES[RTD] / MINUTES[FMM]


class Account:
    """Arrays are on real time's resources, but for `chosen`, which is on the day-ahead ones.

    That is the energy, beyond the IFM's, that each market chose along a bid or by a commitment.
    """

    def __init__(self, positions: Positions) -> None:
        self._positions, self._rtd, plan = positions, positions.rtd, positions.plan
        self._fleet, self._bids = (fleet := positions.rtd.fleet), positions.rtd.offers.energy
        self._rows, self._day_ahead = plan.fleet.physical[:, 0], Commitments(plan)
        self._online, self._planned = self._read(RTD, "online") > 0, self._of_plan(plan.online)
        self._added = self._online & ~self._planned
        self._bought = self._of_plan(self._day_ahead.committed & ~plan.fleet.self_committed)
        absent = did_not_run(
            self._of_plan(plan.reading),
            positions.by_meter(fleet.min_mw * self._online),
            positions.by_meter(self._read(RTD, "energy_mw")),
        )
        committed = self._planned | self._bought
        # A configuration that the market has moved its plant out of runs if the plant does.
        self._displaced = (
            committed & ~self._online & (fleet.by_owner(self._online)[fleet.owner] > 0)
        )
        plant_absent = fleet.by_owner(self._online & absent)[fleet.owner] > 0
        missed = np.where(self._online | self._displaced, plant_absent, committed)
        self._missed = missed & fleet.of_kind(*COMMITTABLE_KINDS)
        self._ran = self._online & ~self._missed

        by_ruc = self._of_plan(plan.ruc("online") > plan.ifm("online"))
        minimum = fleet.min_mw * (self._added | (self._online & by_ruc))
        minimum -= fleet.min_mw * (self._displaced & ~by_ruc)
        self.chosen = {market: np.zeros(positions.meter.shape) for market in BEFORE}
        along = replace(
            self._bids, origin=self._read(IFM, "energy_mw"), price=0 * self._bids.price + 1
        )
        for market, mw in self.chosen.items():
            mw[self._rows] = along.cost(self._read(market, "energy_mw")) + minimum

    def check(self, ledger: Ledger, ramp_revenue: Floats) -> None:
        """Costs not borne come off the IFM's recovery first, and any gain then off RUC's."""
        fleet = self._fleet
        loss, avoided = (
            fleet.by_owner(dollars * fleet.dispatchable)
            for dollars in (self._loss(ramp_revenue[self._rows]), self._avoided())
        )
        spared = avoided.sum(axis=1, keepdims=True)
        from_ifm = np.clip(spared, 0, self._recovered("ifm"))
        shortfall = loss.sum(axis=1, keepdims=True) - spared + from_ifm
        reversed_ = from_ifm + np.clip(-shortfall, 0, self._recovered("ruc"))
        check_spread(ledger, fleet, "realtime_recovery", -shortfall.clip(0), loss)
        check_spread(
            ledger, fleet, "recovery_reversal", reversed_, avoided.clip(0) + (-loss).clip(0)
        )

    def _loss(self, ramp_revenue: Floats) -> Floats:
        read, hours = self._read, self._rtd.horizon.hours
        fmm, rtd = (self.chosen[market][self._rows] for market in BEFORE)
        energy = fmm * read(FMM, "energy_price") + (rtd - fmm) * read(RTD, "energy_price")
        ghg_cost, ghg = self._ghg()
        revenue, sold = energy + ghg + ramp_revenue, np.zeros(energy.shape, dtype=bool)
        for service in SERVICES:
            added = (read(RTD, f"{service}_mw") - read(IFM, f"{service}_mw")).clip(0)
            revenue += added * read(FMM, f"{service}_price")
            sold |= added > _NONE_MW
        costs = (self._energy_cost(energy) + ghg_cost) * hours
        costs += read(FMM, "award_cost") * _OF_FMM * sold
        own_spell = over_spells(self._online, self._planned) == 0
        started = self._added & own_spell & (over_spells(self._online, self._ran) > 0)
        back = self._online & lagged(
            self._displaced & self._planned, np.zeros((len(started), 1), bool)
        )
        started |= self._ran & (over_spells(self._online, back) > 0)
        commitment = read(FMM, "start_cost") * _OF_FMM * started
        commitment -= self._counted_min_load() * (self._displaced & ~self._missed)
        commitment += read(RTD, "min_load_cost") * (self._added & self._ran)
        return np.asarray(commitment + missed_loss(self._missed, costs, revenue * hours))

    def _energy_cost(self, revenue: Floats) -> Floats:
        """$ per hour, less any gain from not following the dispatch."""
        read, bids = self._read, self._bids
        planned, dispatch, price = (
            read(IFM, "energy_mw"),
            read(RTD, "energy_mw"),
            read(RTD, "energy_price"),
        )
        awards = {
            "up": read(RTD, "reg_up_mw") + read(RTD, "iru_mw"),
            "down": read(RTD, "reg_down_mw") + read(RTD, "ird_mw"),
        }
        cost = bids.cost(dispatch) - bids.cost(planned)
        cost -= overstated(self._fleet, bids, dispatch, planned, price, awards)
        # A battery recovers no loss on buying back its day-ahead schedule.
        undone = (
            np.maximum(*((planned - read(m, "energy_mw")) * planned for m in BEFORE)) > _NONE_MW
        )
        cost = np.where(self._fleet.two_way & undone, np.minimum(cost, revenue), cost)
        margins = replace(bids, origin=dispatch, price=bids.spread(price) - bids.price)
        return np.asarray(cost - margins.cost(self._positions.meter[self._rows]).clip(0))

    def _ghg(self) -> tuple[Floats, Floats]:
        """Cost and revenue per hour. There is no loss on attributions that a derate takes."""
        cost, value = np.zeros((2, *self._fleet.axis.shape))
        for market in BEFORE:
            value += self._positions.attribution_value(market)[self._rows]
            for area, mw in self._positions.attributed(market).items():
                cost += mw[self._rows] * self._rtd.offers.ghg_price[area]
        derated = self._fleet.max_mw < self._read(IFM, "energy_mw") - _NONE_MW
        return np.where(derated, np.minimum(cost, value), cost), value

    def _avoided(self) -> Floats:
        """The commitment costs that the day-ahead statement counted, and that were not borne."""
        plan, horizon = self._positions.plan, self._rtd.horizon
        starts = self._day_ahead.ifm["start_cost"] + self._day_ahead.ruc["start_cost"]
        opens = np.diff(plan.case.horizon.positions(horizon.starts), prepend=-1) != 0
        counted = self._of_plan(starts) * opens
        # A spell that holds planned commitments bore one start, at no more than a day-ahead one.
        made = over_spells(self._online, self._read(FMM, "start_cost") * _OF_FMM)
        made = np.minimum(made, counted.max(axis=1, keepdims=True))
        served = self._bought & self._ran
        borne = ratio(made * served, over_spells(self._online, served)).sum(axis=1, keepdims=True)
        planned = counted.sum(axis=1, keepdims=True)
        unmade = ratio((planned - borne).clip(0), planned)
        return np.asarray(counted * unmade + self._counted_min_load() * self._missed)

    def _counted_min_load(self) -> Floats:
        running = self._day_ahead.ifm["min_load_cost"] + self._day_ahead.ruc["min_load_cost"]
        hourly = self._of_plan(running / self._positions.plan.hours)
        return np.asarray(hourly * self._rtd.horizon.hours)

    def _recovered(self, market: str) -> Floats:
        """[owner, 1]: what the day-ahead statement paid for the day that is played."""
        plan = self._positions.plan
        lines = plan.result("settlement", LINES).filter(charge=f"{market}_recovery")
        owners = Axis(self._fleet.owners.ids.alias("resource"), plan.case.horizon)
        return np.asarray(-owners.series(lines, "amount") @ (owners.horizon.day == 0)[:, None])

    def _read(self, market: str, column: str) -> Floats:
        return np.asarray(self._positions.read(market, column)[self._rows])

    def _of_plan(self, values: np.ndarray) -> np.ndarray:
        return self._positions.plan.on(self._rtd.horizon, values)
