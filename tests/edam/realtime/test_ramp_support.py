"""Flexible ramp that a resource could give at its price must not be left unbought."""

from dataclasses import replace

import polars as pl

from edam.audit.realtime.auditor import audit_realtime
from tests.helpers.clearing import close
from tests.helpers.realtime import played, quarters, ramp


def test_a_market_that_took_a_ramp_rate_too_low_is_found():
    market = quarters().load(50).unit("G", 100, 20, ramp_up_mw_per_min=2, initial_mw=50)
    run = played(ramp(market, "fru", 20)).run
    resources = run.case.tables["resources"].with_columns(pl.col("ramp_up_mw_per_min") + 1)

    violations = audit_realtime(replace(run, case=run.case.with_tables(resources=resources)))

    # 5 MW more for a quarter hour, at the $250 cap less the tolerance of a cent.
    gain = close(5 * 0.25 * 249.99, 0.01)
    found = {v.pass_name: v.size for v in violations if v.check == "price_support"}
    assert found == {"fmm": gain, "rtd": gain}
