"""A real-time day: the FMM runs half an hour ahead, and RTD follows it."""

import time
from collections.abc import Callable
from datetime import datetime, timedelta

from edam.realtime.clearing import Clearer
from edam.realtime.next_run import fmm_terms, rtd_terms
from edam.realtime.terms import Terms
from edam.realtime.track import Track
from edam_core.case.tables.realtime import FMM, MINUTES, RTD
from edam_core.handover.day_ahead import DayAhead
from edam_core.handover.market_case import LEAD_MINUTES
from edam_core.results.passes import PassError, PassResult
from edam_core.results.run import Run

Clear = Callable[[Terms], PassResult]


class RealTimeDay:
    def __init__(self, run: Run) -> None:
        self.day_ahead = DayAhead(run)
        self.tracks = {market: Track(self.day_ahead, market) for market in MINUTES}
        self.seconds = dict.fromkeys(MINUTES, 0.0)
        self.clearers: dict[str, Clear] = {market: Clearer() for market in MINUTES}

    @property
    def minutes_played(self) -> int:
        return self.tracks[RTD].state.interval * MINUTES[RTD]

    def due(self) -> list[str]:
        """The runs that bind the next five minutes, in order."""
        quarter = MINUTES[FMM]
        reach = min(self.minutes_played + LEAD_MINUTES + 1, self.day_ahead.minutes)
        return [FMM] * (-(-reach // quarter) - self.tracks[FMM].state.interval) + [RTD]

    def advance(self) -> None:
        """Bind the next five minutes. A run that fails gives way to the last one's advice."""
        for market in self.due():
            started, track = time.perf_counter(), self.tracks[market]
            try:
                track.accept(self.clearers[market](self.terms(market)))
            except PassError as error:
                track.fall_back(str(error))
            self.seconds[market] += time.perf_counter() - started

    def skip(self, reason: str) -> None:
        """Bind the next five minutes on advice alone."""
        for market in self.due():
            self.tracks[market].fall_back(reason)

    def terms(self, market: str) -> Terms:
        fmm, short_start = self.tracks[FMM], self.day_ahead.short_start
        return (
            fmm_terms(fmm, short_start)
            if market == FMM
            else rtd_terms(self.tracks[RTD], fmm, short_start)
        )

    def results(self) -> dict[str, PassResult]:
        """Both markets, as far as RTD has got."""
        end: datetime = self.day_ahead.case.horizon.start + timedelta(minutes=self.minutes_played)
        results = {market: track.result(end) for market, track in self.tracks.items()}
        return {
            market: PassResult(
                result.summary.model_copy(update={"seconds": round(self.seconds[market], 3)}),
                result.tables,
            )
            for market, result in results.items()
        }
