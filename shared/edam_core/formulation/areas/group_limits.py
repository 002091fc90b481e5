"""Limits that resources and transfers share.

Interties (DAME 3.9.2, FRP 4.10), gas and online capacity (DAME 3.9.6, 3.9.7), and an area's net
transfer (FRP 4.5).
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam_core.arrays import Floats
from edam_core.case.tables import groups
from edam_core.case.tables.areas import NET_TRANSFER_LIMITS
from edam_core.case.time.axes import Axis
from edam_core.formulation import Fleet, MarketModel, Penalty
from edam_core.formulation.areas.transfers import TransferPaths
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.products import FLEXIBLE_RAMP, Way
from edam_core.schema import Table
from edam_core.solver.model import Linear, Rows, Solution, total

ENERGY = "energy"


@dataclass(frozen=True)
class GroupLimit:
    kind: str
    axis: Axis
    value: Linear
    bound: Floats
    rows: Rows
    # The [limit, resource] coefficients of `ENERGY` and the products whose prices have the dual.
    priced: Mapping[str, csr_array] = field(default_factory=dict)

    def shadow_price(self, solution: Solution) -> Floats:
        return -solution.dual(self.rows) / self.axis.horizon.hours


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


@dataclass(frozen=True)
class TransferUse:
    """[transfer, interval] MW: energy, and the imbalance reserve that exporters provide."""

    paths: TransferPaths
    energy: Linear
    iru: Linear | Floats | float = 0.0
    ird: Linear | Floats | float = 0.0


def add_group_limits(
    model: MarketModel,
    fleet: Fleet,
    dispatch: ResourceDispatch,
    transfers: TransferUse | None = None,
) -> list[GroupLimit]:
    gas = Group(fleet, groups.GAS_LIMITS, groups.GAS_MEMBERS, "mmbtu_per_mwh")
    online = Group(fleet, groups.ONLINE_REQUIREMENTS, groups.ONLINE_MEMBERS, "effectiveness")
    limits = list(_add_intertie_limits(model, fleet, dispatch, transfers))
    if len(gas.axis):
        burnt = dispatch.energy.injection.mixed(gas.members)
        limits.append(_add(model, "gas", gas.axis, burnt, gas.bound("mmbtu_per_hour")))
    if len(online.axis):
        capacity = (dispatch.commitment.online * fleet.operating.ceiling).mixed(online.members)
        limits.append(_add(model, "online", online.axis, capacity, online.bound("mw", -np.inf), -1))
    if transfers and fleet.case[NET_TRANSFER_LIMITS].height:
        limits += _add_net_transfer_limits(model, fleet, transfers)
    return limits


def intertie_price(name: str, limits: Iterable[GroupLimit], solution: Solution) -> Floats:
    """What full interties add to each resource's price for `ENERGY`, or for a product."""
    charged = (each for each in limits if name in each.priced)
    return -sum((c.priced[name].T @ c.shadow_price(solution) for c in charged), np.zeros((1, 1)))


def _add_intertie_limits(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch, transfers: TransferUse | None
) -> Iterator[GroupLimit]:
    """Imports and exports net, but awards are not dispatched with them and so do not."""
    interties = Group(fleet, groups.INTERTIE_LIMITS, groups.INTERTIE_MEMBERS)
    if not len(interties.axis):
        return
    axis, members = interties.axis, interties.members
    for way, sign in (("import", Way.UP), ("export", Way.DOWN)):
        bound, products = interties.bound(f"{way}_mw"), dispatch.awards.products(sign)
        # Flexible ramp's price is paid on energy's movement too, so it has no intertie in it.
        awards = {str(product): members for product in products if product not in FLEXIBLE_RAMP}
        held = total(*(dispatch.awards.mw[p] for p in products)).mixed(members)
        net = dispatch.energy.injection.mixed(members) * sign
        if transfers and fleet.case[groups.INTERTIE_TRANSFERS].height:
            carried, reserved = _transferred(fleet, axis, transfers, way)
            net, held = net + carried, held + reserved
        limit = _add(model, f"intertie_{way}", axis, net + held, bound)
        yield replace(limit, priced={ENERGY: members * int(sign), **awards})
        yield replace(_add(model, f"intertie_{way}_awards", axis, held, bound), priced=awards)


def _transferred(fleet: Fleet, axis: Axis, use: TransferUse, way: str) -> tuple[Linear, Linear]:
    """What transfers may carry that way across each intertie: net, and as upward capacity."""
    paths = use.paths
    rows = fleet.case[groups.INTERTIE_TRANSFERS].join(paths.ends, on="transfer")
    cells = axis.positions(rows["intertie"]), paths.axis.positions(rows["transfer"])
    along = (rows["area"] == rows["to_area" if way == "import" else "from_area"]).to_numpy()
    onward, back = (
        csr_array((chosen.astype(float), cells), shape=(len(axis), len(paths.axis)))
        for chosen in (along, ~along)
    )
    # Downward capacity is delivered by cutting an energy transfer, which then no longer nets.
    least = use.energy - use.ird - paths["reg_down_mw"]
    upward = Linear.of(paths["limit_mw"] - paths.room) + use.iru
    return use.energy.mixed(onward) - least.mixed(back), upward.mixed(onward)


def _add_net_transfer_limits(
    model: MarketModel, fleet: Fleet, use: TransferUse
) -> Iterator[GroupLimit]:
    rows, export = fleet.case.by_interval(NET_TRANSFER_LIMITS), use.energy.mixed(use.paths.net)
    for way, sign in (("import", -1), ("export", 1)):
        bound = fleet.areas.series(rows, f"{way}_mw", np.inf)
        yield _add(model, f"area_{way}", fleet.areas, export * sign, bound)


def _add(
    model: MarketModel, rule: str, axis: Axis, value: Linear, bound: Floats, side: int = 1
) -> GroupLimit:
    penalty = Penalty(model.settings.penalties.transmission, model.settings.pricing.transmission)
    slack = model.relax(rule, axis.ids, penalty, np.where(np.isfinite(bound), np.inf, 0.0))
    rows = model.priced(rule, side * value - slack <= side * bound)
    return GroupLimit(rule.removeprefix("intertie_"), axis, value, bound, rows)
