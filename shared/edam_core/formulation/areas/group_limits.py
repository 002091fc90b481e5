"""Limits that resources and transfers share.

Interties (DAME 3.9.2, FRP 4.10), gas and online capacity (DAME 3.9.6, 3.9.7), an area's net
transfer (FRP 4.5), co-located resources' interconnections, and a user's own.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam_core.arrays import Bools, Floats
from edam_core.case.tables import groups
from edam_core.case.tables.areas import NET_TRANSFER_LIMITS
from edam_core.case.tables.groups import ENERGY
from edam_core.case.time.axes import Axis
from edam_core.formulation import Fleet, MarketModel, Penalty
from edam_core.formulation.areas.transfers import TransferPaths
from edam_core.formulation.dispatch import ResourceDispatch
from edam_core.formulation.windows import daily_sum, day_ends
from edam_core.products import FLEXIBLE_RAMP, Way
from edam_core.schema import Table
from edam_core.solver.model import Linear, Rows, Solution, total


@dataclass(frozen=True)
class GroupLimit:
    kind: str
    axis: Axis
    value: Linear
    bound: Floats
    rows: Rows
    # The [limit, resource] coefficients of `ENERGY` and the products whose prices have the dual.
    priced: Mapping[str, csr_array] = field(default_factory=dict)
    # Where the bound is on the day's sum of `value` times hours.
    daily: Bools | bool = False

    def shadow_price(self, solution: Solution) -> Floats:
        return -solution.dual(self.rows) / np.where(self.daily, 1.0, self.axis.horizon.hours)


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
    limits += add_interconnection_limits(model, fleet, dispatch)
    return [*limits, *_add_custom_limits(model, fleet, dispatch)]


def add_interconnection_limits(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch
) -> list[GroupLimit]:
    sites, awards = (
        Group(fleet, groups.INTERCONNECTIONS, groups.INTERCONNECTION_MEMBERS),
        dispatch.awards,
    )
    limits = []
    for side, way in (("export", Way.UP), ("import", Way.DOWN)) if len(sites.axis) else ():
        used = total(dispatch.energy.injection * way, *(awards.mw[p] for p in awards.products(way)))
        rule, bound = f"interconnection_{side}", sites.bound(f"{side}_mw")
        limits.append(_add(model, rule, sites.axis, used.mixed(sites.members), bound))
    return limits


def within_interconnections(fleet: Fleet, offered: Floats, used: Floats) -> Floats:
    """The MW, cut pro rata to what the `used` MW leave of each export limit, innermost first."""
    sites = Group(fleet, groups.INTERCONNECTIONS, groups.INTERCONNECTION_MEMBERS)
    room = np.maximum(sites.bound("export_mw") - sites.members @ used, 0)
    left = offered.copy()
    for site in np.argsort(sites.members.sum(axis=1), kind="stable"):
        members = sites.members[[site]].indices
        mw = left[members].sum(axis=0)
        left[members] *= np.divide(room[site], mw, out=np.ones_like(mw), where=mw > room[site])
    return left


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


def _add_custom_limits(
    model: MarketModel, fleet: Fleet, dispatch: ResourceDispatch
) -> Iterator[GroupLimit]:
    case, horizon = fleet.case, model.horizon
    if case[groups.CUSTOM_LIMITS].is_empty():
        return
    axis = Axis.of(case[groups.CUSTOM_LIMITS]["custom_limit"], horizon)
    quantities = {ENERGY: dispatch.energy.injection, groups.ONLINE: dispatch.commitment.online}
    value = Linear.of(np.zeros(axis.shape))
    for name, quantity in (
        quantities | {str(p): mw for p, mw in dispatch.awards.mw.items()}
    ).items():
        terms = case[groups.CUSTOM_TERMS].filter(quantity=name)
        weighted = (
            quantity[fleet.axis.positions(terms["resource"])] * terms[["coefficient"]].to_numpy()
        )
        value += weighted.sum_by(axis.positions(terms["custom_limit"]), len(axis))

    rows = case.by_interval(groups.CUSTOM_LIMITS).with_columns(daily=groups.IS_DAILY)
    daily, ends = axis.series(rows, "daily") > 0, day_ends(horizon)
    bounded, applies = (
        value * ~daily + daily_sum(value * horizon.hours, horizon) * daily,
        ~daily | ends,
    )
    hours = np.where(daily, horizon.hours, 1.0)
    price = axis.series(rows, "penalty", model.settings.penalties.transmission)
    penalty = Penalty(price / hours, model.settings.pricing.transmission / hours)
    for column, side in (("maximum", 1), ("minimum", -1)):
        rule, bound = f"custom_{column}", axis.series(rows, column, side * np.inf)
        slack = model.relax(
            rule, axis.ids, penalty, np.where(np.isfinite(bound) & applies, np.inf, 0)
        )
        own = model.priced(rule, side * bounded - slack <= side * bound, where=applies).positions
        spread = np.where(daily, own[:, np.flatnonzero(ends)[horizon.day]], own)
        yield GroupLimit(rule, axis, value, bound, Rows(rule, spread), daily=daily)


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
