"""Case tables for balancing areas: their demand, requirements and transfers."""

from edam_core.case.tables.common import AREA, BUS, INTERVAL, RESOURCE
from edam_core.products import IMBALANCE_RESERVES, MILEAGE, SERVICES
from edam_core.schema import Table, amount, count, flag, number, reference, text

_DIRECTION = text("product", "The product.", required=True, choices=IMBALANCE_RESERVES)

AREAS = Table(
    "areas",
    "Balancing areas. Without this table they are those that `buses` names, with the defaults.",
    ("area",),
    (
        text("area", "Its id.", required=True),
        flag(
            "co_optimize_services",
            "False if its ancillary services are all self-provided and tested only in the RSE.",
            default=True,
        ),
        flag("net_export_limit", "Limit its exports to its spare capacity.", default=True),
        amount(
            "confidence_factor",
            "Part of its supply that is not RSE-eligible that counts as spare.",
            default=1.0,
            maximum=1.0,
        ),
        amount("reliability_margin_mw", "Spare capacity that it keeps back.", default=0.0),
        number("balance_penalty", "Replaces the setting `penalties.balance`.", minimum=1.0),
        flag(
            "member",
            "False if it is outside EDAM. It then trades only energy, at its paths' hurdle prices.",
            default=True,
        ),
        amount(
            "loss_factor",
            "Losses per MW of its forecast, in the RSE. Blank: the AC network's, or else none.",
            maximum=1.0,
        ),
    ),
)

GHG_AREAS = Table(
    "ghg_areas",
    "GHG regulation areas. Without this table they are those that `buses` names.",
    ("ghg_area",),
    (
        text("ghg_area", "Its id.", required=True),
        amount("loss_factor", "Average losses per MW of its load.", default=0.0, maximum=1.0),
        amount("allowance_price", "$ for a tonne of CO2.", default=0.0),
    ),
)

DEMAND_FORECASTS = Table(
    "demand_forecasts",
    "The operator's forecast for each load. Without a row it is the load's self-schedule.",
    ("resource",),
    (RESOURCE, INTERVAL, amount("mw", "Forecast demand, without losses.", required=True)),
)

SERVICE_REGIONS = Table(
    "service_regions",
    "Ancillary service regions inside an area; they may nest. Each area is a region already.",
    ("region", "bus"),
    (text("region", "Its id, which no area may have.", required=True), BUS),
)

SERVICE_REQUIREMENTS = Table(
    "service_requirements",
    "Ancillary service and mileage requirements.",
    ("region", "product"),
    (
        reference("region", "An area or a service region."),
        text("product", "The service.", required=True, choices=(*SERVICES, *MILEAGE.values())),
        INTERVAL,
        amount("mw", "The requirement.", required=True),
    ),
)

IMBALANCE_REQUIREMENTS = Table(
    "imbalance_requirements",
    "Each area's standalone imbalance reserve requirements. Load has the share left by solar and "
    "wind, and theirs where none is available.",
    ("area", "product"),
    (
        AREA,
        _DIRECTION,
        INTERVAL,
        amount("mw", "The requirement.", required=True),
        amount("solar_share", "Part that arises at solar resources.", default=0.0, maximum=1.0),
        amount("wind_share", "Part that arises at wind resources.", default=0.0, maximum=1.0),
    ),
)

FOOTPRINT_REQUIREMENTS = Table(
    "footprint_requirements",
    "The requirement of all member areas together. It is shared pro rata to their standalone "
    "requirements, which gives the diversity benefit.",
    ("product",),
    (_DIRECTION, INTERVAL, amount("mw", "The requirement.", required=True)),
)

IMBALANCE_DEMAND_CURVES = Table(
    "imbalance_demand_curves",
    "What going short of imbalance reserve costs. Past the curve it costs the cap.",
    ("area", "product"),
    (
        AREA,
        _DIRECTION,
        INTERVAL,
        amount("to_mw", "End of the step, in MW short.", required=True),
        amount("price", "$ per MW and hour; it rises with the shortfall.", required=True),
    ),
    steps="to_mw",
)

TRANSFERS = Table(
    "transfers",
    "Transfer capacity in one direction between two areas. With no row in an interval it is 0.",
    ("transfer",),
    (
        text("transfer", "Its id.", required=True),
        INTERVAL,
        reference("area", "The exporting area.", "from_area"),
        reference("area", "The importing area.", "to_area"),
        text("intertie", "A label for where it is tagged."),
        amount("limit_mw", "The limit that all products share.", required=True),
        count("priority", "Among parallel transfers, lower numbers fill first.", default=0),
        amount("self_schedule_mw", "Energy that must flow; it is RSE-eligible.", default=0.0),
        amount("rse_energy_mw", "RSE-eligible energy, on top of the self-schedule.", default=0.0),
        amount("rse_iru_mw", "IRU requirement that the exporter takes on in the RSE.", default=0.0),
        amount("rse_ird_mw", "IRD requirement that the exporter takes on in the RSE.", default=0.0),
        *(
            amount(f"{service}_mw", f"`{service}` that the exporter provides.", default=0.0)
            for service in SERVICES
        ),
        amount(
            "hurdle_price",
            "$/MWh on energy beyond the RSE-eligible quantity, unless both areas are members.",
            default=0.0,
        ),
    ),
)

NET_TRANSFER_LIMITS = Table(
    "net_transfer_limits",
    "An operator's limits on its area's net energy transfer, day-ahead and in real time.",
    ("area",),
    (
        AREA,
        INTERVAL,
        amount("import_mw", "Most net import; blank for no limit."),
        amount("export_mw", "Most net export; blank for no limit."),
    ),
)

TABLES = (
    AREAS,
    GHG_AREAS,
    DEMAND_FORECASTS,
    SERVICE_REGIONS,
    SERVICE_REQUIREMENTS,
    IMBALANCE_REQUIREMENTS,
    FOOTPRINT_REQUIREMENTS,
    IMBALANCE_DEMAND_CURVES,
    TRANSFERS,
    NET_TRANSFER_LIMITS,
)
