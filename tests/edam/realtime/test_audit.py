"""The audit must notice each kind of wrong result."""

from dataclasses import replace
from decimal import Decimal

import polars as pl
import pytest

from edam.audit.realtime.auditor import audit_realtime
from edam.realtime.service import play
from edam_core.handover.bids import service_bids
from edam_core.handover.forecasts import forecasts
from edam_core.results.settlement_tables import LINES
from tests.helpers.realtime import day_ahead, forecast, played, quarters, ramp


@pytest.fixture(scope="module")
def run():
    market = quarters().bus("X", area="X").bus("Y", area="Y").line("X", "Y", limit=500)
    market.unit("GX", 500, 20, at="X", ramp_up_mw_per_min=20, initial_mw=150).load(100, at="X")
    market.unit("GY", 200, 45, at="Y").load(100, at="Y")
    ends = {"from_area": "X", "to_area": "Y"}
    market.add("realtime_transfers", realtime_transfer="T", kind="static", limit_mw=60, **ends)
    return played(forecast(ramp(market, "fru", 20, area="X"), "load_Y", 110, fmm_mw=100)).run


@pytest.mark.parametrize(
    ("name", "table", "column", "change", "check"),
    [
        ("rtd", "schedules", "energy_mw", 1.0, "balance"),
        ("rtd", "schedules", "fru_mw", 100.0, "imbalance_ramp"),
        ("rtd", "schedules", "energy_price", 1.0, "price_support"),
        ("fmm", "schedules", "fru_price", 1.0, "price"),
        ("rtd", "transfers", "energy_mw", -1.0, "transfer"),
        ("rtd", "transfers", "fru_mw", -1.0, "transfer"),
        ("rtd", "flexible_ramp", "requirement_mw", 1.0, "flexible_ramp"),
        ("fmm", "ramp_tests", "capability_mw", 1000.0, "ramp_test"),
        ("fmm", "ramp_tests", "change_mw", 1.0, "ramp_test"),
        ("realtime_settlement", "lines", "amount", Decimal(1), "charge"),
    ],
)
def test_a_changed_figure_is_found(run, name, table, column, change, check):
    result = run.passes[name]
    rows = result.tables[table]
    changed = rows.with_columns((pl.col(column) + change).cast(rows.schema[column]))
    wrong = replace(result, tables={**result.tables, table: changed})
    violations = audit_realtime(replace(run, passes={**run.passes, name: wrong}))
    assert (name, check) in {(found.pass_name, found.check) for found in violations}


def test_a_missing_market_or_table_is_found(run):
    passes = {name: result for name, result in run.passes.items() if name != "fmm"}
    assert [found.where for found in audit_realtime(replace(run, passes=passes))] == ["fmm"]
    passes["fmm"] = replace(run.passes["fmm"], tables={})
    assert "runs" in [found.where for found in audit_realtime(replace(run, passes=passes))]


@pytest.mark.parametrize(
    ("name", "function", "column", "check"),
    [
        ("forecasts", forecasts, "mw", "economic_limit"),
        ("service_bids", service_bids, "self_provided_mw", "award"),
    ],
)
def test_a_mistake_in_what_real_time_is_given_is_found(monkeypatch, name, function, column, check):
    def scaled(*arguments):
        return function(*arguments).with_columns(pl.col(column) * 1.2)

    monkeypatch.setattr(f"edam_core.handover.market_case.{name}", scaled)
    market = quarters().unit("G", 200, 20).load(100).offer("G", "spin", 10).require("spin", 10)
    violations = audit_realtime(play(day_ahead(market)))
    assert check in {found.check for found in violations}


def test_an_offset_that_is_misnamed_and_a_charge_that_is_invented_are_found(run):
    result = run.passes["realtime_settlement"]
    lines = result[LINES]
    for wrong, check in (("realtime_loss_offset", "allocation"), ("levy", "unknown_charge")):
        renamed = lines.with_columns(pl.col("charge").replace("fmm_transfer_revenue", wrong))
        passes = {**run.passes, "realtime_settlement": result.adding({LINES: renamed})}
        assert check in {found.check for found in audit_realtime(replace(run, passes=passes))}
