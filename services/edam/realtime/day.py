"""A real-time day: the FMM runs half an hour ahead, and RTD follows it."""

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from edam.realtime.market.clearing import Clearer
from edam.realtime.market.terms import Terms
from edam.realtime.next_run import fmm_terms, rtd_terms
from edam.realtime.track import Track
from edam_core.case.tables.realtime import FMM, MINUTES, RTD
from edam_core.handover.day_ahead import day_ahead_of
from edam_core.handover.market_case import bound_by
from edam_core.results.passes import PassError, PassResult
from edam_core.results.run import Run

Clear = Callable[[Terms], PassResult]


class RealTimeDay:
    def __init__(self, run: Run) -> None:
        self.day_ahead = day_ahead_of(run)
        self.tracks = {market: Track(self.day_ahead, market) for market in MINUTES}
        self.seconds = dict.fromkeys(MINUTES, 0.0)
        fmm = Clearer()
        self.clearers: dict[str, Clear] = {FMM: fmm, RTD: Clearer(ahead=fmm)}

    @property
    def minutes_played(self) -> int:
        return self.tracks[RTD].state.interval * MINUTES[RTD]

    def advance(self) -> None:
        """Bind the next five minutes."""
        step = self.tracks[RTD].state.interval
        for market in MINUTES:
            self.bind(market, step)

    def bind(self, market: str, step: int, due: datetime | None = None) -> None:
        """Make the market's runs for RTD's `step`.

        Where a run was missed, fails or ends after it is `due`, the last one's advice is bound.
        """
        track = self.tracks[market]
        while track.state.interval < min(bound_by(market, step), len(track.fleet.horizon)):
            started = time.perf_counter()
            try:
                if track.state.interval < bound_by(market, step - 1):
                    raise PassError("its run did not finish")
                _require_time(due)
                run = self.clearers[market](self.terms(market))
                _require_time(due)
                track.accept(run)
            except PassError as error:
                track.fall_back(str(error))
            self.seconds[market] += time.perf_counter() - started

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


def _require_time(due: datetime | None) -> None:
    if due and datetime.now(UTC) > due:
        raise PassError("its run was late")
