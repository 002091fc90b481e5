"""Case tables for what resources are and can do."""

from dataclasses import replace

from edam_core.case.tables.common import INTERVAL, RESOURCE
from edam_core.case.vocabulary import Dispatchability, Kind
from edam_core.products import DAY_AHEAD_PRODUCTS
from edam_core.schema import Table, amount, count, flag, number, reference, text

_RUN_TIMES = (
    amount("min_up_hours", "Least time online after a start.", default=0.0),
    amount("min_down_hours", "Least time offline after a stop.", default=0.0),
    count("max_daily_starts", "Most starts in a day; blank for no limit."),
)
_SERVICE_LIMITS = (
    number("regulating_min_mw", "Lowest output, less downward awards, while regulating."),
    number("regulating_max_mw", "Highest output, with upward awards, while regulating."),
    number("capacity_limit_mw", "Highest output with upward awards; blank for `max_mw`."),
)
_EFFICIENCY = number(
    "efficiency", "MWh stored for each MWh drawn.", default=1.0, minimum=0.01, maximum=1.0
)

RESOURCES = Table(
    "resources",
    "Everything that bids. Loads, exports and virtual demand count MW withdrawn as positive.",
    ("resource",),
    (
        text("resource", "Its id.", required=True),
        text("kind", "What it is.", default=Kind.GENERATOR.value, choices=tuple(Kind)),
        reference("node", "Its bus, or an aggregation point within one area."),
        text(
            "coordinator",
            "Its scheduling coordinator; blank for one named after the resource or its plant.",
            refers_to="coordinator",
        ),
        text("fuel", "A label for reports."),
        number(
            "min_mw",
            "Lower operating limit; negative for storage or a hybrid that draws.",
            default=0.0,
        ),
        number("max_mw", "Upper operating limit; blank for the top of its bid."),
        *_SERVICE_LIMITS,
        flag("must_run", "Online whenever it is available.", default=False),
        number("min_load_cost", "$ for each hour online at `min_mw`.", default=0.0),
        amount("start_cost", "$ for a hot start; see `start_tiers`.", default=0.0),
        amount("start_minutes", "Time for a hot start. Needed to offer reserve while offline."),
        *_RUN_TIMES,
        amount("ramp_up_mw_per_min", "How fast its injection can rise; blank for no limit."),
        amount("ramp_down_mw_per_min", "How fast its injection can fall; blank for no limit."),
        amount(
            "startup_limit_mw",
            "Most output plus upward awards in its first interval online. With it the unit has a "
            "whole interval's ramp from `min_mw`, without it half.",
        ),
        amount("shutdown_limit_mw", "The same for its last interval online."),
        number("initial_mw", "Output just before the first interval; blank if it is free."),
        flag(
            "initial_online",
            "Its state then; blank for online if `initial_mw` is above 0. With both blank, a unit "
            "that is must-run or self-scheduled in the first interval was online.",
        ),
        amount("initial_hours", "How long it has been in that state; blank for a long time."),
        number("min_daily_mwh", "Least energy in a day, net of pumping."),
        number("max_daily_mwh", "Most energy in a day, net of pumping."),
        text(
            "dispatch",
            "How often it can move. An hourly resource holds one schedule through each hour.",
            default=Dispatchability.DYNAMIC.value,
            choices=tuple(Dispatchability),
        ),
        amount("mileage_multiplier", "Mileage for each MW of regulation.", default=1.0),
        flag("frequency_responsive", "Picks up lost generation; blank for true for generators."),
        flag("rse_eligible", "Counts in the RSE, if it is physical.", default=True),
        amount("default_start_cost", "Reference level to which `start_cost` is mitigated."),
        amount("default_min_load_cost", "Reference level to which `min_load_cost` is mitigated."),
        amount("adequacy_mw", "Resource adequacy capacity that it must offer.", default=0.0),
        amount("flexible_adequacy_mw", "The part of it that must be bid.", default=0.0),
    ),
)

RESOURCE_LIMITS = Table(
    "resource_limits",
    "Derates, rerates and wind and solar forecasts. A blank keeps the value in `resources`. A "
    "unit whose `max_mw` is 0, or is derated below its `min_mw`, is on outage.",
    ("resource",),
    (
        RESOURCE,
        INTERVAL,
        number("min_mw", "Lower operating limit."),
        number("max_mw", "Upper operating limit."),
        *_SERVICE_LIMITS,
    ),
)
LIMIT_COLUMNS = tuple(name for name in RESOURCE_LIMITS.schema if name.endswith("_mw"))

START_TIERS = Table(
    "start_tiers",
    "Warm and cold starts. A colder start never costs less.",
    ("resource",),
    (
        RESOURCE,
        amount("offline_hours", "The tier applies after this long offline.", required=True),
        amount("start_cost", "$ for the start.", required=True),
        amount("start_minutes", "Time for the start; blank for that of the tier before."),
    ),
    steps="offline_hours",
)

RAMP_RATES = Table(
    "ramp_rates",
    "Ramp rates of supply that vary with output, in place of the two in `resources`.",
    ("resource",),
    (
        RESOURCE,
        number("to_mw", "Top of the band; the last band has no top.", required=True),
        number("up_mw_per_min", "Rate upward in the band.", required=True, minimum=1e-3),
        number("down_mw_per_min", "Rate downward in the band.", required=True, minimum=1e-3),
    ),
    steps="to_mw",
)

STORAGE = Table(
    "storage",
    "State of charge limits; one row for each storage resource.",
    ("resource",),
    (
        RESOURCE,
        amount("min_charge_mwh", "Lowest state of charge.", default=0.0),
        amount("max_charge_mwh", "Highest state of charge.", required=True),
        amount("initial_charge_mwh", "Charge as the first interval starts.", required=True),
        amount("final_charge_mwh", "Least charge as the last interval ends."),
        _EFFICIENCY,
        amount("max_final_charge_mwh", "Most charge as the last interval ends."),
        replace(_EFFICIENCY, name="discharge_efficiency", doc="MWh given for each MWh stored."),
        amount("self_discharge", "Part of its charge lost in an hour.", default=0.0, maximum=1.0),
        amount("cycle_price", "Wear, in $ per MWh given, for its default bid.", default=0.0),
    ),
)

CHARGE_LIMITS = Table(
    "charge_limits",
    "Further limits on a battery's charge as an interval ends.",
    ("resource",),
    (
        RESOURCE,
        INTERVAL,
        amount("min_charge_mwh", "The least; blank for none."),
        amount("max_charge_mwh", "The most; blank for none."),
    ),
)

PUMPS = Table(
    "pumps",
    "The pumping mode; one row for each pumped hydro resource.",
    ("resource",),
    (
        RESOURCE,
        amount("pump_mw", "What it draws while pumping.", required=True),
        number("pump_price", "$/MWh that it bids for that energy.", default=0.0),
        _EFFICIENCY,
    ),
)

PLANTS = Table(
    "plants",
    "Multi-stage generators, with the limits that span their configurations.",
    ("plant",),
    (
        text("plant", "Its id, which no resource may have.", required=True),
        *_RUN_TIMES,
        count("max_daily_transitions", "Most transitions in a day; blank for no limit."),
    ),
)

CONFIGURATIONS = Table(
    "configurations",
    "The generators that are a plant's configurations. At most one is online at a time.",
    ("resource",),
    (
        RESOURCE,
        reference("plant", "Its plant."),
        flag("direct_start", "The plant can start into it.", default=True),
        flag("direct_stop", "The plant can stop from it.", default=True),
    ),
)

TRANSITIONS = Table(
    "transitions",
    "The moves that a plant can make between its configurations.",
    ("from_resource", "to_resource"),
    (
        reference("resource", "The configuration left.", "from_resource"),
        reference("resource", "The configuration entered.", "to_resource"),
        amount("cost", "$ for the transition.", default=0.0),
        amount("minutes", "Time it takes, all spent in the configuration left.", default=0.0),
        count("max_daily", "Most such transitions in a day; blank for no limit."),
    ),
)

CERTIFICATIONS = Table(
    "certifications",
    "Certified quantities. A resource listed here may bid only its listed products.",
    ("resource", "product"),
    (
        RESOURCE,
        text("product", "The product.", required=True, choices=DAY_AHEAD_PRODUCTS),
        amount("mw", "Most that it may offer.", required=True),
    ),
)

TABLES = (
    RESOURCES,
    RESOURCE_LIMITS,
    START_TIERS,
    RAMP_RATES,
    STORAGE,
    CHARGE_LIMITS,
    PUMPS,
    PLANTS,
    CONFIGURATIONS,
    TRANSITIONS,
    CERTIFICATIONS,
)
