"""Which handler answers each request."""

from collections.abc import Awaitable, Callable
from typing import Any

from edam.platform.intake import channels
from edam.platform.intake.coordinators import Coordinators
from edam.platform.intake.day_runs import DayRuns
from edam.platform.intake.days import Days
from edam.platform.intake.journal import Journal
from edam.platform.intake.lines import Lines
from edam.platform.intake.realtime import RealTime
from edam.platform.intake.runs import Runs
from edam_core.messaging.connection.bus import Bus
from edam_core.messaging.protocol.channels import Channel


def handlers(bus: Bus) -> dict[Channel[Any, Any], Callable[..., Awaitable[Any]]]:
    runs, journal = Runs(bus), Journal(bus)
    lines = Lines(journal, runs)
    days = Days(bus, journal, lines)
    day_runs = DayRuns(bus, journal, lines, runs)
    coordinators = Coordinators(bus, journal, lines)
    return {
        channels.SUBMIT: runs.submit,
        channels.STATUS: runs.status,
        channels.LIST_RUNS: runs.recent,
        channels.CANCEL: runs.cancel,
        channels.RESUME: day_runs.resume,
        channels.OPEN_DAY: days.open,
        channels.DAY_STATUS: days.status,
        channels.PUT_TABLE: days.put_table,
        channels.CLOSE_GATE: days.close_gate,
        channels.ESTIMATE_REQUIREMENTS: day_runs.estimate_requirements,
        channels.ADVISE: day_runs.advise,
        channels.RUN_DAY: day_runs.run,
        channels.RESETTLE: day_runs.resettle,
        channels.DISPATCH: RealTime(bus, runs).dispatch,
        channels.CLOSE_MONTH: day_runs.close_month,
        channels.SUBMIT_BIDS: coordinators.submit_bids,
        channels.SHOW_BID: coordinators.show_bid,
        channels.GET_RESULTS: coordinators.get_results,
    }
