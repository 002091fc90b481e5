"""Every charge of the real-time statement, worked out again from schedules, prices and meters."""

import numpy as np
import polars as pl

from edam.audit.areas.shared_limits import intertie_rents
from edam.audit.arrays import ratio
from edam.audit.designs.cases import FIFTEEN_MINUTE
from edam.audit.inputs import START
from edam.audit.money.charges import at_ends, in_halves
from edam.audit.money.ledger import Ledger, all_at
from edam.audit.money.statement import check_statement
from edam.audit.realtime.bundled_ramp import bundle_revenue, check_bundles
from edam.audit.realtime.positions import BEFORE, IFM, Positions
from edam.audit.realtime.ramp_names import FLEXIBLE_RAMP
from edam.audit.realtime.recovery import Account
from edam.audit.violation import Findings
from edam_core.arrays import Floats
from edam_core.case.tables.realtime import FMM, RTD
from edam_core.products import SERVICES
from edam_core.results import market_tables as tables
from edam_core.results.passes import PassResult
from edam_core.results.settlement_tables import LINES


def check_money(findings: Findings, positions: Positions, result: PassResult) -> None:
    check_statement(findings, result)
    ledger = Ledger(findings, result[LINES], positions.network, positions.horizon)
    statement, account = _Statement(ledger, positions), Account(positions)
    statement.check_energy()
    statement.check_services()
    if positions.plan.design == FIFTEEN_MINUTE:
        check_bundles(ledger, positions, statement.demand)
        account.check(ledger, bundle_revenue(positions, account.chosen))
    else:
        statement.check_ramp()
        account.check(ledger, statement.ramp_revenue(account.chosen))
    statement.check_uplift()
    ledger.close()


class _Statement:
    def __init__(self, ledger: Ledger, positions: Positions) -> None:
        self._ledger, self._positions, self._read = ledger, positions, positions.read
        fleet, meter = positions.fleet, positions.meter
        self.demand = ledger.by_party(-meter * fleet.load * ledger.hours).clip(0)
        # A load deviates from its day-ahead schedule, and anything else from its dispatch.
        scheduled = np.where(fleet.dispatchable, *(self._read(m, "energy_mw") for m in (RTD, IFM)))
        self._short = ledger.by_party((scheduled - meter) * ledger.hours)
        self._legs = (
            (FMM, FMM, positions.change(FMM, "energy_mw")),
            (RTD, RTD, positions.change(RTD, "energy_mw")),
            ("uninstructed", RTD, positions.uninstructed),
        )

    def check_energy(self) -> None:
        ledger, positions = self._ledger, self._positions
        for name, market, mw in self._legs:
            ledger.sale(f"{name}_energy", mw, positions.energy_price(market))
        imbalance, loss, ghg = map(self._paid_out, ("energy", "loss", "ghg"))
        paid = np.sum([mw * positions.energy_price(m) for _, m, mw in self._legs], axis=0)
        congestion = ledger.by_area(paid * ledger.hours) - imbalance - loss - ghg
        for market in BEFORE:
            ledger.sale(f"{market}_ghg_attribution", positions.attribution_value(market), 1.0)
            imported, unattributed = self._check_transfers(market)
            imbalance += imported
            ghg += ledger.cost(f"{market}_ghg_attribution") + unattributed
        ledger.share("realtime_imbalance_offset", imbalance, self.demand)
        ledger.share("realtime_loss_offset", loss, self.demand)
        together = all_at(ledger, min(ledger.parties["area"]))
        ledger.share("realtime_congestion_offset", congestion, self._congested_demand(), together)
        inside = (positions.network.placement @ (positions.network.bus_ghg_area >= 0))[:, None]
        demand = ledger.by_party(-positions.meter * positions.fleet.load * inside * ledger.hours)
        ledger.share("realtime_ghg_offset", ghg, demand, together)

    def check_services(self) -> None:
        """What the day-ahead statement has taken back as No Pay is not taken again."""
        ledger, read, plan = self._ledger, self._read, self._positions.plan
        for service in SERVICES:
            planned, held = (read(market, f"{service}_mw") for market in (IFM, RTD))
            lines = plan.result("settlement", LINES).filter(charge=f"{service}_no_pay")
            taken = self._positions.spread(
                IFM, plan.fleet.axis.series(lines, "quantity") / plan.hours
            )
            charges = f"fmm_{service}_award", f"realtime_{service}_no_pay"
            ledger.sale(charges[0], (held - planned).clip(0), read(FMM, f"{service}_price"))
            ledger.sale(
                charges[1], -(planned - taken - held).clip(0), read(IFM, f"{service}_price")
            )
            ledger.share(f"realtime_{service}_cost", ledger.cost(*charges), self.demand)

    def check_ramp(self) -> None:
        """FRP 5."""
        ledger, positions, read = self._ledger, self._positions, self._read
        fmm, rtd = (
            positions.moves(m, read(m, "energy_mw")) * positions.fleet.dispatchable for m in BEFORE
        )
        for product, name in FLEXIBLE_RAMP.items():
            ramp, award = positions.rtd.ramp[product], read(RTD, f"{product}_mw")
            sign, group = ramp.reserve.deployment, ramp.first_of_group
            first, last = (read(market, f"{product}_price") for market in BEFORE)
            lost = np.clip(sign * positions.uninstructed, 0, award)
            ledger.sale(f"fmm_{name}_award", read(FMM, f"{product}_mw"), first)
            ledger.sale(f"rtd_{name}_award", positions.change(RTD, f"{product}_mw"), last)
            ledger.sale(f"{name}_no_pay", -lost, last)
            cost = ledger.cost(f"fmm_{name}_award", f"rtd_{name}_award", f"{name}_no_pay")
            bought = ledger.by_area((award - lost) * ledger.hours)
            ledger.two_tiers(name, cost, bought, (sign * self._short, self.demand), group)
            ledger.sale(f"fmm_{name}_movement", sign * fmm, first)
            ledger.sale(f"rtd_{name}_movement", sign * (rtd - fmm), last)
            cost = ledger.cost(*(f"{market}_{name}_movement" for market in BEFORE))
            ledger.share(f"{name}_movement_cost", cost, self.demand, group)

    def ramp_revenue(self, chosen: dict[str, Floats]) -> Floats:
        """$ per hour. The moves that real time did not choose count if they earn over the day."""
        positions, read = self._positions, self._read

        def movement(energy: dict[str, Floats]) -> Floats:
            fmm, rtd = (positions.moves(market, energy[market]) for market in BEFORE)
            first, last = (read(m, "iru_price") - read(m, "ird_price") for m in BEFORE)
            return np.asarray(fmm * first + (rtd - fmm) * last)

        revenue = movement(chosen)
        others = movement({market: read(market, "energy_mw") for market in BEFORE}) - revenue
        for product in FLEXIBLE_RAMP:
            revenue += read(FMM, f"{product}_mw") * read(FMM, f"{product}_price")
            revenue += positions.change(RTD, f"{product}_mw") * read(RTD, f"{product}_price")
        return np.asarray(revenue + others * (others.sum(axis=1, keepdims=True) > 0))

    def check_uplift(self) -> None:
        ledger = self._ledger
        added = (self._read(RTD, "energy_mw") - self._read(IFM, "energy_mw")).clip(0)
        bought = ledger.by_area(added * self._positions.fleet.dispatchable * ledger.hours)
        cost = ledger.cost("realtime_recovery", "recovery_reversal")
        ledger.two_tiers("realtime_uplift", cost, bought, (self._short, self.demand))

    def _paid_out(self, part: str) -> Floats:
        """By area: what one part of the price paid for all the deviations."""
        rates = (mw * self._positions.at_node(market, part) for _, market, mw in self._legs)
        return self._ledger.by_area(sum(rates, np.zeros(())) * self._ledger.hours)

    def _check_transfers(self, market: str) -> tuple[Floats, Floats]:
        """Gives each area's cost of net imports, and the GHG price paid on non-members' trade."""
        ledger, positions, rtd = self._ledger, self._positions, self._positions.rtd
        transfers, series = rtd.market.transfers, positions.series
        after, before = (
            series(name, transfers.axis.ids, positions.table(name, tables.TRANSFERS), "energy_mw")
            for name in (market, BEFORE[market])
        )
        mwh = (after - before) * ledger.hours
        price = series(market, ledger.areas.ids, positions.table(market, tables.BALANCES), "price")
        ghg, allowances = (
            mwh * (rtd.ghg_entries.T @ positions.ghg_price(market)),
            mwh * rtd.allowance_cost,
        )
        worth = mwh * transfers.spread(price) + ghg - allowances
        ledger.to_areas(f"{market}_transfer_revenue", -in_halves(transfers, worth))
        ledger.to_areas(f"{market}_import_allowances", -at_ends(transfers, allowances, "to_area"))
        return -transfers.net_export(mwh) * price, at_ends(transfers, ghg, "to_area")

    def _congested_demand(self) -> Floats:
        """Demand, scaled so that the areas share by the worth of their binding limits, if any."""
        ledger, positions = self._ledger, self._positions
        worth = np.zeros(ledger.areas.shape)
        for market in BEFORE:
            rows = positions.table(market, tables.CONSTRAINTS).group_by(START, "area")
            sums = rows.agg(worth=(pl.col("shadow_price") * pl.col("limit_mw")).abs().sum())
            worth += positions.series(market, ledger.areas.ids, sums, "worth").round(9)
            ties = intertie_rents(positions.fleet, positions.table(market, tables.SHARED_LIMITS))
            rent = pl.col("shadow_price").dot("energy_flow_mw").abs()
            rents = ties.group_by(START, "area", "constraint").agg(worth=rent)
            sums = rents.group_by(START, "area").agg(pl.sum("worth"))
            worth += positions.series(market, ledger.areas.ids, sums, "worth").round(9)
        part = ratio(worth[ledger.party_area[:, 0]], ledger.of_own_area(self.demand))
        most = part.max(axis=0)
        return np.asarray(self.demand * np.where(most > 0, ratio(part, most), 1))
