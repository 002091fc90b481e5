"""Checks of the grid's tables."""

from collections.abc import Iterator

import polars as pl

from edam_core.case.checks.draft import Draft
from edam_core.case.checks.kinds import SUPPLY
from edam_core.case.checks.rule import (
    Check,
    Rule,
    among,
    distinct,
    has_members,
    ordered,
    same_within,
)
from edam_core.case.tables.network import (
    AGGREGATION_POINTS,
    BRANCHES,
    BUSES,
    CONTINGENCIES,
    DC_LINES,
    FLOWGATE_TERMS,
    FLOWGATES,
    NODAL_LIMITS,
)
from edam_core.case.tables.resources import RESOURCES


def _one_of(first: str, second: str) -> list[Rule]:
    a, b = pl.col(first).is_not_null(), pl.col(second).is_not_null()
    return [
        Rule(second, a & b, f"names both a {first} and a {second}; give each a row of its own"),
        Rule(first, ~a & ~b, f"names neither a {first} nor a {second}"),
    ]


_ENDS = distinct("from_bus", "to_bus")
_RANGE = ordered("min_mw", "max_mw")
_OWN_RULES = {
    BRANCHES: [
        _ENDS,
        Rule(
            "reactance_pu",
            pl.col("reactance_pu") == 0,
            "'{branch}' has no reactance; give it a small one, or merge buses '{from_bus}' and "
            "'{to_bus}'",
        ),
    ],
    DC_LINES: [_ENDS, _RANGE, same_within("dc_line", "from_bus"), same_within("dc_line", "to_bus")],
    FLOWGATE_TERMS: _one_of("branch", "bus"),
    CONTINGENCIES: _one_of("branch", "resource"),
    NODAL_LIMITS: [_RANGE],
}


def network_checks(draft: Draft) -> Iterator[Check]:
    for table, rules in _OWN_RULES.items():
        if draft.has(table):
            yield Check(table, draft[table], rules)
    if draft.has(AGGREGATION_POINTS):
        yield from _aggregation_points(draft)
    if draft.has(FLOWGATES):
        yield _flowgates(draft)
    if draft.has(CONTINGENCIES):
        tripped = SUPPLY.only("resource", what="a contingency")
        yield Check(CONTINGENCIES, draft.with_resource(CONTINGENCIES), [tripped])


def _aggregation_points(draft: Draft) -> Iterator[Check]:
    weightless = (pl.col("weight").fill_null(1) == 0).all().over("node")
    rules = [
        Rule("node", among("node", draft[BUSES]["bus"]), "'{node}' is the id of a bus"),
        Rule("weight", weightless, "every weight of '{node}' is 0"),
    ]
    yield Check(AGGREGATION_POINTS, draft[AGGREGATION_POINTS], rules)
    spanning = draft.node_buses.filter(pl.col("area").n_unique().over("node") > 1)["node"]
    message = "'{node}' has buses in several areas, and a resource belongs to one"
    yield Check(RESOURCES, draft[RESOURCES], [Rule("node", among("node", spanning), message)])


def _flowgates(draft: Draft) -> Check:
    is_branch = among("flowgate", draft[BRANCHES]["branch"])
    rules = [
        Rule("flowgate", is_branch, "'{flowgate}' is the id of a branch"),
        has_members("flowgate", draft[FLOWGATE_TERMS], FLOWGATE_TERMS),
        same_within("flowgate", "area"),
        _RANGE,
        ordered("emergency_min_mw", "emergency_max_mw"),
    ]
    return Check(FLOWGATES, draft[FLOWGATES], rules)
