"""Checks of each resource's own description."""

from collections.abc import Iterator

import polars as pl

from edam_core.case.checks.draft import ON_OUTAGE, Draft
from edam_core.case.checks.kinds import (
    BATTERIES,
    COMMITTABLE,
    DISPATCHABLE,
    MAY_WITHDRAW,
    PUMPED_HYDRO,
    SUPPLY,
)
from edam_core.case.checks.rule import Check, Rule, above, among, ordered, stated
from edam_core.case.derived.views import BELOW_MINIMUM_LOAD
from edam_core.case.tables.resources import (
    CERTIFICATIONS,
    CHARGE_LIMITS,
    LIMIT_COLUMNS,
    PUMPS,
    RAMP_RATES,
    RESOURCE_LIMITS,
    RESOURCES,
    START_TIERS,
    STORAGE,
)

_SERVICE_LIMITS = ("regulating_min_mw", "regulating_max_mw", "capacity_limit_mw")
_FLAT_RATES = ("ramp_up_mw_per_min", "ramp_down_mw_per_min")
_COMMITMENT = (
    *("must_run", "min_load_cost", "start_cost", "start_minutes", "max_daily_starts"),
    *("min_up_hours", "min_down_hours", "startup_limit_mw", "shutdown_limit_mw"),
    *("initial_online", "initial_hours", "default_start_cost", "default_min_load_cost"),
)
_OPERATION = (*_FLAT_RATES, "initial_mw", "min_daily_mwh", "max_daily_mwh", "mileage_multiplier")
COLUMN_KINDS = {
    **dict.fromkeys(_COMMITMENT, COMMITTABLE),
    **dict.fromkeys(_OPERATION, DISPATCHABLE),
    **dict.fromkeys((*_SERVICE_LIMITS, "adequacy_mw", "flexible_adequacy_mw"), SUPPLY),
}


def _applies(name: str) -> Rule:
    return COLUMN_KINDS[name].only(name, stated(RESOURCES, name), what=name)


def _in_order(on_outage: pl.Expr) -> Rule:
    message = "'{resource}' has min_mw {min_mw} above max_mw {max_mw}"
    return Rule("min_mw", above("min_mw", "max_mw") & ~on_outage, message)


_LIMIT_RULES = (
    Rule(
        "min_mw",
        (pl.col("min_mw") < 0) & ~MAY_WITHDRAW,
        "{min_mw} is negative, which only storage, a hybrid or a must-run generator can be",
    ),
    Rule("max_mw", (pl.col("max_mw") < 0) & ~MAY_WITHDRAW, "{max_mw} is negative"),
    ordered("regulating_min_mw", "regulating_max_mw"),
)
_CAN_DRAW = MAY_WITHDRAW | PUMPED_HYDRO.includes
_INITIAL_MW, _STATED_ONLINE = pl.col("initial_mw"), pl.col("initial_online")
_RESOURCE_RULES = (
    *map(_applies, COLUMN_KINDS),
    _in_order(ON_OUTAGE),
    *_LIMIT_RULES,
    SUPPLY.only("frequency_responsive", pl.col("frequency_responsive"), "frequency response"),
    ordered("min_daily_mwh", "max_daily_mwh"),
    ordered("flexible_adequacy_mw", "adequacy_mw"),
    Rule(
        "regulating_max_mw",
        above("min_mw", "regulating_max_mw"),
        "{regulating_max_mw} is below min_mw, {min_mw}",
    ),
    *(
        Rule(name, (pl.col(name) < 0) & ~_CAN_DRAW, f"{{{name}}} is negative")
        for name in ("initial_mw", "max_daily_mwh")
    ),
    Rule(
        "initial_mw",
        ~_STATED_ONLINE & (_INITIAL_MW > 0),
        "'{resource}' is initially offline, so its output cannot be {initial_mw}",
    ),
    Rule(
        "initial_mw",
        _STATED_ONLINE & (_INITIAL_MW <= 0) & (pl.col("min_mw") > 0),
        "'{resource}' is initially online with min_mw {min_mw}, so its output cannot be "
        "{initial_mw}; leave it blank if it is free",
    ),
)
_STORAGE_RULES = (
    BATTERIES.only("resource"),
    ordered("min_charge_mwh", "max_charge_mwh"),
    ordered("initial_charge_mwh", "max_charge_mwh"),
    ordered("final_charge_mwh", "max_charge_mwh"),
    ordered("final_charge_mwh", "max_final_charge_mwh"),
    ordered("min_charge_mwh", "max_final_charge_mwh"),
    Rule(
        "initial_charge_mwh",
        above("min_charge_mwh", "initial_charge_mwh"),
        "{initial_charge_mwh} is below min_charge_mwh, {min_charge_mwh}",
    ),
)
_RAMP_RULES = (
    SUPPLY.only("resource"),
    Rule(
        "resource",
        pl.any_horizontal(pl.col(*_FLAT_RATES).is_not_null()),
        "'{resource}' has a ramp rate in resources too; keep one or the other",
    ),
)
# Each table, the columns of `resources` that its rules read, and the rules.
_DETAILS = (
    (STORAGE, (), _STORAGE_RULES),
    (RAMP_RATES, _FLAT_RATES, _RAMP_RULES),
    (CERTIFICATIONS, (), (DISPATCHABLE.only("resource"),)),
    (PUMPS, (), (PUMPED_HYDRO.only("resource"), Rule("pump_mw", pl.col("pump_mw") == 0, "is 0"))),
)


def resource_checks(draft: Draft) -> Iterator[Check]:
    described = [
        Rule(
            "kind",
            kind.includes & ~among("resource", draft[table]["resource"]),
            f"'{{resource}}' is of kind {{kind}}, and has no row in {table.name}",
        )
        for kind, table in ((BATTERIES, STORAGE), (PUMPED_HYDRO, PUMPS))
    ]
    yield Check(RESOURCES, draft[RESOURCES], [*_RESOURCE_RULES, *described])
    for table, columns, rules in _DETAILS:
        if draft.has(table):
            yield Check(table, draft.with_resource(table, *columns), rules)
    if draft.has(RESOURCE_LIMITS):
        yield from _changed_limits(draft)
    if draft.has(CHARGE_LIMITS):
        yield _charge_limits(draft)
    if draft.has(START_TIERS):
        yield _start_tiers(draft)


def _changed_limits(draft: Draft) -> Iterator[Check]:
    changes = draft.with_resource(RESOURCE_LIMITS, "must_run", *LIMIT_COLUMNS)
    yield Check(RESOURCE_LIMITS, changes, [_applies(name) for name in _SERVICE_LIMITS])
    in_force = changes.with_columns(pl.coalesce(name, f"{name}_right") for name in LIMIT_COLUMNS)
    lowered = above("max_mw_right", "max_mw").fill_null(True)
    derated = SUPPLY.includes & lowered & BELOW_MINIMUM_LOAD
    yield Check(RESOURCE_LIMITS, in_force, [_in_order(ON_OUTAGE | derated), *_LIMIT_RULES])


def _charge_limits(draft: Draft) -> Check:
    own = draft[STORAGE].select("resource", least="min_charge_mwh", most="max_charge_mwh")
    rows = draft.with_resource(CHARGE_LIMITS).join(own, "resource", "left", maintain_order="left")
    rules = [
        BATTERIES.only("resource"),
        ordered("min_charge_mwh", "max_charge_mwh"),
        Rule("min_charge_mwh", above("min_charge_mwh", "most"), "is more than it holds, {most}"),
        Rule("max_charge_mwh", above("least", "max_charge_mwh"), "is under its least, {least}"),
    ]
    return Check(CHARGE_LIMITS, rows, rules)


def _start_tiers(draft: Draft) -> Check:
    figures = ("start_cost", "start_minutes")
    tiers = draft.with_resource(START_TIERS, *figures).sort("resource", "offline_hours")
    before = (
        pl.col(name).forward_fill().shift().over("resource").fill_null(pl.col(f"{name}_right"))
        for name in figures
    )
    tiers = tiers.with_columns(value.name.prefix("warmer_") for value in before)
    rules = [
        COMMITTABLE.only("resource"),
        Rule(
            "offline_hours",
            pl.col("offline_hours") == 0,
            "is 0, and the hot start belongs in resources",
        ),
        *(
            Rule(
                name,
                above(f"warmer_{name}", name),
                f"{{{name}}} is less than a warmer start's {{warmer_{name}}}",
            )
            for name in figures
        ),
    ]
    return Check(START_TIERS, tiers, rules)
