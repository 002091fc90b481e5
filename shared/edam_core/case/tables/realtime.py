"""Case tables that only the real-time market reads."""

from enum import StrEnum

from edam_core.case.tables.areas import IMBALANCE_REQUIREMENTS, TRANSFERS
from edam_core.case.tables.bids import ENERGY_BIDS
from edam_core.case.tables.common import AREA, INTERVAL, RESOURCE
from edam_core.products import FLEXIBLE_RAMP
from edam_core.schema import Table, amount, count, number, text

FMM, RTD = "fmm", "rtd"
MINUTES = {FMM: 15, RTD: 5}


class TransferKind(StrEnum):
    BASE = "base"
    STATIC = "static"
    DYNAMIC = "dynamic"


_MARKET = text("market", "The real-time market.", required=True, choices=tuple(MINUTES))
_RAMP = text("product", "The product.", required=True, choices=FLEXIBLE_RAMP)

REALTIME_FORECASTS = Table(
    "realtime_forecasts",
    "Five-minute forecasts of load, wind and solar. A row holds until the resource's next in the "
    "interval. Before the first, the day-ahead forecast holds.",
    ("resource",),
    (
        RESOURCE,
        INTERVAL,
        count("minute", "Minutes into the interval; a multiple of 5.", default=0),
        amount("mw", "The forecast that RTD dispatches to.", required=True),
        amount("fmm_mw", "The forecast as it stood when the FMM ran; blank for the same."),
    ),
    steps="minute",
)

REALTIME_BIDS = Table(
    "realtime_bids",
    "Real-time energy bid curves. Without one, the day-ahead curve stands.",
    ENERGY_BIDS.key,
    ENERGY_BIDS.columns,
    steps="to_mw",
)

RAMP_REQUIREMENTS = Table(
    "ramp_requirements",
    "Each area's standalone flexible ramp requirements.",
    ("market", "area", "product"),
    (_MARKET, AREA, _RAMP, *IMBALANCE_REQUIREMENTS.columns[2:]),
)

RAMP_FOOTPRINT_REQUIREMENTS = Table(
    "ramp_footprint_requirements",
    "The flexible ramp requirement of all areas together, which gives the diversity benefit.",
    ("market", "product"),
    (_MARKET, _RAMP, INTERVAL, amount("mw", "The requirement.", required=True)),
)

RAMP_DEMAND_CURVES = Table(
    "ramp_demand_curves",
    "What going without flexible ramp costs. Past the curve it costs the product's cap.",
    RAMP_REQUIREMENTS.key,
    (
        _MARKET,
        AREA,
        _RAMP,
        INTERVAL,
        amount("to_mw", "End of the step, in MW of surplus.", required=True),
        amount("price", "$ per MW and hour; it rises with the surplus.", required=True),
    ),
    steps="to_mw",
)

WEIM_AREAS = Table(
    "weim_areas",
    "Areas that trade with the others only in real time. None may be named in `transfers`.",
    ("area",),
    (AREA,),
)

BASE_SCHEDULES = Table(
    "base_schedules",
    "What the resources of `weim_areas` plan to do. Without a row it is the day-ahead schedule.",
    ("resource",),
    (RESOURCE, INTERVAL, number("mw", "Demand counts MW withdrawn.", required=True)),
)

REALTIME_TRANSFERS = Table(
    "realtime_transfers",
    "Transfer capacity in real time, on top of `transfers`, which are all dynamic.",
    ("realtime_transfer",),
    (
        text("realtime_transfer", "Its id, which no day-ahead transfer may have.", required=True),
        *TRANSFERS.columns[1:4],
        text(
            "kind",
            "A `base` transfer is fixed, and joins two of `weim_areas`. A `static` one is "
            "scheduled in the FMM and a `dynamic` one in RTD too.",
            default=TransferKind.DYNAMIC.value,
            choices=tuple(TransferKind),
        ),
        text("intertie", "Where a static transfer shares it, dynamic ones move only in RTD."),
        amount("limit_mw", "The limit; for a base transfer, the schedule.", required=True),
        count("priority", "Among parallel transfers, lower numbers fill first.", default=0),
    ),
)

BALANCING_CAPACITY = Table(
    "balancing_capacity",
    "Supply that its own area may dispatch, outside its bid, rather than go short or long.",
    ("resource",),
    (
        RESOURCE,
        INTERVAL,
        amount("up_mw", "Capacity above its bid and self-schedule.", default=0.0),
        amount("down_mw", "Capacity below its self-schedule.", default=0.0),
        number("price", "$/MWh where it has no bid, and at least this above one.", required=True),
    ),
)

TABLES = (
    REALTIME_FORECASTS,
    REALTIME_BIDS,
    RAMP_REQUIREMENTS,
    RAMP_FOOTPRINT_REQUIREMENTS,
    RAMP_DEMAND_CURVES,
    WEIM_AREAS,
    BASE_SCHEDULES,
    REALTIME_TRANSFERS,
    BALANCING_CAPACITY,
)
