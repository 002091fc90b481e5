"""The bidding rules (Straw 4.7 and appendix A). They need no table but `resources`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

import polars as pl

from edam_core.case.checks.draft import Draft
from edam_core.case.checks.kinds import (
    DEMAND,
    DISPATCHABLE,
    MAY_WITHDRAW,
    PHYSICAL,
    SUPPLY,
    TWO_WAY,
)
from edam_core.case.checks.rule import ALWAYS, Check, Rule, above, among
from edam_core.case.checks.rules.curves import PRICE_FALLS, PRICE_RISES, with_steps
from edam_core.case.settings import BidLimits
from edam_core.case.tables.areas import AREAS
from edam_core.case.tables.bids import (
    CAPACITY_BIDS,
    DEFAULT_BIDS,
    ENERGY_BIDS,
    GHG_BIDS,
    SELF_SCHEDULES,
)
from edam_core.case.tables.resources import CERTIFICATIONS, PUMPS
from edam_core.case.vocabulary import Dispatchability, Kind, Priority
from edam_core.products import DAY_AHEAD_PRODUCTS, IMBALANCE_RESERVES, MILEAGE, SERVICES, Product


def is_product(products: Iterable[Product]) -> pl.Expr:
    return pl.col("product").is_in([product.value for product in products])


_SERVICE = is_product(SERVICES)
TOO_SLOW = (pl.col("dispatch") == Dispatchability.HOURLY.value) & is_product(
    [*MILEAGE, *IMBALANCE_RESERVES]
)
_CURVE_RULES = (
    replace(PRICE_FALLS, broken=PRICE_FALLS.broken & ~DEMAND.includes),
    replace(PRICE_RISES, broken=PRICE_RISES.broken & DEMAND.includes),
    Rule(
        "to_mw",
        (pl.col("to_mw") < 0) & ~MAY_WITHDRAW,
        "{to_mw} is negative, and '{resource}' states its MW as positive numbers",
    ),
)
_CURTAILABLE_DEMAND = (DEMAND.includes & DISPATCHABLE.includes) | (
    TWO_WAY.includes & (pl.col("mw") <= 0)
)
_SCHEDULE_RULES = (
    PHYSICAL.only("resource", what="a self-schedule"),
    Rule(
        "priority",
        (pl.col("priority") == Priority.HIGH.value) & ~_CURTAILABLE_DEMAND,
        "high priority is only for exports, participating loads and storage that charges",
    ),
    Rule(
        "mw",
        (pl.col("mw") < 0) & ~MAY_WITHDRAW,
        "{mw} is negative, and '{resource}' states its MW as positive numbers",
    ),
)
_ELIGIBILITY = (
    DISPATCHABLE.only("resource", what="{product}"),
    Rule(
        "product",
        _SERVICE & (pl.col("kind") == Kind.EXPORT.value),
        "'{resource}' is an export, which cannot provide an ancillary service",
    ),
    Rule("product", TOO_SLOW, "'{resource}' is dispatched hourly, so it cannot provide {product}"),
    Rule(
        "self_provided_mw",
        (pl.col("self_provided_mw") > 0) & ~_SERVICE,
        "only ancillary services can be self-provided, and {product} is not one",
    ),
    Rule(
        "mileage_price",
        (pl.col("mileage_price") > 0) & ~is_product(MILEAGE),
        "only regulation has a mileage price",
    ),
    Rule(
        "mw",
        above("offered_mw", "certified_mw"),
        "'{resource}' offers {offered_mw} MW of {product}, and is certified for {certified_mw}",
    ),
)


def bid_checks(draft: Draft) -> Iterator[Check]:
    limits = draft.header.settings.bids
    if draft.has(ENERGY_BIDS):
        curves = with_steps(ENERGY_BIDS, draft.with_resource(ENERGY_BIDS, "must_run"))
        yield Check(ENERGY_BIDS, curves, [*_CURVE_RULES, *_energy_limits("price", limits)])
    if draft.has(DEFAULT_BIDS):
        curves = with_steps(DEFAULT_BIDS, draft.with_resource(DEFAULT_BIDS, "must_run"))
        yield Check(
            DEFAULT_BIDS, curves, [SUPPLY.only("resource", what="a default bid"), *_CURVE_RULES]
        )
    if draft.has(SELF_SCHEDULES):
        yield Check(
            SELF_SCHEDULES, draft.with_resource(SELF_SCHEDULES, "must_run"), _SCHEDULE_RULES
        )
    if draft.has(PUMPS):
        yield Check(PUMPS, draft[PUMPS], _energy_limits("pump_price", limits))
    if draft.has(CAPACITY_BIDS):
        yield _capacity_bids(draft, limits)
        yield _without_energy_bid(draft)
    if draft.has(GHG_BIDS):
        yield from _ghg_bids(draft, limits)


def _cap(column: str, limits: BidLimits, setting: str, applies: pl.Expr = ALWAYS) -> Rule:
    cap = getattr(limits, setting)
    message = f"{{{column}}} is above the cap of {cap:g} (bids.{setting})"
    return Rule(column, applies & above(column, pl.lit(cap)), message)


def _energy_limits(column: str, limits: BidLimits) -> list[Rule]:
    message = f"{{{column}}} is below the floor of {limits.energy_floor:g} (bids.energy_floor)"
    floor = Rule(column, above(pl.lit(limits.energy_floor), column), message)
    return [floor, _cap(column, limits, "energy_cap")]


def _capacity_bids(draft: Draft, limits: BidLimits) -> Check:
    certified = draft[CERTIFICATIONS].select("resource", "product", certified_mw="mw")
    bids = (
        draft.with_resource(CAPACITY_BIDS, "dispatch", "area")
        .join(certified, on=["resource", "product"], how="left", maintain_order="left")
        .with_columns(offered_mw=pl.col("mw") + pl.col("self_provided_mw"))
    )
    uncertified = among("resource", certified["resource"]) & pl.col("certified_mw").is_null()
    self_providing = draft[AREAS].filter(~pl.col("co_optimize_services"))["area"]
    rules = [
        *_ELIGIBILITY,
        Rule("product", uncertified, "'{resource}' is not certified for {product}"),
        Rule(
            "mw",
            _SERVICE & (pl.col("mw") > 0) & among("area", self_providing),
            "'{area}' does not co-optimise ancillary services, so they can only be self-provided",
        ),
        *(
            _cap("price", limits, cap.removeprefix("bids."), is_product(products))
            for cap, products in groupby(DAY_AHEAD_PRODUCTS, lambda p: p.terms.bid_cap)
        ),
        _cap("mileage_price", limits, "service_cap"),
    ]
    return Check(CAPACITY_BIDS, bids, rules)


def _without_energy_bid(draft: Draft) -> Check:
    energy = draft[ENERGY_BIDS]
    start = pl.col("interval_start")
    every_interval = start.has_nulls() | (start.n_unique() == len(draft.intervals))
    covered = energy.group_by("resource").agg(every_interval).filter("interval_start")["resource"]
    bidders = draft.resources.filter(DISPATCHABLE.includes & ~among("resource", covered))
    bids = draft[CAPACITY_BIDS].filter(~_SERVICE, among("resource", bidders["resource"]))
    bare = (
        draft.by_interval(CAPACITY_BIDS, bids)
        .filter(pl.col("mw") > 0)
        .join(energy, on=["resource", "interval_start"], how="anti", maintain_order="left")
    )
    message = "{product} needs an energy bid, and '{resource}' has none at {interval_start}"
    return Check(CAPACITY_BIDS, bare, [Rule("product", ALWAYS, message)])


def _ghg_bids(draft: Draft, limits: BidLimits) -> Iterator[Check]:
    bids = draft.with_resource(GHG_BIDS, "node")
    rules = [SUPPLY.only("resource", what="a GHG bid"), _cap("price", limits, "energy_cap")]
    yield Check(GHG_BIDS, bids, rules)
    inside = bids.join(draft.node_buses, on=["node", "ghg_area"], how="semi", maintain_order="left")
    message = "'{resource}' is inside '{ghg_area}', and only supply from outside is attributed"
    yield Check(GHG_BIDS, inside, [Rule("ghg_area", ALWAYS, message)])
