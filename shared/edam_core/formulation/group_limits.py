"""Limits that resources share: interties, gas and online capacity (DAME 3.9.2, 3.9.6, 3.9.7)."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam_core.arrays import Floats
from edam_core.case.axes import Axis
from edam_core.case.tables import groups
from edam_core.case.vocabulary import FORWARD_PRODUCTS, UPWARD_SERVICES, Product
from edam_core.formulation.dispatch import Dispatch
from edam_core.formulation.fleet import Fleet
from edam_core.formulation.market_model import MarketModel, Penalty
from edam_core.schema import Table
from edam_core.solver.expression import Linear, total
from edam_core.solver.model import Rows

_UPWARD = (*UPWARD_SERVICES, Product.IRU)


@dataclass(frozen=True)
class GroupLimit:
    kind: str
    axis: Axis
    value: Linear
    bound: Floats
    rows: Rows


class Group:
    def __init__(
        self, fleet: Fleet, limits: Table, members: Table, weight: str | None = None
    ) -> None:
        key = limits.key[0]
        self.axis = Axis.of(fleet.case[limits][key], fleet.horizon)
        self._limits = fleet.case.by_interval(limits)
        rows = fleet.case[members].join(fleet.table, on="resource", how="semi")
        cells = self.axis.positions(rows[key]), fleet.axis.positions(rows["resource"])
        weights = (rows[weight] if weight else pl.ones(rows.height, eager=True)).to_numpy()
        self.members = csr_array((weights, cells), shape=(len(self.axis), len(fleet.axis)))

    def bound(self, column: str, blank: float = np.inf) -> Floats:
        return self.axis.series(self._limits, column, blank)


def add_group_limits(model: MarketModel, fleet: Fleet, dispatch: Dispatch) -> list[GroupLimit]:
    limits = []
    penalty = Penalty(model.settings.penalties.transmission, model.settings.pricing.transmission)

    def add(rule: str, group: Group, by_resource: Linear, bound: Floats, side: int = 1) -> None:
        if len(group.axis):
            value = by_resource.mixed(group.members)
            upper = np.where(np.isfinite(bound), np.inf, 0.0)
            slack = model.relax(rule, group.axis.ids, penalty, upper)
            rows = model.priced(rule, side * value - slack <= side * bound)
            limits.append(
                GroupLimit(rule.removeprefix("intertie_"), group.axis, value, bound, rows)
            )

    energy, awards = dispatch.energy.injection, dispatch.awards.mw
    interties = Group(fleet, groups.INTERTIE_LIMITS, groups.INTERTIE_MEMBERS)
    upward = total(*(awards[p] for p in _UPWARD))
    downward = total(*(awards[p] for p in FORWARD_PRODUCTS if p not in _UPWARD))
    # Imports and exports net, but awards are not dispatched with them and so do not.
    for way, net, held in (("import", energy, upward), ("export", -energy, downward)):
        add(f"intertie_{way}", interties, net + held, interties.bound(f"{way}_mw"))
        add(f"intertie_{way}_awards", interties, held, interties.bound(f"{way}_mw"))

    gas = Group(fleet, groups.GAS_LIMITS, groups.GAS_MEMBERS, "mmbtu_per_mwh")
    add("gas", gas, energy, gas.bound("mmbtu_per_hour"))

    online = Group(fleet, groups.ONLINE_REQUIREMENTS, groups.ONLINE_MEMBERS, "effectiveness")
    capacity = dispatch.commitment.online * fleet.operating.ceiling
    add("online", online, capacity, online.bound("mw", -np.inf), side=-1)
    return limits
