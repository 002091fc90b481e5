"""What the workers run for one step of real time."""

from functools import partial

from edam import runs
from edam.platform.work.given import CLOCK, EARLIER, Clock
from edam.platform.work.tasks import Inputs, output_of, run_in
from edam.realtime.day import RealTimeDay
from edam.settlement.realtime.service import settle as settle_day
from edam_core.case.tables.realtime import FMM, RTD
from edam_core.messaging.protocol.bundles import Bundle
from edam_core.messaging.protocol.work import WorkOutput
from edam_core.results.passes import PassResult, Progress


def _bind(market: str, design: str, inputs: Inputs, progress: Progress) -> WorkOutput:
    def work() -> PassResult:
        clock = Clock.model_validate_json(Bundle.unpacked(inputs[CLOCK]).header)
        run = run_in(design, {name: data for name, data in inputs.items() if name != CLOCK})
        day, results = RealTimeDay(run), run.passes
        for name, track in day.tracks.items():
            if saved := results.get(name) or results.get(EARLIER[name]):
                track.resume(saved)
        day.bind(market, clock.step, clock.due)
        return day.tracks[market].saved()

    return output_of(lambda: runs.timed(work))


fmm = partial(_bind, FMM)
rtd = partial(_bind, RTD)


def settle(design: str, inputs: Inputs, progress: Progress) -> WorkOutput:
    run = run_in(design, inputs)
    return output_of(lambda: runs.timed(lambda: settle_day(run)))
