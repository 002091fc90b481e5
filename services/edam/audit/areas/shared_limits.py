"""The limits that resources and transfers share (DAME 3.9, FRP 4.5 and 4.10)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam.audit.areas.transfers import ENERGY, PublishedTransfers
from edam.audit.arrays import ratio, total, weights
from edam.audit.inputs import START, Axis
from edam.audit.relaxations import Relaxations
from edam.audit.resources.fleet import Fleet
from edam.audit.resources.schedule import Schedule
from edam.audit.violation import MW, PRICE, Findings
from edam_core.arrays import Bools, Floats
from edam_core.case.settings import Penalties
from edam_core.case.tables import groups
from edam_core.case.tables.areas import NET_TRANSFER_LIMITS
from edam_core.products import UPWARD_SERVICES, Product
from edam_core.schema import Table

_ONLINE_CAPACITY = "online_capacity"


@dataclass(frozen=True)
class SharedLimit:
    """One kind of row. `terms` gives the sign of each quantity that its members add up."""

    kind: str
    rule: str
    axis: Axis
    members: csr_array
    terms: Mapping[str, float]
    bound: Floats
    # 1 for an upper limit and -1 for a requirement.
    sense: float = 1.0
    # The [limit, transfer] coefficients of each product that transfers carry.
    paths: Mapping[str, csr_array] = field(default_factory=dict)
    # In place of `members` and `terms`: the [limit, resource] coefficients of each quantity.
    weighted: Mapping[str, csr_array] = field(default_factory=dict)
    # Where the bound is on the day's sum of the value times hours.
    daily: Bools | bool = False
    own_penalty: Floats | float = np.nan

    @property
    def coefficients(self) -> Mapping[str, csr_array]:
        return self.weighted or {name: self.members * sign for name, sign in self.terms.items()}

    def penalty(self, usual: Penalties) -> Floats:
        """For each unit and hour."""
        stated = np.where(np.isnan(self.own_penalty), usual.transmission, self.own_penalty)
        return np.asarray(stated / np.where(self.daily, self.axis.horizon.hours, 1.0))

    def value(self, schedule: Schedule, flows: Mapping[str, Floats]) -> Floats:
        online = np.where(schedule.online, np.nan_to_num(schedule.fleet.max_mw, posinf=0), 0.0)
        mw = {**schedule.quantities, _ONLINE_CAPACITY: online, groups.ONLINE: 1.0 * schedule.online}
        own = total(matrix @ mw[name] for name, matrix in self.coefficients.items())
        return own + total(matrix @ flows[name] for name, matrix in self.paths.items())

    def excess(self, value: Floats, relaxations: Relaxations) -> Floats:
        horizon, relaxed = self.axis.horizon, relaxations.of(self.rule, self.axis)
        same_day = 1.0 * (horizon.day[:, None] == horizon.day)
        for_day = (
            self.sense * ((value * horizon.hours) @ same_day - self.bound) - relaxed @ same_day
        )
        return np.where(self.daily, for_day, self.sense * (value - self.bound) - relaxed)

    @property
    def is_intertie(self) -> bool:
        return self.rule.startswith("intertie")

    def read(self, table: pl.DataFrame, column: str, fill: float = 0.0) -> Floats:
        rows = table.filter(kind=self.kind).rename({"limit": self.axis.ids.name})
        return self.axis.series(rows, column, fill)


def shared_limits(fleet: Fleet, areas: Axis, transfers: PublishedTransfers) -> list[SharedLimit]:
    case = fleet.case

    def limit(
        kind: str,
        rule: str,
        tables: tuple[Table, Table],
        bound: str,
        terms: Mapping[str, float],
        weight: str | None = None,
        sense: float = 1.0,
    ) -> SharedLimit:
        bounds, members = tables
        axis = Axis.of(case[bounds][bounds.key[0]], case.horizon)
        matrix = weights(case[members], axis, fleet.axis, weight)
        values = axis.series(case.by_interval(bounds), bound, sense * np.inf)
        return SharedLimit(kind, rule, axis, matrix, terms, values, sense)

    upward: dict[str, float] = dict.fromkeys((*UPWARD_SERVICES, Product.IRU), 1.0)
    downward: dict[str, float] = dict.fromkeys((Product.REG_DOWN, Product.IRD), 1.0)
    interties = groups.INTERTIE_LIMITS, groups.INTERTIE_MEMBERS
    gas = groups.GAS_LIMITS, groups.GAS_MEMBERS
    online = groups.ONLINE_REQUIREMENTS, groups.ONLINE_MEMBERS
    listed = case[groups.INTERTIE_TRANSFERS].join(transfers.ends, on="transfer")

    def intertie(side: str, sign: float, awards: Mapping[str, float]) -> Iterator[SharedLimit]:
        net = limit(side, f"intertie_{side}", interties, f"{side}_mw", {ENERGY: sign, **awards})
        inward, outward = (
            weights(listed.filter(pl.col("area") == pl.col(end)), net.axis, transfers.axis)
            for end in ("to_area", "from_area")
        )
        along, against = (inward, outward) if sign > 0 else (outward, inward)
        held = dict.fromkeys(upward, along)
        yield replace(
            net, paths={ENERGY: along - against, **held, **dict.fromkeys(downward, against)}
        )
        yield replace(
            net, kind=f"{side}_awards", rule=f"{net.rule}_awards", terms=awards, paths=held
        )

    def net_transfer(side: str, sign: float) -> SharedLimit:
        bound = areas.series(case.by_interval(NET_TRANSFER_LIMITS), f"{side}_mw", np.inf)
        nobody, name = csr_array((len(areas), len(fleet.axis))), f"area_{side}"
        paths = {ENERGY: transfers.incidence * sign}
        return SharedLimit(name, name, areas, nobody, {ENERGY: 0.0}, bound, paths=paths)

    def site(side: str, sign: float, awards: Mapping[str, float]) -> SharedLimit:
        tables, name = (
            (groups.INTERCONNECTIONS, groups.INTERCONNECTION_MEMBERS),
            f"interconnection_{side}",
        )
        return limit(name, name, tables, f"{side}_mw", {ENERGY: sign, **awards})

    return [
        *intertie("import", 1.0, upward),
        *intertie("export", -1.0, downward),
        net_transfer("import", -1.0),
        net_transfer("export", 1.0),
        limit("gas", "gas", gas, "mmbtu_per_hour", {"energy": 1.0}, "mmbtu_per_mwh"),
        limit("online", "online", online, "mw", {_ONLINE_CAPACITY: 1.0}, "effectiveness", -1.0),
        site("export", 1.0, upward),
        site("import", -1.0, downward),
        *_custom_limits(fleet),
    ]


def _custom_limits(fleet: Fleet) -> Iterator[SharedLimit]:
    case, terms = fleet.case, fleet.case[groups.CUSTOM_TERMS]
    axis = Axis.of(case[groups.CUSTOM_LIMITS]["custom_limit"], case.horizon)
    rows = case.by_interval(groups.CUSTOM_LIMITS).with_columns(daily=groups.IS_DAILY)
    weighted = {
        name: weights(terms.filter(quantity=name), axis, fleet.axis, "coefficient")
        for name in terms["quantity"].unique().sort()
    }
    for column, sense in (("maximum", 1.0), ("minimum", -1.0)):
        name, bound = f"custom_{column}", axis.series(rows, column, sense * np.inf)
        yield SharedLimit(
            name,
            name,
            axis,
            csr_array((len(axis), len(fleet.axis))),
            {},
            bound,
            sense,
            weighted=weighted,
            daily=axis.series(rows, "daily") > 0,
            own_penalty=axis.series(rows, "penalty", np.nan),
        )


def behind_interconnections(limits: Iterable[SharedLimit], mw: Floats, used: Floats) -> Floats:
    """Each site's MW shrink alike to fit what `used` leaves of its limit, inner sites first."""
    sites = next(limit for limit in limits if limit.kind == "interconnection_export")
    members, room = sites.members.toarray() > 0, (sites.bound - sites.members @ used).clip(0)
    for site in np.argsort(members.sum(axis=1), kind="stable"):
        offered = mw[members[site]].sum(axis=0)
        mw = mw * np.where(
            members[site][:, None], ratio(np.minimum(room[site], offered), offered), 1
        )
    return mw


def check_shared_limits(
    findings: Findings,
    limits: Sequence[SharedLimit],
    schedule: Schedule,
    table: pl.DataFrame,
    relaxations: Relaxations,
    flows: Mapping[str, Floats],
    *,
    rolling: bool = False,
) -> Mapping[str, Floats]:
    """`flows` are the transfers'. Returns the duals that resources weigh but do not pay.

    Each run of a `rolling` market has, of a daily limit, only what the other intervals leave.
    """
    for limit in (limit for limit in limits if len(limit.axis)):
        axis, rule, value = limit.axis, limit.rule, limit.value(schedule, flows)
        excess, whole = limit.excess(value, relaxations), ~np.logical_and(limit.daily, rolling)
        findings.excess("shared_limit", f"its {rule} row is broken", axis, excess)
        for column, expected in (("value", value), ("bound", limit.bound)):
            reported = limit.read(table, column, np.nan)
            listed = np.isfinite(reported) & (whole | (column == "value"))
            message = f"reports the wrong {rule} {column}"
            findings.mismatch("shared_limit", message, axis, reported, expected, listed)
        dual = limit.read(table, "shadow_price")
        message = f"its {rule} row has a price that is negative, or that its slack rules out"
        wrong = np.where((excess < -MW) & whole, np.abs(dual), -dual)
        findings.excess("shared_limit", message, axis, wrong, tolerance=PRICE)
    return _charges((limit for limit in limits if not limit.is_intertie), [table])


def intertie_charges(limits: Iterable[SharedLimit], *tables: pl.DataFrame) -> Mapping[str, Floats]:
    """What the interties' duals in those tables take from each resource's price, by quantity."""
    return _charges((limit for limit in limits if limit.is_intertie), tables)


def transfer_charges(limits: Iterable[SharedLimit], table: pl.DataFrame, product: str) -> Floats:
    """What the duals take from the worth of a MW of the product on each transfer."""
    using = (limit for limit in limits if product in limit.paths)
    return total(limit.paths[product].T @ limit.read(table, "shadow_price") for limit in using)


def crowded_transfers(limits: Iterable[SharedLimit], table: pl.DataFrame) -> Bools:
    """[transfer, interval]: where a transfer is under an intertie that is full."""
    full = (
        abs(limit.paths[ENERGY]).T @ (limit.read(table, "value") > limit.bound - MW)
        for limit in limits
        if limit.is_intertie and ENERGY in limit.paths
    )
    return total(full) > 0


def check_rents(
    findings: Findings,
    limits: Iterable[SharedLimit],
    energy: Floats,
    table: pl.DataFrame,
    charged: Sequence[pl.DataFrame],
) -> None:
    """On each intertie of the table, settled energy pays the duals of the `charged` tables."""
    for limit in (limit for limit in limits if len(limit.axis)):
        sign = limit.terms.get(ENERGY, 0.0) * limit.is_intertie
        price = abs(sign) * total(limit.read(rows, "shadow_price") for rows in charged)
        for column, expected, where in (
            ("congestion_price", price, True),
            ("energy_flow_mw", sign * (limit.members @ energy), np.asarray(price != 0)),
        ):
            message, reported = (
                f"reports the wrong {limit.rule} {column}",
                limit.read(table, column),
            )
            findings.mismatch("shared_limit", message, limit.axis, reported, expected, where)


def intertie_rents(fleet: Fleet, table: pl.DataFrame) -> pl.DataFrame:
    """The checked table's rents, in the columns of `constraints`."""
    owners = fleet.case[groups.INTERTIE_MEMBERS].join(fleet.table, on="resource")
    owners = owners.group_by(limit="intertie").agg(pl.first("area"))
    return (
        table.filter(pl.col("congestion_price") != 0)
        .join(owners, on="limit")
        .select(
            START,
            "area",
            "energy_flow_mw",
            constraint="limit",
            kind=pl.lit("intertie"),
            shadow_price="congestion_price",
        )
    )


def _charges(limits: Iterable[SharedLimit], tables: Sequence[pl.DataFrame]) -> Mapping[str, Floats]:
    charges: dict[str, Floats] = defaultdict(lambda: np.zeros(()))
    for limit in (limit for limit in limits if len(limit.axis)):
        for table in tables:
            dual = limit.sense * limit.read(table, "shadow_price")
            for name, matrix in limit.coefficients.items():
                charges[name] = charges[name] + matrix.T @ dual
    return charges
