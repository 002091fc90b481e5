"""Every table that a case may hold."""

from edam_core.case.tables import (
    accounts,
    areas,
    bids,
    designs,
    groups,
    network,
    realtime,
    resources,
    rights,
)
from edam_core.schema import Table

CASE_TABLES: dict[str, Table] = {
    table.name: table
    for module in (network, resources, bids, areas, groups, accounts, rights, realtime, designs)
    for table in module.TABLES
}
