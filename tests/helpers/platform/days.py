"""A small real market for platform tests, and how to compare two runs of it."""

from datetime import UTC, date, datetime, timedelta

from polars.testing import assert_frame_equal

from edam.runs import Watcher, run_locally
from tests.helpers.markets import Market


def small_market(load_mw=150, day=date(2026, 7, 15)):
    """A 100 MW line from a $20 unit to a load that a $50 unit tops up: LMPs of 20 and 50."""
    return (
        Market(2, day=day)
        .line("A", "B", limit=100)
        .unit("hydro", 300, 20, coordinator="north")
        .unit("gas", 300, 50, at="B", coordinator="south")
        .load([load_mw, load_mw + 10], at="B", name="city", coordinator="south")
        .offer("gas", "rcu", 100, 1)
        .add("demand_forecasts", resource="city", mw=[load_mw + 5, load_mw + 15])
        .add("crrs", crr="right", holder="north", source="A", sink="B", mw=40)
    )


def undisturbed(case, passes=None):
    return run_locally(case, "edam", passes, Watcher())


def assert_same_tables(run, expected):
    assert run.audit == expected.audit
    assert list(run.passes) == list(expected.passes)
    for name, result in expected.passes.items():
        assert run.passes[name].summary.objective == result.summary.objective
        assert list(run.passes[name].tables) == list(result.tables)
        for table, frame in result.tables.items():
            assert_frame_equal(run.passes[name].tables[table], frame, check_exact=True)


def forecast_history(days=60):
    """Hourly rows in which load is off by up to 10 MW either way."""
    first = datetime(2026, 5, 1, 7, tzinfo=UTC)
    starts = (first + timedelta(days=day, hours=hour) for day in range(days) for hour in range(24))
    return [
        {"interval_start": start.isoformat(), "load_mw": 150, "actual_load_mw": 140 + (8 * n) % 21}
        for n, start in enumerate(starts)
    ]
