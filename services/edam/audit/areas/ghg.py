"""GHG attributions, import allocation and gross limits (EDAM 9)."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam.audit.areas.membership import closed_ghg_areas, members
from edam.audit.areas.transfers import PublishedTransfers
from edam.audit.arrays import membership
from edam.audit.best_response import Choice
from edam.audit.curves import Curve
from edam.audit.inputs import Axis
from edam.audit.linear import Linear, Rule
from edam.audit.network.model import Network
from edam.audit.relaxations import Relaxations
from edam.audit.resources.offers import Offers
from edam.audit.resources.schedule import Schedule
from edam.audit.violation import MW, PRICE, Findings
from edam_core.arrays import Bools, Floats
from edam_core.case.tables.areas import GHG_AREAS
from edam_core.results.market_tables import GHG_ATTRIBUTIONS, GHG_BALANCES, GHG_GROSS_LIMITS
from edam_core.results.passes import PassResult


def in_ghg_areas(network: Network, by_bus: Floats) -> Floats:
    return np.asarray(membership(network.bus_ghg_area, len(network.ghg_areas)) @ by_bus)


def average_losses(network: Network, served: Floats) -> Floats:
    """Each GHG area's loss factor times its load, from [resource, interval] injections."""
    factor = network.ghg_areas.values(network.case[GHG_AREAS], "loss_factor")[:, None]
    return factor * in_ghg_areas(network, network.at_buses(-served * network.fleet.load))


class Attributions:
    """A pass's GHG results. `mw` holds a [resource, interval] array for each GHG area."""

    def __init__(self, network: Network, offers: Offers, result: PassResult) -> None:
        self.network, self.offers, self.result = network, offers, result
        table, fleet = result[GHG_ATTRIBUTIONS], network.fleet
        self.mw = {
            area: fleet.axis.series(table.filter(ghg_area=area), "mw") for area in offers.ghg_mw
        }
        self.total = sum(self.mw.values(), np.zeros(fleet.axis.shape))
        self.price = self._read("price")

    def cost(self) -> Floats:
        costs = (mw * self.offers.ghg_price[area] for area, mw in self.mw.items())
        return sum(costs, np.zeros_like(self.total)) * self.network.case.horizon.hours

    def rules(self, schedule: Schedule, unscheduled: Floats) -> Iterator[Rule]:
        """`unscheduled` is the capacity that the reference pass left."""
        each = {area: Linear.of(f"ghg {area}", mw) for area, mw in self.mw.items()}
        for area, mw in each.items():
            yield Rule("ghg_attribution", f"to {area} is negative", -mw)
            yield Rule(
                "ghg_attribution", f"to {area} passes its bid", mw - self.offers.ghg_mw[area]
            )
        if each:
            first, *others = each.values()
            total, generated = sum(others, first), schedule["energy"] * (schedule.energy > -MW)
            yield Rule("ghg_attribution", "is more than it generates", total - generated)
            yield Rule("ghg_attribution", "passes what its reference leaves", total - unscheduled)

    def choices(self) -> dict[str, Choice]:
        duals = (self._gross(kind, "shadow_price", 0.0) for kind in self._members)
        charge = sum(
            self._members[kind].T @ dual for kind, dual in zip(self._members, duals, strict=True)
        )
        return {
            f"ghg {area}": Choice(
                mw,
                Curve.of(
                    np.zeros_like(mw), (0.0, self.offers.ghg_mw[area], self.offers.ghg_price[area])
                ),
                price - charge,
            )
            for (area, mw), price in zip(self.mw.items(), self.price, strict=True)
        }

    def check_imports(
        self,
        findings: Findings,
        physical: Floats,
        losses: Floats,
        relaxations: Relaxations,
        exempt: Floats | float = 0.0,
    ) -> None:
        """`physical` is by bus. The average `losses` and the `exempt` imports are by GHG area."""
        axis, check = self.network.ghg_areas, "ghg_import"
        tolerance = MW + self.network.case.settings.network.ac_tolerance_mw * (losses > 0)
        message = "its losses are not its loss factor times its load"
        findings.mismatch(
            check, message, axis, self._read("losses_mw"), losses, tolerance=tolerance
        )
        imported = self._read("losses_mw") - in_ghg_areas(self.network, physical) - exempt
        attributed = np.array([mw.sum(axis=0) for mw in self.mw.values()]).reshape(axis.shape)
        for column, expected in (("import_mw", imported), ("attributed_mw", attributed)):
            findings.mismatch(
                check, f"reports the wrong {column}", axis, self._read(column), expected
            )
        excess = imported - attributed - relaxations.of(check, axis)
        excess = np.where(closed_ghg_areas(self.network), -np.inf, excess)
        findings.excess(check, "imports more than is attributed to it", axis, excess)
        untrimmed = attributed - np.maximum(imported, 0)
        findings.excess(check, "has more attributed to it than it imports", axis, untrimmed)
        message = "has a price that is negative, or that its exports rule out"
        wrong = np.where(excess < -MW, np.abs(self.price), -self.price)
        findings.excess("ghg_price", message, axis, wrong, tolerance=PRICE)
        keys = ["interval_start", "ghg_area"]
        paid = self.result[GHG_ATTRIBUTIONS].join(self.result[GHG_BALANCES], on=keys)
        wrong_price = (pl.col("price") - pl.col("price_right")).abs()
        message = "is not paid its GHG area's price"
        findings.rows("ghg_price", message, paid, GHG_ATTRIBUTIONS.key, wrong_price, PRICE)

    def check_gross_limits(
        self, findings: Findings, transfers: PublishedTransfers, exports: Floats, passed_up: Bools
    ) -> None:
        """A row that was added holds against the export of its day; any other, the final one."""
        network, offers = self.network, self.offers
        overlaps = network.by_area((network.bus_ghg_area >= 0)[:, None].astype(float)) > 0
        applies = (~passed_up & overlaps & members(network)).sum(axis=0) == 0
        applies &= network.case.settings.ghg.gross_limit
        owed = sum(offers.ghg_obligation.values(), np.zeros_like(self.total))
        obliged = network.fleet.once_per_plant(owed)
        eligible = membership(transfers.exporter, len(network.areas)) @ (
            transfers.eligible * overlaps[transfers.importer]
        )
        for kind, axis, least, export, enforced in (
            ("area", network.areas, eligible, exports, applies & ~overlaps),
            ("ghg_area", network.ghg_areas, 0.0, -self._read("import_mw"), applies),
        ):
            resources, check = self._members[kind], "ghg_gross"
            least = np.maximum(least, resources @ obliged)
            added = self._gross(kind, "limit_mw", np.nan)
            limit = np.where(np.isnan(added), np.maximum(least, export), added)
            excess = resources @ self.total - limit
            findings.excess(check, "its attributions pass its net export", axis, excess, enforced)
            stray = np.isfinite(added) & (~enforced | (added < least - MW))
            findings.excess(check, "has a limit that the rules do not give it", axis, stray)
            dual = self._gross(kind, "shadow_price", 0.0)
            message = "its limit has a price that is negative, or that its slack rules out"
            wrong = np.where(excess < -MW, np.abs(dual), -dual)
            findings.excess(check, message, axis, wrong, tolerance=PRICE)

    @cached_property
    def _members(self) -> Mapping[str, csr_array]:
        network = self.network
        return {
            "area": membership(network.resource_area, len(network.areas)),
            "ghg_area": membership(network.bus_ghg_area[network.home], len(network.ghg_areas)),
        }

    def _read(self, column: str) -> Floats:
        return self.network.ghg_areas.series(self.result[GHG_BALANCES], column)

    def _gross(self, kind: str, column: str, fill: float) -> Floats:
        axis: Axis = self.network.areas if kind == "area" else self.network.ghg_areas
        rows = self.result[GHG_GROSS_LIMITS].filter(kind=kind).rename({"name": kind})
        return axis.series(rows, column, fill)
