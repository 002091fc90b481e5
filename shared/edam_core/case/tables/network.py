"""Case tables for the grid."""

from edam_core.case.tables.common import AREA, BUS, INTERVAL, RESOURCE
from edam_core.schema import Table, amount, flag, number, reference, text

_BRANCH = reference("branch", "The branch.")
_ENDS = (
    reference("bus", "Flow is positive away from this bus.", "from_bus"),
    reference("bus", "Flow is positive toward this bus.", "to_bus"),
)

BUSES = Table(
    "buses",
    "Buses. A case with no branches and no DC lines joins them all without limits or losses.",
    ("bus",),
    (
        text("bus", "Its id.", required=True),
        text("area", "Its balancing area.", default="SYSTEM", refers_to="area"),
        text("ghg_area", "Its GHG regulation area, if any.", refers_to="ghg_area"),
        text("name", "A label for reports."),
        number("latitude", "Degrees north, for maps.", minimum=-90, maximum=90),
        number("longitude", "Degrees east, for maps.", minimum=-180, maximum=180),
        number("voltage_pu", "Voltage that it holds in AC; blank if it holds none.", minimum=0.5),
        number("shunt_mvar", "Reactive injection of its shunts at 1 per unit.", default=0.0),
        number("load_mvar_per_mw", "Reactive demand for each MW of its load.", default=0.0),
        number("fixed_mvar", "Reactive injection that follows neither.", default=0.0),
    ),
)

AGGREGATION_POINTS = Table(
    "aggregation_points",
    "Nodes that stand for several buses, such as load aggregation points and hubs.",
    ("node", "bus"),
    (
        text("node", "Its id, which no bus may have.", required=True),
        BUS,
        amount("weight", "The bus's part; a node's weights are scaled to sum to 1.", default=1.0),
    ),
)

BRANCHES = Table(
    "branches",
    "Lines, transformers and phase shifters.",
    ("branch",),
    (
        text("branch", "Its id.", required=True),
        *_ENDS,
        number("reactance_pu", "Series reactance; may be negative, not zero.", required=True),
        number("resistance_pu", "Series resistance.", default=0.0),
        number("charging_pu", "Total charging susceptance.", default=0.0),
        number("tap_ratio", "Off-nominal turns ratio at the from end.", default=1.0, minimum=0.01),
        number("phase_shift_degrees", "A positive shift lowers the flow.", default=0.0),
        amount("limit_mw", "Normal rating, read as MVA in AC; blank for none."),
        amount("emergency_limit_mw", "Rating after a contingency; blank for the normal one."),
        text("area", "The area that models it; blank for the from bus's.", refers_to="area"),
    ),
)

BRANCH_CHANGES = Table(
    "branch_changes",
    "Outages and derates of branches.",
    ("branch",),
    (
        _BRANCH,
        INTERVAL,
        flag("in_service", "False for an outage.", default=True),
        amount("limit_mw", "Replaces the normal rating."),
        amount("emergency_limit_mw", "Replaces the emergency rating."),
    ),
)

DC_LINES = Table(
    "dc_lines",
    "Lossless lines whose flow the market chooses. One with no row in an interval is out.",
    ("dc_line",),
    (
        text("dc_line", "Its id.", required=True),
        INTERVAL,
        *_ENDS,
        number("min_mw", "Lowest flow; negative for the reverse direction.", required=True),
        number("max_mw", "Highest flow.", required=True),
    ),
)

FLOWGATES = Table(
    "flowgates",
    "Limits on weighted sums of flows and injections: corridors and nomograms.",
    ("flowgate",),
    (
        text("flowgate", "Its id, which no branch may have.", required=True),
        INTERVAL,
        AREA.optional(),
        number("min_mw", "Lower limit; blank for none."),
        number("max_mw", "Upper limit; blank for none."),
        number("emergency_min_mw", "Lower limit after a contingency; blank for none."),
        number("emergency_max_mw", "Upper limit after a contingency; blank for none."),
    ),
)

FLOWGATE_TERMS = Table(
    "flowgate_terms",
    "What each flowgate sums. A row names a branch's flow or a bus's net injection. A flowgate "
    "with no `area` belongs to the area of its first term.",
    ("flowgate", "branch", "bus"),
    (
        reference("flowgate", "The flowgate."),
        _BRANCH.optional(),
        BUS.optional(),
        number("factor", "The term's weight.", default=1.0),
    ),
)

CONTINGENCIES = Table(
    "contingencies",
    "Preventive contingencies, one row per element lost. A remedial action scheme lists a branch "
    "and the resources that it trips.",
    ("contingency", "branch", "resource"),
    (text("contingency", "Its id.", required=True), _BRANCH.optional(), RESOURCE.optional()),
)

NODAL_LIMITS = Table(
    "nodal_limits",
    "Limits on a bus's net virtual and physical injection, in intervals where AC falls back to DC.",
    ("bus",),
    (
        BUS,
        INTERVAL,
        number("min_mw", "Lower limit; blank for none."),
        number("max_mw", "Upper limit; blank for none."),
    ),
)

TABLES = (
    BUSES,
    AGGREGATION_POINTS,
    BRANCHES,
    BRANCH_CHANGES,
    DC_LINES,
    FLOWGATES,
    FLOWGATE_TERMS,
    CONTINGENCIES,
    NODAL_LIMITS,
)
