"""Case tables for what it costs to run a unit. Its bids follow from them, where it gives none."""

from edam_core.case.tables.common import INTERVAL, RESOURCE
from edam_core.schema import Table, amount, number, reference, text

FUELS = Table(
    "fuels",
    "Fuels, each at one place of delivery.",
    ("fuel",),
    (
        text("fuel", "Its id.", required=True),
        amount("price", "$/MMBtu.", required=True),
        amount("emission_rate", "Tonnes of CO2 for each MMBtu.", default=0.0, maximum=1.0),
    ),
)

FUEL_PRICES = Table(
    "fuel_prices",
    "Prices that differ from the one in `fuels`. Starts and minimum load pay the mean price.",
    ("fuel",),
    (reference("fuel", "The fuel."), INTERVAL, amount("price", "$/MMBtu.", required=True)),
)

RESOURCE_COSTS = Table(
    "resource_costs",
    "The true costs of physical supply other than storage.",
    ("resource",),
    (
        RESOURCE,
        text("fuel", "What it burns; it then needs `heat_rates`.", refers_to="fuel"),
        amount("min_load_mmbtu", "Fuel for an hour at `min_mw`; blank for its first heat rate."),
        amount("start_mmbtu", "Fuel for a hot start.", default=0.0),
        amount("start_om", "Other costs of a hot start, in $.", default=0.0),
        number("om_price", "Variable O&M, less any production credit, in $/MWh.", default=0.0),
    ),
)

HEAT_RATES = Table(
    "heat_rates",
    "Incremental heat rate curves, which may only rise. The last rate holds up to `max_mw`.",
    ("resource",),
    (
        RESOURCE,
        amount("to_mw", "End of the segment; the first starts at `min_mw`.", required=True),
        amount("heat_rate", "MMBtu for each further MWh.", required=True, maximum=100.0),
    ),
    steps="to_mw",
)

TABLES = (FUELS, FUEL_PRICES, RESOURCE_COSTS, HEAT_RATES)
