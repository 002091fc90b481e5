"""The rights and the statements of the designs before EDAM (DAME 4, Straw 4.8 and DAM15 4)."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from edam.audit.inputs.designs import COOPTIMIZED, FIFTEEN_MINUTE, trading_day
from edam.audit.market import Market
from edam.audit.money.amounts import check_totals, dollars
from edam.audit.money.charges import check_charges
from edam.audit.money.recovery import check_recovered, chosen_energy, forward_losses
from edam.audit.money.rights import check_rights
from edam.audit.violation import Findings
from edam_core.arrays import Floats
from edam_core.case.vocabulary import RELIABILITY_CAPACITY, VIRTUAL_KINDS
from edam_core.results import design_tables as own
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult
from edam_core.results.settlement_tables import DETERMINANTS, LINES
from edam_core.schema import Table

_START = "interval_start"
_WAYS = {"iru": 1, "ird": -1}


class Money:
    """The part of a run that is settled. Arrays are $ or MW per hour, by [resource, interval]."""

    def __init__(self, design: str, market: Market, earlier: Earlier) -> None:
        self._design, self._ifm = design, earlier["ifm"]
        if design == FIFTEEN_MINUTE:
            market = Market(trading_day(market.case))
            self._ifm = own.within(self._ifm, market.case.horizon)
        self._market, self._fleet, self._earlier = market, market.fleet, earlier

    def check_rights(self, findings: Findings, result: PassResult) -> None:
        """Rights hedge every limit in an energy or reliability energy price but corrective ones."""
        congestion = self._congestion(tables.PRICES, own.ENERGY)
        limits = self._ifm[tables.CONSTRAINTS]
        if self._design == COOPTIMIZED:
            congestion += self._congestion(own.RELIABILITY_NODES, own.RELIABILITY)
            reliability = self._ifm[own.RELIABILITY_CONSTRAINTS].drop("energy_flow_mw")
            limits = pl.concat([limits, reliability.rename({"physical_flow_mw": "energy_flow_mw"})])
        prices = self._market.network.nodes.frame(congestion=congestion)
        hedged = self._ifm.adding({tables.PRICES: prices, tables.CONSTRAINTS: limits})
        check_rights(findings, self._market, result, {"ifm": hedged})

    def check_statement(self, findings: Findings, result: PassResult) -> None:
        earlier, lines = {**self._earlier, "ifm": self._ifm}, result[LINES]
        if self._design != FIFTEEN_MINUTE:
            earlier["ruc"] = own.reliability_half(self._ifm)
        check_charges(findings, self._market, result, earlier)
        check_recovered(findings, self._market, lines, {"ifm": self._losses()})
        for charge, due in self._due_to_resources():
            self._check(findings, lines, charge, ("resource",), self._fleet.axis.frame(amount=due))
        for charge, rows in self._pools(lines):
            self._check(findings, lines, charge, (), rows)
        self._check_shares(findings, result)

    def _check(
        self,
        findings: Findings,
        lines: pl.DataFrame,
        charge: str,
        by: tuple[str, ...],
        hourly: pl.DataFrame,
    ) -> None:
        due = hourly.join(self._market.case.horizon.frame, on=_START).with_columns(
            pl.col("amount") * pl.col("hours"), charge=pl.lit(charge)
        )
        charged = lines.filter(pl.col("charge").str.contains(f"^{charge}(_tier_[12])?$"))
        check_totals(
            findings,
            "charge",
            "is not what the results give",
            (_START, "charge", *by),
            charged.with_columns(charge=pl.lit(charge)),
            due.filter(pl.col("amount") != 0),
        )

    def _due_to_resources(self) -> Iterator[tuple[str, Floats]]:
        energy = self._read(tables.SCHEDULES, "energy_mw") * self._fleet.dispatchable
        yield (
            "corrective_energy",
            -self._corrective(own.ENERGY, pl.col("move_mw") * pl.col("price")),
        )
        if self._design == COOPTIMIZED:
            yield "reliability_energy", -energy * self._read(own.RELIABILITY_AWARDS, "rcu_price")
            value = pl.col("corrected_mw") * pl.col("price")
            yield "corrective_reliability_energy", -self._corrective(own.RELIABILITY, value)
        for product, way in _WAYS.items() if self._design == FIFTEEN_MINUTE else ():
            yield (
                f"{product}_energy",
                -way * energy * self._read(tables.SCHEDULES, f"{product}_price"),
            )

    def _pools(self, lines: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
        """Costs that follow from the results. With each family's zero sum they fix the rest."""
        ifm, revenue = self._ifm, -pl.col("shadow_price")
        limits = ifm[own.CORRECTIVE_CONSTRAINTS].filter(schedule=own.ENERGY)
        yield (
            "energy_corrective_cost",
            limits.with_columns(amount=revenue * pl.col("energy_flow_mw")),
        )
        if self._design == COOPTIMIZED:
            limits = ifm[own.RELIABILITY_CONSTRAINTS].with_columns(
                amount=revenue * pl.col("physical_flow_mw")
            )
            yield "reliability_congestion_revenue", limits
            paid = ifm[own.CORRECTIVE_SCHEDULES].filter(schedule=own.RELIABILITY)
            yield (
                "reliability_corrective_cost",
                paid.with_columns(amount=pl.col("corrected_mw") * pl.col("price")),
            )
            for product in _WAYS:
                kept = self._read(tables.SCHEDULES, f"{product}_mw") - self._no_pay(lines, product)
                cost = kept * self._corrective(own.RELIABILITY, pl.col(f"{product}_price"))
                yield f"{product}_corrective_cost", self._fleet.axis.frame(amount=cost)
            for product in RELIABILITY_CAPACITY:
                kept = self._read(own.RELIABILITY_AWARDS, f"{product}_mw") - self._no_pay(
                    lines, product
                )
                cost = kept * self._read(own.RELIABILITY_AWARDS, f"{product}_price")
                yield product, self._fleet.axis.frame(amount=cost)
        for product, way in _WAYS.items() if self._design == FIFTEEN_MINUTE else ():
            rows = ifm[tables.IMBALANCE].filter(product=product).join(ifm[own.TARGETS], on=_START)
            gap = (way * pl.col("reliability_mw")).clip(0)
            yield f"{product}_reliability", rows.with_columns(amount=gap * pl.col("price"))
            awards = ifm[tables.SCHEDULES].select(
                _START, amount=pl.col(f"{product}_mw") * pl.col(f"{product}_price")
            )
            reliability = rows.select(_START, amount=-gap * pl.col("price"))
            yield f"{product}_uncertainty_cost", pl.concat([awards, reliability])

    def _check_shares(self, findings: Findings, result: PassResult) -> None:
        """Capacitive energy goes to cleared load and net virtual demand, the rest to meters."""
        metered = result[DETERMINANTS].select(_START, "account", weight="metered_demand_mwh")
        weights: Mapping[str, pl.DataFrame] = {
            "_corrective_cost$|^scheduled_energy_cost$": metered,
            "^capacitive_energy_cost$": self._cleared_demand(),
        }
        for pattern, weight in weights.items():
            part = pl.col("weight") / pl.col("weight").sum().over(_START)
            parts = weight.filter(pl.col("weight") > 1e-6).with_columns(part=part)
            shared = (
                result[LINES]
                .filter(pl.col("charge").str.contains(pattern))
                .join(parts, on=_START, how="semi")
            )
            totals = shared.group_by(_START, "charge").agg(dollars("amount").sum())
            due = totals.join(parts, on=_START).with_columns(pl.col("amount") * pl.col("part"))
            message = "is not pro rata to its determinant"
            check_totals(
                findings, "allocation", message, (_START, "account", "charge"), shared, due
            )

    def _cleared_demand(self) -> pl.DataFrame:
        drawn, kind, virtual = -pl.col("energy_mw"), pl.col("kind"), pl.col("virtual")
        buying = (virtual.clip(0) / virtual.clip(0).sum().over(_START)).fill_nan(0)
        return (
            self._ifm[tables.SCHEDULES]
            .join(
                self._fleet.table.select("resource", "kind", account="coordinator"), on="resource"
            )
            .group_by(_START, "account")
            .agg(
                load=drawn.filter(kind == "load").sum(),
                virtual=drawn.filter(kind.is_in(VIRTUAL_KINDS)).sum(),
            )
            .with_columns(weight=pl.col("load") + buying * virtual.sum().over(_START).clip(0))
        )

    def _losses(self) -> Floats:
        """Bid costs less revenue, in $ for the interval."""
        chosen = chosen_energy(self._market, self._ifm)
        costs = self._read(own.CORRECTIVE_AWARDS, "award_cost")
        revenue = sum(
            self._corrective(s, pl.col("move_mw") * pl.col("price"))
            for s in (own.ENERGY, own.RELIABILITY)
        )
        if self._design == FIFTEEN_MINUTE:
            revenue += chosen * sum(
                way * self._read(tables.SCHEDULES, f"{p}_price") for p, way in _WAYS.items()
            )
        else:
            rcu, rcd, up, down, cost = (
                self._read(own.RELIABILITY_AWARDS, column)
                for column in ("rcu_mw", "rcd_mw", "rcu_price", "rcd_price", "award_cost")
            )
            corrective = self._corrective(own.RELIABILITY, pl.col("price"))
            revenue += rcu * up + rcd * down + (chosen + rcu - rcd) * corrective
            revenue += chosen * up * (self._design == COOPTIMIZED)
            costs += cost
        hours = self._market.case.horizon.hours
        return np.asarray(forward_losses(self._market, self._ifm) + costs - revenue * hours)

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

    def _no_pay(self, lines: pl.DataFrame, product: str) -> Floats:
        lost = self._fleet.axis.series(lines.filter(charge=f"{product}_no_pay"), "quantity")
        return lost / self._market.case.horizon.hours
