"""Which ids a case defines."""

from collections.abc import Collection, Mapping

import polars as pl

from edam_core.case.model import Case
from edam_core.case.source import Source
from edam_core.case.tables import CASE_TABLES

# A bus is also a node, and an area also a region.
_ALSO = {"node": "bus", "region": "area"}
# Where ids come from when the case leaves out their own table.
_IMPLIED_BY = {"area": "buses", "ghg_area": "buses", "coordinator": "resources"}


def _defining_tables(kind: str) -> list[tuple[str, str]]:
    """The tables that are keyed by such an id without referring elsewhere for it."""
    own = [
        (table.name, kind)
        for table in CASE_TABLES.values()
        for column in table.columns
        if column.name == kind and table.key[:1] == (kind,) and column.refers_to is None
    ]
    return own + (_defining_tables(_ALSO[kind]) if kind in _ALSO else [])


_DEFINED_IN = {
    column.refers_to: _defining_tables(column.refers_to)
    for table in CASE_TABLES.values()
    for column in table.columns
    if column.refers_to
}


def defined_ids(sources: Mapping[str, Source], unread: Collection[str]) -> dict[str, pl.Series]:
    """The ids of each kind, but for the kinds that an `unread` table may define."""
    given = {*sources, *unread}
    ids = {}
    for kind, declared in _DEFINED_IN.items():
        places = [
            (table if table in given else _IMPLIED_BY.get(column, table), column)
            for table, column in declared
        ]
        if not any(table in unread for table, _ in places):
            found = [sources[table].frame[column] for table, column in places if table in sources]
            ids[kind] = pl.concat(found) if found else pl.Series(dtype=pl.String)
    return ids


def sources_of(case: Case) -> dict[str, Source]:
    """The tables of a case in memory."""
    given = {name: frame for name, frame in case.tables.items() if frame.height}
    return {name: Source.in_memory(CASE_TABLES[name], rows) for name, rows in given.items()}
