"""Play a day of real time from a day-ahead run."""

from dataclasses import replace
from datetime import timedelta
from zoneinfo import ZoneInfo

from edam.realtime.day import RealTimeDay
from edam_core.results.passes import Progress, quiet
from edam_core.results.run import Run


def play(run: Run, hours: int | None = None, progress: Progress = quiet) -> Run:
    """The run with an `fmm` and an `rtd` pass, over the day or its first hours."""
    day = RealTimeDay(run)
    horizon, minutes = day.day_ahead.case.horizon, day.day_ahead.minutes
    minutes = minutes if hours is None else min(60 * hours, minutes)
    while day.minutes_played < minutes:
        now = horizon.start + timedelta(minutes=day.minutes_played)
        clock = now.astimezone(ZoneInfo(horizon.time_zone)).strftime("%H:%M")
        progress(f"{clock}, {day.minutes_played / minutes:.0%} done", None)
        day.advance()
    return replace(run, passes={**run.passes, **day.results()}, audit=None)
