"""An area's shortfall and surplus, and the rule that exports may not cause them (EDAM 5.5)."""

from dataclasses import dataclass

import numpy as np

from edam_core.arrays import Bools, Floats, Ints
from edam_core.case.tables.areas import AREAS
from edam_core.case.vocabulary import Kind
from edam_core.formulation import Fleet, Locations, MarketModel, Penalty
from edam_core.formulation.locations import group_totals, shares
from edam_core.solver.model import TOLERANCE, Linear, Rows, Solution


@dataclass(frozen=True)
class BalanceSlack:
    """Slack by zone, which is the part of an area that is on one island."""

    areas: int
    zone_area: Ints
    zone_island: Ints
    on_main_island: Bools
    shortfall: Linear
    surplus: Linear
    # Shortfall less surplus as an injection: [resource, interval] where there is firm load to
    # bear it, and [bus, interval] where there is none.
    by_load: Linear
    unassigned: Linear

    def by_area(self, by_zone: Linear) -> Linear:
        return by_zone.sum_by(self.zone_area, self.areas)


def add_balance_slack(model: MarketModel, fleet: Fleet, locations: Locations) -> BalanceSlack:
    grid, pricing, intervals = locations.grid, model.settings.pricing, np.arange(len(model.horizon))
    labels = grid.bus_area[:, None] * locations.islands + grid.island
    zones, bus_zone = np.unique(labels, return_inverse=True)
    area, island = np.divmod(zones, locations.islands)
    exists = group_totals(np.ones(labels.shape), bus_zone, len(zones)) > 0
    penalty, names = balance_penalties(model, fleet)[area], grid.areas.ids[area]
    upper = np.where(exists, np.inf, 0.0)
    shortfall = model.relax("shortfall", names, Penalty(penalty, pricing.shortage), upper)
    surplus = model.relax("surplus", names, Penalty(penalty, -pricing.surplus), upper)

    net, zone = shortfall - surplus, bus_zone[locations.bus]
    firm = -fleet.base * fleet.is_a(Kind.LOAD)
    unloaded = group_totals(firm, zone, len(zones))[bus_zone, intervals] <= 0
    return BalanceSlack(
        areas=len(grid.areas),
        zone_area=area,
        zone_island=island,
        on_main_island=island[:, None] == locations.main_island[area],
        shortfall=shortfall,
        surplus=surplus,
        by_load=net[zone, intervals] * shares(firm, zone),
        unassigned=net[bus_zone, intervals] * shares(unloaded.astype(float), bus_zone),
    )


def balance_penalties(model: MarketModel, fleet: Fleet) -> Floats:
    usual = model.settings.penalties.balance
    return fleet.areas.values(fleet.case[AREAS], "balance_penalty", usual)[:, None]


def transfer_rule_penalty(model: MarketModel, fleet: Fleet) -> Penalty:
    """Above every balance, so that these rules are relaxed only where no schedule can keep them."""
    return Penalty(1.1 * balance_penalties(model, fleet).max(), model.settings.pricing.shortage)


class OwnNeedsFirst:
    """An area that is short exports no more than its reference; one in surplus imports no more.

    Each takes a binary, which is added only where a solution breaks the rule.
    """

    def __init__(
        self,
        fleet: Fleet,
        balance_slack: BalanceSlack,
        net_export: Linear,
        reference: tuple[Floats, Floats],
        transfer_capacity: Floats,
    ) -> None:
        self._fleet = fleet
        shortfall, surplus = (
            balance_slack.by_area(slack * balance_slack.on_main_island)
            for slack in (balance_slack.shortfall, balance_slack.surplus)
        )
        self._rules = {
            "export_while_short": (shortfall, net_export - reference[0]),
            "import_while_long": (surplus, reference[1] - net_export),
        }
        self._added = {rule: np.zeros(fleet.areas.shape, dtype=bool) for rule in self._rules}
        transfer_capacity = fleet.usable_mw(transfer_capacity)
        self._most_excess = transfer_capacity + np.abs(reference[0]) + np.abs(reference[1])
        sizes = np.maximum(np.abs(fleet.operating.floor), np.abs(fleet.operating.ceiling))
        own = group_totals(fleet.usable_mw(sizes), fleet.area[:, None], len(fleet.areas))
        self._most_slack = 2 * (own + transfer_capacity)

    def tighten(self, model: MarketModel, solution: Solution, *, relaxed: bool) -> bool:
        changed = False
        for rule, (slack, excess) in () if relaxed else self._rules.items():
            broken = (solution[slack] > TOLERANCE) & (solution[excess] > TOLERANCE)
            if (broken := broken & ~self._added[rule]).any():
                self._added[rule] |= broken
                changed = True
                is_short = model.binaries(broken)
                penalty = transfer_rule_penalty(model, self._fleet)
                unavoidable = model.relax(
                    rule, self._fleet.areas.ids, penalty, self._most_excess * broken
                )
                model.require(rule, slack <= is_short * self._most_slack, where=broken)
                allowed = (1 - is_short) * self._most_excess + unavoidable
                model.require(rule, excess <= allowed, where=broken)
        return changed


@dataclass(frozen=True)
class NetExportLimit:
    mw: Floats  # infinite where there is none
    rows: Rows


def add_net_export_limit(
    model: MarketModel, fleet: Fleet, net_export: Linear, limit: Floats
) -> NetExportLimit:
    """EDAM 5.6 and 6.3."""
    upper = np.where(np.isfinite(limit), np.inf, 0.0)
    slack = model.relax("net_export", fleet.areas.ids, transfer_rule_penalty(model, fleet), upper)
    return NetExportLimit(limit, model.priced("net_export", net_export - slack <= limit))
