"""Result tables of the passes that clear the market.

Injections are positive and withdrawals negative. Prices are per MW and hour, whatever the
interval's length. Costs are $ for the interval.
"""

from collections.abc import Iterator

from edam_core.products import FORWARD_PRODUCTS, IMBALANCE_RESERVES, MILEAGE, SERVICES
from edam_core.schema import Column, Table, count, flag, number, text, timestamp

START = timestamp("interval_start", "Start of the interval.")
_RESOURCE = text("resource", "The resource.")
_AREA = text("area", "The balancing area.")
_NODE = text("node", "A bus or an aggregation point.")
_ONLINE = count("online", "1 if it is online (for pumped hydro, generating), else 0.")
_LIMIT_ID = (
    text("constraint", "The branch or flowgate, or the bus of a nodal limit."),
    text("kind", "`branch`, `flowgate` or `nodal`."),
    text("contingency", "Blank for the intact network."),
    text("scenario", "`base`, or the `up` or `down` deployment scenario."),
)
_LIMIT_KEY = tuple(column.name for column in _LIMIT_ID)
_COMMITMENT_COSTS = (
    number("start_cost", "Bid cost of a start or transition into the interval."),
    number("min_load_cost", "Bid cost of being online."),
)
_BALANCE = (
    number("price", "Dual of the area's balance."),
    number("net_export_mw", "Net transfer out of the area in this pass's product."),
    number("losses_mw", "Transmission losses in the area."),
    number(
        "loss_offset_mw",
        "Constant of the linearised balance: injections less their marginal losses (DC line "
        "terminals count only the losses), less all net energy exports, equal it.",
    ),
    number("shortfall_mw", "Demand that was not met."),
    number("surplus_mw", "Supply that could not be backed down."),
    number("net_export_limit_mw", "Limit on net exports of all products; blank if none applied."),
    number("net_export_shadow_price", "Saving from one more MW of that limit."),
)
# Results that were stored before any other product was declared read as 0 for it.
_FIRST_PRODUCTS = ("reg_up", "reg_down", "spin", "non_spin", "iru", "ird")


def _by_product(suffix: str, doc: str) -> Iterator[Column]:
    for p in FORWARD_PRODUCTS:
        yield number(f"{p}_{suffix}", doc.format(p), default=None if p in _FIRST_PRODUCTS else 0.0)


SCHEDULES = Table(
    "schedules",
    "Each resource's schedule and awards, the prices that it settles at, and its bid costs.",
    ("resource",),
    (
        START,
        _RESOURCE,
        _ONLINE,
        number("energy_mw", "Injection. A load's is what is served, after its `balance_share_mw`."),
        *_by_product("mw", "The `{}` award, self-provision included."),
        *(number(f"{m}_mw", "Regulation award times the multiplier.") for m in MILEAGE.values()),
        number("curtailed_mw", "Self-schedule that was curtailed, as a positive number."),
        number("balance_share_mw", "A load's part of its area's shortfall less surplus."),
        number("charge_mwh", "State of charge, for storage."),
        count("self_committed", "1 if it must run or has a self-schedule."),
        number("energy_price", "Its node's LMP, unless a contingency that trips it binds."),
        *_by_product("price", "Its price for `{}`."),
        *(number(f"{m}_price", f"Its price for `{m}`.") for m in MILEAGE.values()),
        *_COMMITMENT_COSTS,
        number("energy_cost", "Bid cost of energy past `min_mw` and self-schedule; value is < 0."),
        number("award_cost", "Bid cost of services, mileage and imbalance reserve."),
        number("ghg_cost", "Bid cost of its GHG attributions."),
    ),
)

PRICES = Table(
    "prices",
    "Locational prices. The four parts sum to the LMP.",
    ("node",),
    (
        START,
        _NODE,
        number("lmp", "Locational marginal price."),
        number("energy", "Dual of the area's balance, plus that of the island's."),
        number("congestion", "Minus the sum of shift factor times shadow price."),
        number("loss", "The energy part times (1 / `loss_penalty_factor` - 1)."),
        number("ghg", "Price of the GHG area that the node is in."),
        *(number(p, f"Price of `{p}` at the node.") for p in IMBALANCE_RESERVES),
        number("loss_penalty_factor", "MW injected here for each MW delivered to load."),
    ),
)

BALANCES = Table(
    "balances",
    "Each area's energy balance.",
    ("area",),
    (
        START,
        _AREA,
        *_BALANCE,
        number("unassigned_mw", "Shortfall less surplus with no firm load to spread over."),
        number("unassigned_price", "Average LMP of the buses over which that was spread evenly."),
    ),
)

BALANCE_RELAXATIONS = Table(
    "balance_relaxations",
    "Where an area went short or long, by island.",
    ("area", "island"),
    (
        START,
        _AREA,
        text("island", "The island's first bus."),
        number("shortfall_mw", "Demand that was not met."),
        number("surplus_mw", "Supply that could not be backed down."),
    ),
)

ISLANDS = Table(
    "islands",
    "Balances of the islands other than the largest.",
    ("island",),
    (
        START,
        text("island", "Its first bus."),
        text("area", "That bus's area."),
        number("price", "Dual of the island's balance, which adds to its areas' prices."),
        number("loss_offset_mw", "Its injections, less their marginal losses, equal this."),
    ),
)

TRANSFERS = Table(
    "transfers",
    "Transfer schedules.",
    ("transfer",),
    (
        START,
        text("transfer", "The transfer."),
        text("from_area", "The exporter."),
        text("to_area", "The importer."),
        number("limit_mw", "The limit that all products share."),
        number("energy_mw", "Energy."),
        *_by_product("mw", "`{}` that the exporter provides."),
    ),
)

SERVICE_RESULTS = Table(
    "services",
    "Ancillary services and mileage by region; only regions and products with rows in the model.",
    ("region", "product"),
    (
        START,
        text("region", "An area or a service region."),
        text("product", "The service or mileage."),
        number("requirement_mw", "The requirement, after transfers."),
        number("awarded_mw", "Awards of this product in the region."),
        number("shortfall_mw", "Shortfall in this product's cascaded row."),
        number("shadow_price", "Dual of that row."),
        number("price", "Sum of the duals of the region's rows that the product counts in."),
    ),
)

IMBALANCE = Table(
    "imbalance_reserves",
    "Imbalance reserve by area.",
    ("area", "product"),
    (
        START,
        _AREA,
        text("product", "`iru` or `ird`."),
        number("requirement_mw", "The requirement, after the diversity benefit."),
        number("awarded_mw", "Awards to the area's resources."),
        number("net_export_mw", "Net transfer out of the area."),
        number("shortfall_mw", "What was left unbought on the demand curve."),
        number("price", "Dual of the area's requirement."),
    ),
)

CONSTRAINTS = Table(
    "constraints",
    "Network limits that bind or were relaxed.",
    _LIMIT_KEY,
    (
        START,
        *_LIMIT_ID,
        text("area", "The area that models it."),
        number("flow_mw", "Its flow in that scenario and contingency."),
        number("limit_mw", "The signed limit that it is at, in MW."),
        number("shadow_price", "Value of one more MW of flow: positive at an upper limit."),
        number(
            "energy_flow_mw",
            "The part of the flow from energy schedules and DC lines alone: no deployment, phase "
            "shift or AC correction.",
        ),
    ),
)

FLOWS = Table(
    "flows",
    "Base flows on the intact network, for every branch and flowgate with a limit.",
    ("constraint", "kind"),
    (
        START,
        *_LIMIT_ID[:2],
        number("flow_mw", "The flow."),
        number("min_mw", "Lower limit in MW."),
        number("max_mw", "Upper limit in MW."),
    ),
)

POWER_FLOWS = Table(
    "power_flows",
    "How each interval's network was modelled.",
    ("scenario",),
    (
        START,
        _LIMIT_ID[3],
        text("model", "`dc`, `ac`, or `dc_fallback` where AC did not converge."),
        number("mismatch_mw", "Largest difference left from AC, in area losses or loaded flows."),
        number("factor_lag", "Largest difference left in 1 / `loss_penalty_factor`."),
    ),
)

DC_FLOWS = Table(
    "dc_flows",
    "DC line schedules.",
    ("dc_line",),
    (
        START,
        text("dc_line", "The line."),
        text("area", "The area of its from bus."),
        number("flow_mw", "Its flow."),
        number("shadow_price", "Value of one more MW of flow."),
    ),
)

SHARED_LIMITS = Table(
    "shared_limits",
    "Intertie, net transfer, gas, online capacity, interconnection and custom limits. Only an "
    "intertie's dual is in the prices of the resources under it.",
    ("limit", "kind"),
    (
        START,
        text("limit", "Its id."),
        text(
            "kind",
            "`import` or `export` (energy and awards), `import_awards` or `export_awards` (awards "
            "alone) of an intertie, `area_import`, `area_export`, `gas`, `online`, "
            "`interconnection_export`, `interconnection_import`, `custom_maximum` or "
            "`custom_minimum`.",
        ),
        number("value", "What the members use or provide, in each hour of the interval."),
        number("bound", "The limit or requirement; for a daily one, that for the whole day."),
        number("shadow_price", "Saving from easing it by one unit."),
        number(
            "energy_flow_mw",
            "The part of an intertie's `value` that is its imports' and exports' settled energy.",
            default=0.0,
        ),
        number("congestion_price", "The rent that each MWh of that pays.", default=0.0),
    ),
)

RELAXATIONS = Table(
    "relaxations",
    "Everything that was relaxed.",
    ("rule", "name"),
    (
        START,
        text("rule", "The family of rows, as the formulation pages name it."),
        text("name", "The area, resource, region, transfer or limit."),
        number("mw", "By how much; MWh for energy limits."),
        number("cost", "Its scheduling penalty in the objective."),
    ),
)

GHG_ATTRIBUTIONS = Table(
    "ghg_attributions",
    "Energy attributed to GHG areas, for each GHG bid.",
    ("resource", "ghg_area"),
    (
        START,
        _RESOURCE,
        text("ghg_area", "The GHG area served."),
        number("mw", "The attribution."),
        number("price", "That area's GHG price."),
    ),
)

GHG_BALANCES = Table(
    "ghg_balances",
    "Each GHG area's import allocation.",
    ("ghg_area",),
    (
        START,
        text("ghg_area", "The GHG area."),
        number("import_mw", "Physical net import, with average losses."),
        number("losses_mw", "Those losses."),
        number("attributed_mw", "Attributions to it."),
        number("price", "Dual of its import allocation."),
    ),
)

GHG_GROSS_LIMITS = Table(
    "ghg_gross_limits",
    "The gross attribution rows that had to be added.",
    ("kind", "name"),
    (
        START,
        text("kind", "`area` or `ghg_area`."),
        text("name", "Whose resources the row sums."),
        number("limit_mw", "The limit."),
        number("shadow_price", "Saving from easing it by one MW."),
    ),
)

LOSS_CURVES = Table(
    "loss_curves",
    "Buses whose own injection moves their loss factor enough to need a curve.",
    ("bus",),
    (
        START,
        text("bus", "The bus."),
        number("centre_mw", "The net injection at which the curve adds no losses."),
        number("bend", "By how much marginal losses rise with each MW away from there."),
    ),
)
_SYSTEM_TABLES = CONSTRAINTS, FLOWS, POWER_FLOWS, LOSS_CURVES, DC_FLOWS, SHARED_LIMITS
FORWARD_TABLES = (
    SCHEDULES,
    PRICES,
    BALANCES,
    BALANCE_RELAXATIONS,
    ISLANDS,
    TRANSFERS,
    SERVICE_RESULTS,
    IMBALANCE,
    *_SYSTEM_TABLES,
    RELAXATIONS,
    GHG_ATTRIBUTIONS,
    GHG_BALANCES,
    GHG_GROSS_LIMITS,
)

RELIABILITY_SCHEDULES = Table(
    "schedules",
    "Reliability capacity of each resource other than load and virtual bids.",
    ("resource",),
    (
        START,
        _RESOURCE,
        _ONLINE,
        number("reliability_energy_mw", "IFM energy plus RCU less RCD."),
        number("rcu_mw", "The award, with the minimum load of a unit that RUC started."),
        number("rcd_mw", "The award."),
        number("charge_mwh", "State of charge under reliability energy, for storage."),
        number("rcu_price", "Its price for RCU."),
        number("rcd_price", "Its price for RCD, which is minus that for RCU."),
        number("start_cost", "Start cost beyond the IFM's; negative where RUC moved a start away."),
        number("min_load_cost", "Minimum load cost beyond the IFM's."),
        number("award_cost", "Bid cost of RCU and RCD."),
    ),
)

RELIABILITY_PRICES = Table(
    "prices",
    "Locational prices of reliability capacity.",
    ("node",),
    (
        START,
        _NODE,
        number("rcu", "Price of RCU; the three parts sum to it."),
        number("rcd", "Price of RCD."),
        *PRICES.columns[3:6],
        PRICES.columns[-1],
    ),
)

RELIABILITY_BALANCES = Table(
    "balances",
    "Each area's reliability balance.",
    ("area",),
    (START, _AREA, number("forecast_mw", "Its demand forecast."), *_BALANCE),
)

RELIABILITY_TRANSFERS = Table(
    "transfers",
    "Reliability capacity transfers.",
    ("transfer",),
    (
        *TRANSFERS.columns[:4],
        number("reliability_mw", "Negative where it unwinds the IFM's energy transfer."),
    ),
)

RESIDUAL_TABLES = (
    RELIABILITY_SCHEDULES,
    RELIABILITY_PRICES,
    RELIABILITY_BALANCES,
    BALANCE_RELAXATIONS,
    ISLANDS,
    RELIABILITY_TRANSFERS,
    *_SYSTEM_TABLES,
    RELAXATIONS,
)

OBLIGATIONS = Table(
    "obligations",
    "What each physical resource must bid in real time, as injections.",
    ("resource",),
    (
        START,
        _RESOURCE,
        number("bid_from_mw", "Energy less IRD and RCD; no self-schedule may pass it."),
        number("bid_to_mw", "Energy plus IRU and RCU; economic bids must reach it."),
        number("reserve_to_mw", "That plus spin and non-spin, which need an energy bid too."),
    ),
)

SUFFICIENCY = Table(
    "sufficiency",
    "The verdict for each area and interval.",
    ("area",),
    (
        START,
        _AREA,
        flag("passed_up", "No upward shortfall of any product."),
        flag("passed_down", "No downward shortfall of any product."),
        number("up_shortfall_mw", "Upward shortfall, summed over products."),
        number("down_shortfall_mw", "Downward shortfall, summed over products."),
        number("forecast_mw", "The demand forecast."),
        number("losses_mw", "Losses tested on top of the forecast.", default=0.0),
        *(
            number(f"{p}_requirement_mw", "After the diversity benefit.")
            for p in IMBALANCE_RESERVES
        ),
        number("eligible_export_mw", "Net RSE-eligible energy transfer."),
        number("available_mw", "Spare capacity, after the confidence factor and intertie limits."),
        number("net_export_limit_mw", "The limit for the IFM and RUC; blank where it is off."),
    ),
)

SUFFICIENCY_PRODUCTS = Table(
    "products",
    "The test for each product.",
    ("area", "product"),
    (
        START,
        _AREA,
        text("product", "`up` or `down` (energy with imbalance reserve), or a service."),
        number("requirement_mw", "After transfers. For `down`, the level to get down to."),
        number("shortfall_mw", "What it lacks."),
        number("surplus_mw", "How much more it could give, with the other products held."),
    ),
)

SUFFICIENCY_SCHEDULES = Table(
    "schedules",
    "The schedule that shows sufficiency, for RSE-eligible resources.",
    ("resource",),
    (
        *SCHEDULES.columns[: 4 + len(SERVICES) + len(IMBALANCE_RESERVES)],
        number("curtailed_mw", "Self-schedule that was curtailed, as a positive number."),
        number("charge_mwh", "State of charge, for storage."),
        number("available_mw", "Its capacity left over."),
    ),
)

MUST_OFFER = Table(
    "must_offer",
    "Resource adequacy capacity that was not offered.",
    ("resource", "product"),
    (
        START,
        _RESOURCE,
        text("product", "`energy`, `economic_energy` or a capacity product."),
        number("required_mw", "What it had to offer."),
        number("offered_mw", "What it offered."),
    ),
)

GENERATED_BIDS = Table(
    "generated_bids",
    "The bids that were made for resource adequacy capacity. Only with `bids.generate`.",
    ("resource", "product", "from_mw"),
    (
        START,
        _RESOURCE,
        text("product", "`energy` or a capacity product."),
        number("from_mw", "Where the generated part begins."),
        number("to_mw", "Where it ends."),
        number("price", "Its price."),
    ),
)

GHG_REFERENCE = Table(
    "reference",
    "Counterfactual schedules of the resources with GHG bids.",
    ("resource",),
    (
        START,
        _RESOURCE,
        number("reference_mw", "Its output, or its whole plant's, when no GHG area may import."),
        number("attribution_limit_mw", "Its upper economic limit less that."),
    ),
)

AREA_PATH = "area"

COMPETITIVE_PATHS = Table(
    "paths",
    "The competitive path assessment of each constraint that binds in the trial. A group of areas "
    "has the kind `area` and their names, joined by `; `.",
    _LIMIT_KEY,
    (
        START,
        *_LIMIT_ID,
        number("shadow_price", "Its shadow price in the trial."),
        number("demand_mw", "Counter-flow scheduled."),
        number("fringe_supply_mw", "Counter-flow available without the pivotal suppliers."),
        number("residual_supply_index", "Fringe supply over demand; blank if demand is zero."),
        flag("competitive", "The index is at least 1, or demand is zero."),
        text("pivotal_suppliers", "Their portfolios, largest first, joined by `; `."),
    ),
)

MITIGATED_BIDS = Table(
    "bids",
    "Each bid of a resource with local market power, before and after.",
    ("resource", "product", "from_mw"),
    (
        START,
        _RESOURCE,
        text("product", "`energy`, `start`, `min_load`, `iru` or `rcu`."),
        number("from_mw", "Start of the energy segment."),
        number("to_mw", "End of the energy segment."),
        number("submitted", "The price or cost as bid."),
        number("default", "Its default bid or reference level."),
        number("competitive_price", "Its price without the part from uncompetitive constraints."),
        number("mitigated", "What the next pass uses. Colder starts fall in proportion."),
    ),
)

MITIGATION = COMPETITIVE_PATHS, MITIGATED_BIDS
