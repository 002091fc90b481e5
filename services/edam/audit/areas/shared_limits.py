"""Intertie, gas and minimum online capacity limits (DAME 3.9.2, 3.9.6 and 3.9.7)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from edam.audit.arrays import total, weights
from edam.audit.inputs.axes import Axis
from edam.audit.relaxations import Relaxations
from edam.audit.resources.fleet import Fleet
from edam.audit.resources.schedule import Schedule
from edam.audit.violation import MW, PRICE, Findings
from edam_core.arrays import Floats
from edam_core.case.tables import groups
from edam_core.case.vocabulary import UPWARD_SERVICES, Product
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


def shared_limits(fleet: Fleet) -> list[SharedLimit]:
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
    return [
        *(
            limit(kind, f"intertie_{kind}", interties, f"{side}_mw", terms)
            for side, sign, awards in (("import", 1.0, upward), ("export", -1.0, downward))
            for kind, terms in ((side, {"energy": sign, **awards}), (f"{side}_awards", awards))
        ),
        limit("gas", "gas", gas, "mmbtu_per_hour", {"energy": 1.0}, "mmbtu_per_mwh"),
        limit("online", "online", online, "mw", {_ONLINE_CAPACITY: 1.0}, "effectiveness", -1.0),
    ]


def check_shared_limits(
    findings: Findings,
    limits: Sequence[SharedLimit],
    schedule: Schedule,
    table: pl.DataFrame,
    relaxations: Relaxations,
) -> Mapping[str, Floats | float]:
    """Returns what the rows' duals take from each resource's price, by quantity."""
    online = np.where(schedule.online, np.nan_to_num(schedule.fleet.max_mw, posinf=0), 0.0)
    quantities = {**schedule.quantities, _ONLINE_CAPACITY: online}
    charges: dict[str, Floats | float] = defaultdict(float)
    for limit in (limit for limit in limits if len(limit.axis)):
        axis, rule = limit.axis, limit.rule
        value = limit.members @ total(sign * quantities[name] for name, sign in limit.terms.items())
        excess = limit.sense * (value - limit.bound) - relaxations.of(rule, axis)
        findings.excess("shared_limit", f"its {rule} row is broken", axis, excess)
        rows = table.filter(kind=limit.kind).rename({"limit": axis.ids.name})
        for column, expected in (("value", value), ("bound", limit.bound)):
            reported = axis.series(rows, column, np.nan)
            listed = np.isfinite(reported)
            message = f"reports the wrong {rule} {column}"
            findings.mismatch("shared_limit", message, axis, reported, expected, listed)
        dual = axis.series(rows, "shadow_price")
        message = f"its {rule} row has a price that is negative, or that its slack rules out"
        wrong = np.where(excess < -MW, np.abs(dual), -dual)
        findings.excess("shared_limit", message, axis, wrong, tolerance=PRICE)
        for name, sign in limit.terms.items():
            charges[name] = charges[name] + limit.sense * sign * (limit.members.T @ dual)
    return charges
