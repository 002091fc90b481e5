"""Transfers between areas (EDAM 3, 5.2 to 5.4 and 6.1)."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from scipy.sparse import csr_array, eye_array, kron

from edam.audit.areas.membership import allowance_costs, ghg_entries, members
from edam.audit.arrays import membership
from edam.audit.best_response import Choice, gains
from edam.audit.curves import Curve
from edam.audit.inputs import Axis
from edam.audit.linear import Linear, Rule
from edam.audit.lp import maximise
from edam.audit.network.model import Network
from edam.audit.relaxations import Relaxations
from edam.audit.violation import DOLLARS, MW, Findings
from edam_core.arrays import Bools, Floats
from edam_core.case.tables.areas import TRANSFERS
from edam_core.products import FORWARD_PRODUCTS, SERVICES, UPWARD_SERVICES, Product

ENERGY, RELIABILITY = "energy", "reliability"


class PublishedTransfers:
    """The case's transfers, as [transfer, interval] arrays."""

    def __init__(self, network: Network) -> None:
        case, areas = network.case, network.areas
        self._table = case.by_interval(TRANSFERS)
        self.ends = case[TRANSFERS].unique("transfer", maintain_order=True)
        self.axis = Axis(self.ends["transfer"], case.horizon)
        self.exporter = areas.positions(self.ends["from_area"])
        self.importer = areas.positions(self.ends["to_area"])
        self.incidence = csr_array(
            membership(self.exporter, len(areas)) - membership(self.importer, len(areas))
        )
        # Imbalance reserve is deployed over AC lines alone, so it cannot leave its island.
        self.within_island = (
            network.main_island[self.exporter] == network.main_island[self.importer]
        )
        self.limit = self.stated("limit_mw")
        self.eligible = self.stated("self_schedule_mw") + self.stated("rse_energy_mw")
        self.committed = self.eligible + self.stated("reg_down_mw")
        self.bilateral = ~(members(network)[self.exporter] & members(network)[self.importer])
        self.ghg_entries = ghg_entries(network, self.exporter, self.importer)
        self.hurdle = self.stated("hurdle_price") * self.bilateral
        self.allowance_cost = allowance_costs(network, self.ghg_entries)

    @property
    def energy_cost(self) -> Curve:
        """What trade with a non-member pays."""
        contracted = -np.inf, self.eligible, self.allowance_cost
        beyond = self.eligible, np.inf, self.allowance_cost + self.hurdle
        return Curve.of(np.zeros(self.axis.shape), contracted, beyond)

    def stated(self, column: str) -> Floats:
        return self.axis.series(self._table, column)

    def net_export(self, flows: Floats) -> Floats:
        return np.asarray(self.incidence @ flows)

    def spread(self, prices: Floats) -> Floats:
        """The importer's price less the exporter's."""
        return np.asarray(prices[self.importer] - prices[self.exporter])

    def scheduled(self, table: pl.DataFrame) -> dict[str, Floats]:
        return {
            product: self.axis.series(table, f"{product}_mw")
            for product in (ENERGY, *FORWARD_PRODUCTS)
        }

    def firm_export(self, flows: Mapping[str, Floats]) -> Floats:
        """The net export that the limit of EDAM 5.6 applies to."""
        return self.net_export(flows[ENERGY] + flows[Product.IRU] - flows[Product.IRD])


def forward_rules(
    transfers: PublishedTransfers, flows: Mapping[str, Floats], relaxations: Relaxations
) -> list[Rule]:
    energy, iru, ird = (Linear.of(name, flows[name]) for name in (ENERGY, Product.IRU, Product.IRD))
    upward = energy + iru + sum(flows[service] for service in UPWARD_SERVICES)
    promised = transfers.stated("self_schedule_mw")
    cut = relaxations.of("transfer_self_schedule", transfers.axis)
    downward = ird + flows[Product.REG_DOWN] - relaxations.of("transfer_reg_down", transfers.axis)
    excesses = {
        "its energy is negative": -energy,
        "its iru is negative": -iru,
        "its ird is negative": -ird,
        "carries imbalance reserve between islands": (iru + ird) * ~transfers.within_island,
        "carries imbalance reserve for a non-member": (iru + ird) * transfers.bilateral,
        "its products together pass its limit": upward - transfers.limit,
        "its downward products exceed its energy": downward - energy,
        "its energy is under its self-schedule": promised - cut - energy,
    }
    return [Rule("transfer", message, excess) for message, excess in excesses.items()]


def residual_rules(transfers: PublishedTransfers, flows: Mapping[str, Floats]) -> list[Rule]:
    reliability = Linear.of(RELIABILITY, flows[RELIABILITY])
    used = flows[ENERGY] + flows[Product.IRU] + sum(flows[service] for service in UPWARD_SERVICES)
    unwindable = np.maximum(flows[ENERGY] - flows[Product.REG_DOWN] - flows[Product.IRD], 0)
    return [
        Rule(
            "transfer", "its products together pass its limit", reliability + used - transfers.limit
        ),
        Rule("transfer", "unwinds more energy than is free", -reliability - unwindable),
        *(
            Rule("transfer", "carries capacity for a non-member", side * transfers.bilateral)
            for side in (reliability, -reliability)
        ),
    ]


def check_terms(findings: Findings, transfers: PublishedTransfers, table: pl.DataFrame) -> None:
    stated = table.join(transfers.ends, on="transfer", suffix="_stated")
    moved = pl.any_horizontal(
        pl.col(end) != pl.col(f"{end}_stated") for end in ("from_area", "to_area")
    )
    findings.rows("transfer", "joins other areas than in the case", stated, ("transfer",), moved)


def check_services(
    findings: Findings, transfers: PublishedTransfers, flows: Mapping[str, Floats]
) -> None:
    for service in SERVICES:
        stated = transfers.stated(f"{service}_mw")
        message = f"its {service} is not as in the case"
        findings.mismatch("transfer", message, transfers.axis, flows[service], stated)


def check_transfer_support(
    findings: Findings,
    transfers: PublishedTransfers,
    offers: Mapping[str, tuple[Floats, Floats]],
    rules: list[Rule],
    free: Bools,
    tolerance: float,
) -> None:
    """`offers` holds each product's flows and what a MW earns; only `free` intervals are tested."""
    axis = transfers.axis
    if not len(axis):
        return
    costless = Curve.of(np.zeros(axis.shape), (-np.inf, np.inf, 0.0))
    choices = {
        name: Choice(mw, (transfers.energy_cost if name == ENERGY else costless).where(free), worth)
        for name, (mw, worth) in offers.items()
    }
    gain = gains(choices, rules, np.arange(len(axis)), axis.horizon.hours, tolerance)
    message = "would earn this many $ more at its areas' prices"
    findings.excess("transfer_price", message, axis, gain, tolerance=DOLLARS)


def check_routing(
    findings: Findings, transfers: PublishedTransfers, flows: Mapping[str, Floats], crowded: Bools
) -> None:
    """No loop, and no path used while one of better priority has room (EDAM 5.2).

    A path that is `crowded` by a full intertie cannot be rerouted freely.
    """
    axis, energy = transfers.axis, flows[ENERGY]
    if len(axis) < 2:
        return
    needed = np.maximum(transfers.stated("self_schedule_mw"), flows["ird"] + flows["reg_down"])
    room = transfers.limit - sum(flows[product] for product in (*UPWARD_SERVICES, Product.IRU))
    # A path with a non-member is chosen by its cost, which the test of its price covers.
    fewer, more = np.minimum(needed - energy, 0), np.maximum(room - energy, 0)
    free = ~transfers.bilateral & ~crowded
    bounds = (fewer * free).ravel(), (more * free).ravel()
    rank = transfers.stated("priority") + 1
    exports = csr_array(kron(transfers.incidence, eye_array(axis.shape[1])))
    unchanged = np.zeros(exports.shape[0])
    rerouted = maximise(-rank.ravel(), bounds, exports, (unchanged, unchanged)).reshape(axis.shape)
    wasteful = (rank * rerouted).sum(axis=0) < -MW
    message = "carries energy that needs no transfer, or has a better path"
    findings.excess("transfer_routing", message, axis, -rerouted, wasteful)
