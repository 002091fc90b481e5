"""The audit of each design finds a result that has been tampered with."""

from dataclasses import replace
from functools import cache

import polars as pl
import pytest

from edam.audit.auditor import audit
from tests.helpers.designs import corridor, run


@cache
def sound(design):
    market = corridor(ccu_price=1, forecast=1230).require("iru", 40)
    for bid in market.rows["capacity_bids"]:
        bid.update(price=3)
    market.add("crrs", crr="r", holder="H", source="A", sink="B", mw=100)
    return run(design, market.offer("G2", "iru", 100, 2)).run


@pytest.mark.parametrize(
    ("design", "place", "column", "finding"),
    [
        ("cooptimized", "ifm/corrective_schedules", "move_mw", "do not balance"),
        ("cooptimized", "ifm/corrective_awards", "ccu_mw", "would gain"),
        ("cooptimized", "ifm/corrective_constraints", "shadow_price", "does not follow"),
        ("cooptimized", "ifm/reliability_schedules", "counted_mw", "(reliability): balance"),
        ("cooptimized", "ifm/reliability_schedules", "rcu_price", "rcu_price does not follow"),
        ("cooptimized", "crr/values", "value", "congestion on its path"),
        ("three-pass", "ifm/offer_cap", "price", "higher than the bids"),
        ("three-pass", "ifm/imbalance_surplus", "surplus_mw", "not its points' surplus"),
        ("three-pass", "first_market/schedules", "energy_mw", "counted_mw does not follow"),
        ("fifteen-minute", "ifm/targets", "reliability_mw", "wrong reliability_mw"),
        ("fifteen-minute", "ifm/prices", "iru", "iru_energy"),
    ],
)
def test_a_changed_column_is_found(design, place, column, finding):
    run, (name, table) = sound(design), place.split("/")
    result = run.passes[name]
    changed = result.tables[table].with_columns(pl.col(column) + 40)
    passes = {**run.passes, name: replace(result, tables={**result.tables, table: changed})}

    assert any(finding in str(found) for found in audit(replace(run, passes=passes, audit=None)))
