"""Every table that a case may hold."""

from edam_core.case.tables import (
    accounts,
    areas,
    bids,
    costs,
    groups,
    network,
    realtime,
    resources,
    rights,
)
from edam_core.case.tables import before_edam as designs
from edam_core.schema import Table

_MODULES = (network, resources, bids, costs, areas, groups, accounts, rights, realtime, designs)
CASE_TABLES: dict[str, Table] = {
    table.name: table for module in _MODULES for table in module.TABLES
}
