"""The rights and the statements of the designs before EDAM (DAME 4, Straw 4.8 and DAM15 4)."""

import numpy as np
import polars as pl

from edam.audit.designs.cases import COOPTIMIZED, FIFTEEN_MINUTE, THREE_PASS, trading_day
from edam.audit.market import Market
from edam.audit.money.charges import Statement
from edam.audit.money.day import Day
from edam.audit.money.determinants import by_uncertainty
from edam.audit.money.recovery import Commitments, forward_losses
from edam.audit.money.rights import check_rights
from edam.audit.violation import Findings
from edam.designs.common import tables as own
from edam.designs.fifteen_minute.tables import TARGETS
from edam_core.arrays import Floats
from edam_core.products import RELIABILITY_CAPACITY
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult
from edam_core.results.settlement_tables import BALANCING_ACCOUNT
from edam_core.schema import Table

_START = "interval_start"
_WAYS = {"iru": 1, "ird": -1}


class Money:
    """The part of a run that is settled. Arrays are $ or MW per hour, by [resource, interval]."""

    def __init__(self, design: str, market: Market, earlier: Earlier) -> None:
        if design == FIFTEEN_MINUTE:
            market = Market(trading_day(market.case))
            earlier = {name: _within(result, market) for name, result in earlier.items()}
        self._design, self._ifm = design, earlier["ifm"]
        self._market, self._fleet, self._earlier = market, market.fleet, earlier

    def check_rights(self, findings: Findings, result: PassResult) -> None:
        """Rights hedge every limit in an energy or reliability energy price but corrective ones."""
        congestion = self._congestion(tables.PRICES, own.ENERGY)
        limits, shared = self._ifm[tables.CONSTRAINTS], self._ifm[tables.SHARED_LIMITS]
        if self._design == COOPTIMIZED:
            congestion += self._congestion(own.RELIABILITY_NODES, own.RELIABILITY)
            reliability = self._ifm[own.RELIABILITY_CONSTRAINTS].drop("energy_flow_mw")
            limits = pl.concat([limits, reliability.rename({"physical_flow_mw": "energy_flow_mw"})])
            shared = pl.concat([shared, self._ifm[own.of_reliability(tables.SHARED_LIMITS)]])
        prices = self._market.network.nodes.frame(congestion=congestion)
        hedged = self._ifm.adding(
            {tables.PRICES: prices, tables.CONSTRAINTS: limits, tables.SHARED_LIMITS: shared}
        )
        check_rights(findings, self._market, result, {"ifm": hedged})

    def check_statement(self, findings: Findings, result: PassResult) -> None:
        earlier, bundled = dict(self._earlier), self._design == FIFTEEN_MINUTE
        if not bundled:
            earlier["ruc"] = own.reliability_half(self._ifm)
        day = Day(self._market, earlier)
        statement = Statement(findings, day, result, one_cause=self._design != THREE_PASS)
        statement.check_energy()
        self._check_corrective(statement)
        statement.check_rights()
        statement.check_services()
        if bundled:
            self._check_bundles(statement)
        else:
            for product in _WAYS:
                statement.check_reserve(product, self._deployment_cost(statement, product))
            statement.check_reliability()
        if self._design == COOPTIMIZED:
            self._check_reliability_energy(statement)
        statement.check_uplift({"ifm": self._losses(day, statement.commitments)})
        statement.check_subsystems()
        statement.check_market_services(
            *(self._read(own.CORRECTIVE_AWARDS, f"{product}_mw") for product in ("ccu", "ccd"))
        )
        statement.ledger.close()

    def _check_corrective(self, statement: Statement) -> None:
        moved = self._corrective(own.ENERGY, pl.col("move_mw") * pl.col("price"))
        statement.ledger.sale("corrective_energy", moved, 1.0)
        limits = self._ifm[own.CORRECTIVE_CONSTRAINTS].filter(schedule=own.ENERGY)
        rent = statement.worth(limits, "energy_flow_mw", "shadow_price")
        statement.to_demand("energy_corrective_cost", -rent)

    def _deployment_cost(self, statement: Statement, product: str) -> Floats | float:
        """DAME 4.5 and 4.6: the corrective part of a reserve's price goes to metered demand."""
        if self._design != COOPTIMIZED:
            return 0.0
        ledger, charge = statement.ledger, f"{product}_corrective_cost"
        kept = statement.day.award(product) - statement.lost[product]
        price = self._corrective(own.RELIABILITY, pl.col(f"{product}_price"))
        statement.to_demand(charge, ledger.by_area(kept * price * ledger.hours))
        return -ledger.cost(charge)

    def _check_reliability_energy(self, statement: Statement) -> None:
        """DAME 4.4 and 4.8."""
        ledger, day = statement.ledger, statement.day
        energy, price = day.energy * self._fleet.dispatchable, day.award("rcu", "price")
        ledger.sale("reliability_energy", energy, price)
        ledger.sale("reliability_energy_derate", -statement.lost["energy"], price)
        limits = self._ifm[own.RELIABILITY_CONSTRAINTS]
        rent = statement.worth(limits, "physical_flow_mw", "shadow_price")
        rent += statement.intertie_rent(self._ifm[own.of_reliability(tables.SHARED_LIMITS)])
        ledger.to_areas("reliability_congestion_revenue", -rent, BALANCING_ACCOUNT)
        uncongested = price - self._read(own.RELIABILITY_AWARDS, "congestion")
        cost = ledger.by_area(energy * uncongested * day.hours)
        cost += ledger.cost("reliability_energy_derate")
        ledger.share("capacitive_energy_cost", cost, statement.mwh["cleared_demand_mwh"])
        value = self._corrective(own.RELIABILITY, pl.col("corrected_mw") * pl.col("price"))
        ledger.sale("corrective_reliability_energy", value, 1.0)
        cost = ledger.cost("corrective_reliability_energy")
        statement.to_demand("reliability_corrective_cost", cost)

    def _check_bundles(self, statement: Statement) -> None:
        """DAM15 4."""
        ledger, day, fleet = statement.ledger, statement.day, self._fleet
        gap = ledger.areas.series(self._ifm[TARGETS], "reliability_mw") * day.hours
        expected = np.where(fleet.load, -fleet.forecast, day.energy)
        for product, way in _WAYS.items():
            ledger.sale(f"{product}_award", day.award(product), day.award(product, "price"))
            price = self._bundled_price(product)
            ledger.sale(f"{product}_energy", way * day.energy * fleet.dispatchable, price)
            rows = self._ifm[tables.IMBALANCE].filter(product=product)
            closed = np.maximum(way * gap, 0)
            cost = closed * ledger.areas.series(rows, "price")
            statement.tiers(f"{product}_reliability", cost, closed, f"{product}_mwh")
            movement = way * (expected - fleet.direction * day.meter)
            causes = by_uncertainty(ledger, day, movement, statement.mwh["metered_demand_mwh"])
            rest = ledger.cost(f"{product}_award") - cost
            ledger.share(f"{product}_uncertainty_cost", rest, causes)
        statement.to_demand("scheduled_energy_cost", ledger.cost("iru_energy", "ird_energy"))

    def _losses(self, day: Day, commitments: Commitments) -> Floats:
        """One market, so one account, with all of its products in it (Straw 4.8)."""
        chosen, (rcu, rcd) = day.chosen_energy, map(day.award, RELIABILITY_CAPACITY)
        revenue = sum(
            self._corrective(s, pl.col("move_mw") * pl.col("price"))
            for s in (own.ENERGY, own.RELIABILITY)
        )
        revenue += rcu * day.award("rcu", "price") + rcd * day.award("rcd", "price")
        if self._design == FIFTEEN_MINUTE:
            revenue += chosen * (self._bundled_price("iru") - self._bundled_price("ird"))
        if self._design == COOPTIMIZED:
            corrective = self._corrective(own.RELIABILITY, pl.col("price"))
            revenue += chosen * day.award("rcu", "price") + (chosen + rcu - rcd) * corrective
        costs = self._read(own.CORRECTIVE_AWARDS, "award_cost") + day.ruc("award_cost")
        further = commitments.loss(costs, revenue * day.hours) * self._fleet.dispatchable
        return forward_losses(day, commitments) + self._fleet.by_owner(further)

    def _bundled_price(self, product: str) -> Floats:
        """Its node's, since its energy price has any intertie in it already."""
        network = self._market.network
        return network.nodes.series(self._ifm[tables.PRICES], product)[network.resource_node]

    def _read(self, table: Table, column: str) -> Floats:
        return self._fleet.axis.series(self._ifm[table], column)

    def _corrective(self, schedule: str, value: pl.Expr) -> Floats:
        rows = self._ifm[own.CORRECTIVE_SCHEDULES].filter(schedule=schedule)
        return self._fleet.axis.series(
            rows.group_by(_START, "resource").agg(sum=value.sum()), "sum"
        )

    def _congestion(self, prices: Table, schedule: str) -> Floats:
        nodes = self._market.network.nodes
        rows = self._ifm[own.CORRECTIVE_PRICES].filter(schedule=schedule)
        corrective = rows.group_by(_START, "node").agg(pl.sum("congestion"))
        return nodes.series(self._ifm[prices], "congestion") - nodes.series(
            corrective, "congestion"
        )


def _within(result: PassResult, market: Market) -> PassResult:
    last = market.case.horizon.starts[-1]
    kept = {name: rows.filter(pl.col(_START) <= last) for name, rows in result.tables.items()}
    return PassResult(result.summary, kept)
