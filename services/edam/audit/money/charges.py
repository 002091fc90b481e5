"""Every charge of the day-ahead statement, worked out again from the results that it settles."""

import numpy as np
import polars as pl

from edam.audit.areas.shared_limits import intertie_rents
from edam.audit.areas.transfers import PublishedTransfers
from edam.audit.arrays import membership, ratio
from edam.audit.inputs import START
from edam.audit.market import Market
from edam.audit.money.amounts import check_totals, dollars
from edam.audit.money.day import Day
from edam.audit.money.determinants import check_determinants, determinants, subsystem_sums
from edam.audit.money.ledger import Ledger, all_at
from edam.audit.money.no_pay import lost_awards
from edam.audit.money.recovery import Commitments, check_recovered, losses
from edam.audit.money.statement import check_statement
from edam.audit.money.surcharge import check_surcharges
from edam.audit.violation import Findings
from edam_core.arrays import Floats
from edam_core.case.tables.network import BUSES
from edam_core.products import DAY_AHEAD_PRODUCTS, IMBALANCE_RESERVES, MILEAGE, SERVICES
from edam_core.results import crr_tables
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult
from edam_core.results.settlement_tables import (
    AREA_ACCOUNT,
    BALANCING_ACCOUNT,
    DETERMINANTS,
    LINES,
    OPERATOR_ACCOUNT,
)
from edam_core.schema import Table


def check_settlement(
    findings: Findings, market: Market, result: PassResult, earlier: Earlier
) -> None:
    statement = Statement(findings, Day(market, earlier), result)
    statement.check_energy()
    statement.check_transfers()
    statement.check_ghg()
    statement.check_rights()
    statement.check_services()
    for product in IMBALANCE_RESERVES:
        statement.check_reserve(product)
    bought = statement.check_reliability()
    statement.check_uplift(losses(statement.day, statement.commitments))
    statement.tiers("ruc_uplift", statement.ledger.cost("ruc_recovery"), bought, "rcu_mwh")
    check_surcharges(statement.ledger, statement.day)
    statement.check_subsystems()
    statement.check_market_services()
    statement.ledger.close()


def in_halves(transfers: PublishedTransfers, amount: Floats) -> Floats:
    """[area, interval]: half of each transfer's amount to each of its ends."""
    return np.asarray(abs(transfers.incidence) @ amount / 2)


def at_ends(transfers: PublishedTransfers, amount: Floats, end: str) -> Floats:
    areas = transfers.exporter if end == "from_area" else transfers.importer
    return np.asarray(membership(areas, transfers.incidence.shape[0]) @ amount)


class Statement:
    """A design calls the checks of the charges that it has, and then closes the `ledger`."""

    def __init__(
        self, findings: Findings, day: Day, result: PassResult, *, one_cause: bool = False
    ) -> None:
        check_statement(findings, result)
        self.day, self.network, self._transfers = day, day.market.network, day.market.transfers
        self.ledger = Ledger(findings, result[LINES], self.network, day.case.horizon)
        self.mwh = determinants(day, self.ledger, one_cause=one_cause)
        check_determinants(self.ledger, self.mwh, result[DETERMINANTS])
        self.lost, self.commitments = lost_awards(day), Commitments(day)

    def to_demand(self, charge: str, pools: Floats) -> None:
        self.ledger.share(charge, pools, self.mwh["metered_demand_mwh"])

    def tiers(
        self, name: str, cost: Floats, bought: Floats, cause: str, rest: str = "capacity_demand_mwh"
    ) -> None:
        self.ledger.two_tiers(name, cost, bought, (self.mwh[cause], self.mwh[rest]))

    def worth(self, rows: pl.DataFrame, mw: str, price: str) -> Floats:
        """[area, interval] $ of a table's rows."""
        sums = rows.group_by(START, "area").agg(worth=pl.col(mw).dot(price))
        return self.network.areas.series(sums, "worth") * self.day.hours

    def intertie_rent(self, shared_limits: pl.DataFrame) -> Floats:
        rents = intertie_rents(self.day.fleet, shared_limits)
        return self.worth(rents, "energy_flow_mw", "shadow_price")

    def check_energy(self) -> None:
        day, ledger = self.day, self.ledger
        balances, islands, limits, dc_lines = (
            day.result("ifm", table)
            for table in (tables.BALANCES, tables.ISLANDS, tables.CONSTRAINTS, tables.DC_FLOWS)
        )
        ledger.sale("energy", day.energy, day.ifm("energy_price"))
        unassigned = self.worth(balances, "unassigned_mw", "unassigned_price")
        ledger.to_areas("unassigned_energy", -unassigned)
        offsets = (self.worth(rows, "loss_offset_mw", "price") for rows in (balances, islands))
        self.to_demand("loss_surplus", sum(offsets, 0 * unassigned))
        rent = self.worth(limits, "energy_flow_mw", "shadow_price")
        rent += self.worth(dc_lines, "flow_mw", "shadow_price")
        rent += self.intertie_rent(day.result("ifm", tables.SHARED_LIMITS))
        ledger.to_areas("congestion_revenue", -rent, BALANCING_ACCOUNT)

    def check_transfers(self) -> None:
        transfers, ledger, hours = self._transfers, self.ledger, self.day.hours
        for product in ("energy", *SERVICES, *IMBALANCE_RESERVES, "reliability"):
            mwh, price = self._traded(product)
            worth = mwh * transfers.spread(price)
            if product == "energy":
                hurdles = np.maximum(mwh - transfers.eligible * hours, 0) * transfers.hurdle
                allowances = mwh * transfers.allowance_cost
                ledger.to_areas("hurdle_revenue", -at_ends(transfers, hurdles, "from_area"))
                ledger.to_areas("import_allowances", -at_ends(transfers, allowances, "to_area"))
                worth += mwh * (transfers.ghg_entries.T @ self._ghg("price")) - hurdles - allowances
            ledger.to_areas(f"{product}_transfer_revenue", -in_halves(transfers, worth))

    def check_ghg(self) -> None:
        """A GHG area's price is collected on its import without losses, and on virtual demand."""
        day, ledger, network = self.day, self.ledger, self.network
        rows = day.result("ifm", tables.GHG_ATTRIBUTIONS).group_by(START, "resource")
        value = day.fleet.axis.series(rows.agg(value=pl.col("mw").dot("price")), "value")
        ledger.sale("ghg_attribution", value, 1.0)
        unpaid = self._ghg("attributed_mw") - self._ghg("import_mw") + self._ghg("losses_mw")
        for place, (name, price) in enumerate(
            zip(network.ghg_areas.ids, self._ghg("price"), strict=True)
        ):
            inside = (network.placement @ (network.bus_ghg_area == place))[:, None]
            virtual = (day.energy * inside * ~day.fleet.physical).sum(axis=0)
            pools = np.zeros(ledger.areas.shape)
            pools[0] = (unpaid[place] + virtual) * price * day.hours
            demand = ledger.by_party(day.meter * inside * day.fleet.load * day.hours)
            home = day.case[BUSES].filter(ghg_area=name)["area"].sort().first()
            ledger.share("ghg_offset", pools, demand, all_at(ledger, str(home)))

    def check_rights(self) -> None:
        def booked(table: Table, column: str, charge: pl.Expr, sign: int) -> pl.DataFrame:
            return self.day.result("crr", table).select(
                START,
                "area",
                account="holder",
                charge=charge,
                amount=sign * dollars(column),
            )

        charges = ("crr_value", "crr_shortfall", "contract_credit", "parallel_flow_revenue")
        ledger, (value, shortfall, credit, parallel) = self.ledger, map(pl.lit, charges)
        credit = (
            pl.when(pl.col("holder").str.starts_with(AREA_ACCOUNT)).then(parallel).otherwise(credit)
        )
        due = pl.concat(
            [
                booked(crr_tables.CRR_PAYMENTS, "notional", value, -1),
                booked(crr_tables.CRR_PAYMENTS, "shortfall", shortfall, 1),
                booked(crr_tables.CONTRACT_CREDITS, "credit", credit, -1),
            ]
        )
        held, by = ledger.lines.filter(pl.col("charge").is_in(charges)), due.columns[:-1]
        message = "is not what the crr pass gives"
        check_totals(ledger.findings, "charge", message, by, held, due, exact=True)
        ledger.knows(*charges)
        ledger.to_areas("congestion_funding", ledger.cost(*charges), BALANCING_ACCOUNT)

    def check_services(self) -> None:
        for product in (*SERVICES, *MILEAGE.values()):
            cost, _ = self._bought(product)
            if product in SERVICES:
                cost += np.multiply(*self._imported(product))
            self.to_demand(f"{product}_cost", cost)

    def check_reserve(self, product: str, recovered: Floats | float = 0.0) -> None:
        """`recovered` is the part of its cost that another charge has collected."""
        (cost, mwh), (imported, price) = self._bought(product), self._imported(product)
        self.tiers(product, cost + imported * price - recovered, mwh + imported, f"{product}_mwh")

    def check_reliability(self) -> Floats:
        """Gives the MWh of RCU. An import first passes on the area's RCD, and an export its RCU."""
        imported, price = self._imported("reliability")
        rcu, rcd = (self.ledger.by_area(self.day.award(p) * self.day.hours) for p in ("rcu", "rcd"))
        upward = np.where(imported > 0, np.maximum(imported - rcd, 0), np.maximum(imported, -rcu))
        bought = {}
        for product, traded, sign in (("rcu", upward, 1), ("rcd", upward - imported, -1)):
            cost, mwh = self._bought(product)
            bought[product] = mwh + traded
            self.tiers(product, cost + sign * traded * price, bought[product], f"{product}_mwh")
        return bought["rcu"]

    def check_uplift(self, losses: dict[str, Floats]) -> None:
        day, ledger = self.day, self.ledger
        check_recovered(ledger, day.fleet, losses)
        bought = ledger.by_area(day.chosen_energy.clip(0) * day.fleet.dispatchable * day.hours)
        cost = ledger.cost("ifm_recovery")
        self.tiers("ifm_uplift", cost, bought, "ifm_uplift_mwh", "metered_demand_mwh")

    def check_subsystems(self) -> None:
        day, ledger, price = self.day, self.ledger, self.day.ifm("energy_price")
        sides = [(sign * day.energy).clip(0) for sign in (1, -1)]
        supply, demand = (subsystem_sums(day, mw) for mw in sides)
        earned, paid = (subsystem_sums(day, mw * price) for mw in sides)
        netted = np.minimum(supply, demand) * (ratio(paid, demand) - ratio(earned, supply))
        ledger.to_parties("subsystem_netting", -ledger.by_party(netted * day.hours))
        self.to_demand("subsystem_netting_offset", ledger.cost("subsystem_netting"))
        rate = day.election("emission_cost") * day.election("charges_emissions")
        ledger.sale("emission_payment", day.chosen_energy.clip(0), rate)
        ledger.share("emission_cost", ledger.cost("emission_payment"), self.mwh["gross_demand_mwh"])

    def check_market_services(self, *further: Floats) -> None:
        ledger, rate = self.ledger, self.day.case.settings.settlement.market_services_rate
        awarded = np.sum([*map(self.day.award, DAY_AHEAD_PRODUCTS), *further], axis=0)
        ledger.sale("market_services", -awarded, rate)
        ledger.to_areas("market_services_revenue", ledger.cost("market_services"), OPERATOR_ACCOUNT)

    def _bought(self, product: str) -> tuple[Floats, Floats]:
        """Checks the awards and No Pay, and gives each area's cost and MWh after them."""
        day, ledger, lost = self.day, self.ledger, self.lost[product]
        ledger.sale(f"{product}_award", day.award(product), day.award(product, "price"))
        ledger.sale(f"{product}_no_pay", -lost, day.award(product, "price"))
        kept = ledger.by_area((day.award(product) - lost) * day.hours)
        return ledger.cost(f"{product}_award", f"{product}_no_pay"), kept

    def _imported(self, product: str) -> tuple[Floats, Floats]:
        mwh, price = self._traded(product)
        return -self._transfers.net_export(mwh), price

    def _traded(self, product: str) -> tuple[Floats, Floats]:
        """Each transfer's MWh, and each area's price."""
        result, flows = self.day.result, self.day.result("ifm", tables.TRANSFERS)
        if product == "reliability":
            flows = result("ruc", tables.RELIABILITY_TRANSFERS)
            prices = result("ruc", tables.RELIABILITY_BALANCES)
        elif product == "energy":
            prices = result("ifm", tables.BALANCES)
        elif product in SERVICES:
            services = result("ifm", tables.SERVICE_RESULTS).rename({"region": "area"})
            prices = services.filter(product=str(product))
        else:
            prices = result("ifm", tables.IMBALANCE).filter(product=str(product))
        mwh = self._transfers.axis.series(flows, f"{product}_mw") * self.day.hours
        return mwh, self.network.areas.series(prices, "price")

    def _ghg(self, column: str) -> Floats:
        return self.network.ghg_areas.series(self.day.result("ifm", tables.GHG_BALANCES), column)
