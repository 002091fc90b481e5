import pytest

from edam.platform.intake import channels
from edam_core.messaging.protocol.channels import RefusalError
from tests.helpers.realtime import quarters


def test_forecast_messages_drive_real_time_and_a_late_run_falls_back(platform):
    market = quarters().unit("G", 200, 20).load(100)
    platform.submit("ahead", market.case(), passes=["ifm", "settlement"])
    platform.wait("ahead")

    def dispatch(run, after, mw_by_minute, **more):
        load = {"resource": "load_A", "interval_start": market.starts[0].isoformat()}
        rows = [load | {"minute": minute, "mw": mw} for minute, mw in mw_by_minute.items()]
        platform.ask(channels.DISPATCH, run=run, after=after, forecasts={"rows": rows}, **more)
        return platform.fetch(run)

    dispatch("first", "ahead", {0: 110, 5: 120})
    with pytest.raises(RefusalError) as refused:
        dispatch("stale", "first", {0: 90})
    assert "yet to be dispatched" in refused.value.problem.faults[0]
    dispatch("late", "first", {5: 125}, within_seconds=0.001)
    day = dispatch("last", "late", {10: 140})

    rtd = day.passes["rtd"].tables
    assert rtd["schedules"].filter(resource="G")["energy_mw"].to_list() == [110, 120, 140]
    assert rtd["runs"]["reason"].to_list() == [None, "its run was late", None]
    fmm = day.passes["fmm"].tables["schedules"].filter(resource="G")
    assert fmm["energy_mw"].to_list() == [(110 + 120 + 100) / 3]
    assert day.audit.violations == ()
    assert day.passes["realtime_settlement"].tables["lines"]["amount"].sum() == 0
    with pytest.raises(RefusalError, match="last of its day"):
        dispatch("beyond", "last", {10: 140})
